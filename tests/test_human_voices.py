"""Each feature on a small sample of real speech. The floors lie a little under what the default model scores."""

import json

import numpy as np
import pytest
from conftest import require

from edgekws import Recognizer, Vocabulary, find
from edgekws.audio.conversion import RATE
from edgekws.audio.files import read_clip

COMMANDS = ("backward", "cancel", "direction", "enter", "next", "options", "receive", "rotate")  # said in Arabic
OTHER_WORDS = ("close", "down", "eight", "forward", "left", "send", "stop", "undo")


@pytest.fixture(scope="module")
def said(shared_data):
    def clip(word, speaker, take=1, words="arabic"):
        samples = read_clip(shared_data / "words" / words / word / f"s{speaker:03}_{take}.opus", 60)
        return samples * (0.03 / samples.std())

    return clip


def heard(recognizer, clip, noise=None):
    audio = np.pad(clip, RATE // 2)
    background = np.random.default_rng(0).normal(0, 0.0005, len(audio)) if noise is None else noise[: len(audio)]
    recognizer.reset()
    return recognizer.feed((audio + background).astype(np.float32)) + recognizer.flush()


def right(recognizer, clips, noise=None):
    """How many of the (command, clip) pairs give that command and nothing else."""
    return sum([found.command for found in heard(recognizer, clip, noise)] == [name] for name, clip in clips)


def test_listening(said, shared_data):
    noise = read_clip(shared_data / "noise" / "washing_machine.opus", 600)
    noise *= 0.01 / noise.std()
    talk = read_clip(shared_data / "background" / "librispeech-00.opus", 3600)
    quiet = noisy = strangers = others = alarms = 0
    for speaker, speech in zip((1, 2, 3), np.array_split(talk[: 180 * RATE], 3), strict=True):
        vocabulary = Vocabulary()
        for word in COMMANDS:
            vocabulary.enroll(word, [said(word, speaker, take) for take in (1, 2, 3)])
        recognizer = Recognizer(vocabulary)
        alarms += len(recognizer.feed(speech))
        own = [(word, said(word, speaker, take)) for word in COMMANDS for take in (4, 5)]
        quiet, noisy = quiet + right(recognizer, own), noisy + right(recognizer, own, noise)
        strangers += right(recognizer, [(word, said(word, speaker + step)) for word in COMMANDS for step in (3, 6)])
        others += sum(bool(heard(recognizer, said(word, speaker))) for word in OTHER_WORDS)
    assert quiet >= 46 and noisy >= 45 and strangers >= 36  # of 48 each
    assert others <= 2 and alarms == 0  # of 24 words, and in three minutes


def test_phrases_of_enrolled_words(said, tmp_path):
    digits, whole = ("one", "three", "five", "seven", "eight"), 0
    for speaker in (1, 2, 3):
        vocabulary = Vocabulary(folder := tmp_path / str(speaker))
        for word in ("move", "left", "right", *digits):
            vocabulary.enroll(word, [said(word, speaker, take) for take in (1, 2, 3)])
        slots = {"way": ["left", "right"], "steps": digits}
        (folder / "settings.yaml").write_text(json.dumps({"slots": slots, "phrases": {"go": "move <way> <steps>"}}))
        recognizer = Recognizer(vocabulary)
        for way, take in (("left", 4), ("right", 5)):
            for steps in digits:
                found = heard(recognizer, np.concatenate([said(word, speaker, take) for word in ("move", way, steps)]))
                whole += [detection.slots for detection in found] == [{"way": way, "steps": steps}]
    assert whole >= 28  # of 30


def test_typed_commands(said):
    require("espeak-ng")
    vocabulary, phrases = Vocabulary(), ("alexa", "computer", "jarvis", "smart-mirror", "snowboy", "view-glass")
    for phrase in phrases:
        vocabulary.enroll_text(phrase, phrase.replace("-", " "))
    clips = [
        (phrase, said(phrase, 60 * at + n, words="phrases")) for at, phrase in enumerate(phrases) for n in range(1, 11)
    ]
    assert right(Recognizer(vocabulary), clips) >= 56  # of 60


def test_find_in_other_voices(said):
    words, hits = COMMANDS + OTHER_WORDS, 0
    recordings = [np.concatenate([said(word, speaker)[:RATE] for word in words]) for speaker in (2, 3, 4, 5)]
    assert {len(recording) for recording in recordings} == {len(words) * RATE}  # so word n lies in second n
    for second, word in enumerate(COMMANDS):
        places = find(said(word, 1), recordings, top=len(recordings))
        hits += len({place.recording for place in places if int((place.start + place.end) / 2) == second})
    assert hits >= 30  # of 32


def test_speakers(said):
    vocabulary, words, household = Vocabulary(), COMMANDS[:5], (1, 2, 3)
    for word in words:
        for speaker in household:
            vocabulary.enroll(word, [said(word, speaker, take) for take in (1, 2, 3)], speaker=str(speaker))
    recognizer = Recognizer(vocabulary)

    def names(speakers):
        clips = [(str(who), said(word, who, take)) for who in speakers for word in words for take in (4, 5)]
        return [(who, found.speaker) for who, clip in clips for found in heard(recognizer, clip) if found.speaker]

    named = names(household)
    assert len(named) >= 26 and all(who == name for who, name in named)  # of 30
    assert len(names((4, 5, 6))) <= 3  # of 30, by strangers
