"""A ticket kiosk that any traveller can speak to. It makes its vocabulary in a new folder, from text alone.

sudo apt install espeak-ng
python ticket_kiosk.py

Say "two return tickets to the airport, please", and then "that's correct" or "start again".
"""

from pathlib import Path

from edgekws import Recognizer, Vocabulary, listen

SETTINGS = """
language: en
slots:
  count: [1..9, a: 1]
  fare: {single | one way: single, return | round trip: return}
  station: {the airport: airport, the harbour: harbour, city centre | downtown: centre}
rules:
  ask: I'd like | can I have
phrases:
  order: '[<ask>] <count> [<fare>] (ticket | tickets) to <station>'
  confirm: that's correct
  cancel: start again
skip: [please]
"""

folder = Path("tickets")
folder.mkdir(exist_ok=True)
(folder / "settings.yaml").write_text(SETTINGS, encoding="utf-8")

recognizer = Recognizer(Vocabulary(folder))
recognizer.activate(["order"])
print("Where would you like to go?")
for detection in listen(recognizer):
    if detection.command == "order":
        order = "{count} x {fare} to {station}".format_map({"fare": "single"} | detection.slots)
        print(f"{order}: is that correct?")
        recognizer.activate(["confirm", "cancel"])
    else:
        print(f"Printing {order}" if detection.command == "confirm" else "Cancelled")
        recognizer.activate(["order"])
