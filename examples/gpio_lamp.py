"""Switch a lamp on a Raspberry Pi's GPIO 17 by voice.

pip install gpiozero
edgekws enroll lamp "lights on"
edgekws enroll lamp "lights off"
python gpio_lamp.py
"""

from gpiozero import LED

from edgekws import Vocabulary, listen

with LED(17) as lamp:
    for detection in listen(Vocabulary("lamp")):
        if detection.command == "lights on":
            lamp.on()
        elif detection.command == "lights off":
            lamp.off()
