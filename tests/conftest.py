"""Synthetic speech and a small vocabulary for all tests."""

import functools
import importlib
import io
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr

from edgekws import Vocabulary

KITCHEN = ("lights on", "open the door", "stop the music")
SPEEDS = (135, 150, 165)  # of the enrolled takes; `speak` has another by default


def require(needed, reason=""):
    """Skip unless a program is installed or a condition holds. CI has everything, so there it fails instead."""
    if not (shutil.which(needed) if isinstance(needed, str) else needed):
        reason = reason or f"needs {needed}"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason, allow_module_level=True)


def require_module(name):
    """Import an optional package, or skip as `require` does. At the top of a file, that skips all of its tests."""
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        require(False, f"needs {error.name}")


@functools.cache
def _spoken(text, voice, speed):
    command = ["espeak-ng", "--stdout", "-v", voice, "-s", str(speed), "-p", str(speed // 3), text]
    audio, rate = soundfile.read(io.BytesIO(subprocess.check_output(command)), dtype="float32")
    return np.pad(soxr.resample(audio, rate, 16000) * 0.5, 4000)


def speak(text, voice="en-us", speed=144):
    """16 kHz floats, with a quarter of a second of silence or more either side."""
    require("espeak-ng")
    return _spoken(text, voice, speed).copy()


def enroll_spoken(vocabulary, *names):
    for name in names:
        vocabulary.enroll(name, [speak(name, speed=speed) for speed in SPEEDS])
    return vocabulary


@pytest.fixture(scope="session")
def _kitchen_original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original") / "kitchen"
    enroll_spoken(Vocabulary(folder), *KITCHEN)
    return folder


@pytest.fixture
def kitchen(_kitchen_original, tmp_path):
    """The folder of a vocabulary with the KITCHEN commands, which the test may change."""
    return shutil.copytree(_kitchen_original, tmp_path / "kitchen")


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    require(folder.is_dir(), "needs the evaluation recordings in ../shared/data")
    return folder
