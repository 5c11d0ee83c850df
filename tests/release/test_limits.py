"""A limit refuses before the work is done, and docs/limits.md states what the code holds to."""

import functools
import itertools
from pathlib import Path

import numpy as np
import pytest
import soundfile
from conftest import speak

from edgekws import Recognizer, Vocabulary, compare, find_common
from edgekws.acoustic import takes
from edgekws.acoustic.encoder import EncoderModel
from edgekws.audio import conversion
from edgekws.base import names, yaml_nodes
from edgekws.decoder import tables
from edgekws.text import grammar
from edgekws.vocabulary import enrolment


@pytest.fixture
def no_encoding(monkeypatch):
    return functools.partial(monkeypatch.setattr, EncoderModel, "encode", lambda *_: pytest.fail("work was done"))


def test_the_stated_limits_are_those_of_the_code():
    page = (Path(__file__).parents[2] / "docs" / "limits.md").read_text("utf-8")
    for stated in (
        f"counter-examples | {enrolment.MAX_COMMANDS:,} |",
        f"takes of a command | {enrolment.MAX_TAKES} |",
        f"{takes.MAX_TAKE_SECONDS} seconds of audio, holding {takes.MAX_COMMAND_SECONDS} seconds",
        f"{names.MAX_LENGTH} characters",
        f"{conversion.LOWEST_RATE // 1000} to {conversion.HIGHEST_RATE // 1000} kHz",
        f"channels | {conversion.MAX_CHANNELS} |",
        f"the file | {yaml_nodes.MAX_BYTES // 1024} KiB",
        f"{tables.MAX_WORDS} words",
        f"{grammar.MAX_ARCS:,} words",
        f"{grammar.MAX_STEPS:,} steps",
    ):
        assert stated in page


def test_too_many_takes_or_commands_are_refused_at_once(kitchen, monkeypatch, no_encoding):
    full, take = Vocabulary(kitchen), speak("lights on")
    before = (kitchen / "vocabulary.json").read_bytes()
    monkeypatch.setattr(enrolment, "MAX_COMMANDS", 3)
    no_encoding()
    with pytest.raises(ValueError, match="up to 3 commands"):
        full.enroll("fourth", take)
    with pytest.raises(ValueError, match="101 takes, and the limit is 100"):
        full.enroll("lights on", [take] * 98)
    with pytest.raises(ValueError, match="1 to 100 takes"):
        full.enroll("lights on", itertools.repeat(take))
    assert (kitchen / "vocabulary.json").read_bytes() == before


@pytest.mark.parametrize(
    ("seconds", "use"),
    [
        (60, lambda kitchen, long: Vocabulary(kitchen).enroll("long", long)),
        (60, lambda kitchen, long: compare(long, long)),
        (600, lambda kitchen, long: Recognizer(Vocabulary(kitchen)).rank(long)),
        (600, lambda kitchen, long: find_common(long, long)),
    ],
)
def test_too_long_a_recording_is_refused_at_once(kitchen, no_encoding, seconds, use):
    soundfile.write(path := kitchen.parent / "long.wav", np.zeros((seconds + 1) * 4000, np.int16), 4000)
    no_encoding()
    for long in (path, np.zeros((seconds + 1) * 16000, np.int16)):
        with pytest.raises(ValueError, match=f"limit of {seconds} seconds"):
            use(kitchen, long)
