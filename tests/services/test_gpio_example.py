import contextlib
import runpy
from pathlib import Path

import numpy as np
from conftest import enroll_spoken, require_module, speak

from edgekws import Vocabulary


def test_the_lamp_follows_the_commands(tmp_path, monkeypatch):
    gpiozero = require_module("gpiozero")
    pins = require_module("gpiozero.pins.mock").MockFactory()
    monkeypatch.setattr(gpiozero.Device, "pin_factory", pins)
    monkeypatch.chdir(tmp_path)
    enroll_spoken(Vocabulary("lamp"), "lights on", "lights off")
    states = []

    def room():
        for text in ("lights on", "lights off"):
            yield np.pad(speak(text), 16000)
            states.append(pins.pin(17).state)

    monkeypatch.setattr(
        "edgekws.recognition.listening.Microphone", lambda device, channel, playback: contextlib.nullcontext(room())
    )
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "gpio_lamp.py"))
    assert states == [True, False]
