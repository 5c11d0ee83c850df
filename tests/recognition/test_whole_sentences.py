"""A typed phrase counts only if it is all that was said, and a near miss says why it did not."""

import json
from collections import Counter, defaultdict

import numpy as np
import pytest
from conftest import SPEEDS, require, speak

from edgekws import EdgeKwsError, Recognizer, Vocabulary
from edgekws.audio.files import read_clip

RATE = 16000
FLOORS = {  # percent; a clip under what is reached
    "plain": 96, "polite": 83, "negated": 83, "goes_on": 88, "not_listed": 63, "in_a_row": 73, "hesitant": 75,
    "teens_and_tens": 80,
}  # fmt: skip


class Home:
    """A grammar, with synthetic sentences in and just outside it."""

    def __init__(self, folder, scratch):
        self._task, self._folder, self._scratch = json.loads((folder / "task.json").read_bytes()), folder, scratch

    def recognizer(self, near_misses=None, **settings):
        (self._scratch / "settings.yaml").write_text(json.dumps(self._task["settings"] | settings))
        return Recognizer(Vocabulary(self._scratch), on_near_miss=None if near_misses is None else near_misses.append)

    def clips(self, said=None):
        rows = ((name, row) for name, row in self._task["clips"].items() if said in (None, row["said"]))
        return [(row, read_clip(self._folder / f"{name}.opus", 60)) for name, row in rows]

    def voices(self, said):
        clips = self.clips(said)
        assert clips
        return [clip for _, clip in clips]


@pytest.fixture(scope="module")
def home(shared_data, tmp_path_factory):
    require("espeak-ng")
    return Home(shared_data / "traps" / "home", tmp_path_factory.mktemp("home"))


def in_a_room(clip):
    audio = np.pad(clip, (RATE // 2, 2 * RATE))
    return (audio + np.random.default_rng(0).normal(0, clip.std() / 50, len(audio))).astype(np.float32)


def hear(recognizer, clip):
    recognizer.reset()
    return recognizer.feed(in_a_room(clip))


def test_only_what_was_said_is_reported(home):
    recognizer, marks = home.recognizer(), defaultdict(list)
    for row, clip in home.clips():
        reports = [{"command": found.command, "slots": found.slots} for found in hear(recognizer, clip)]
        marks[row["kind"]].append(reports == row["expected"])
    assert {kind: share for kind in FLOORS if (share := 100 * np.mean(marks[kind])) < FLOORS[kind]} == {}


@pytest.mark.parametrize(
    ("said", "command", "reason"),
    [
        ("Turn off the heater in ten minutes.", "heater", "extra_words"),
        ("Do not turn on the heater.", "heater", "negated"),
        ("Volume down.", "louder", "negated"),
        ("Bake at four hundred degrees.", "bake", "slot"),
    ],
)
def test_a_near_miss_says_why(home, said, command, reason):
    recognizer = home.recognizer(near_misses := [])
    assert [hear(recognizer, clip) for clip in home.voices(said)] == [[], [], []]
    assert Counter((miss.command, miss.reason) for miss in near_misses)[command, reason] >= 2


def test_an_inactive_or_sleeping_command_says_so(home):
    clip, near_misses = home.voices("Stop the oven.")[0], []
    recognizer = home.recognizer(near_misses)
    recognizer.activate(["louder"])
    assert recognizer.feed(in_a_room(clip)) == hear(home.recognizer(near_misses, wake="louder"), clip) == []
    assert [(miss.command, miss.reason) for miss in near_misses] == [("stop", "inactive"), ("stop", "asleep")]


def test_a_doubtful_slot_offers_the_value_that_came_close(home):
    recognizer = home.recognizer(near_misses := [], commands={"timer": {"threshold": 0.999}})
    for tens in ("thirty", "forty", "sixty", "seventy"):
        for clip in home.voices(f"Set a timer for {tens} minutes."):
            hear(recognizer, clip)
    offers = [{miss.slots["minutes"], *miss.runners_up} for miss in near_misses if miss.doubtful_slot == "minutes"]
    assert sum({f"1{digit}", f"{digit}0"} <= offer for offer in offers for digit in "3467") >= 6  # of 12


def test_one_setting_spots_a_phrase_inside_other_speech(home):
    recognizer = home.recognizer(whole_sentences=False)
    for clip in home.voices("Turn on the kitchen lights tomorrow morning."):
        assert [found.slots for found in hear(recognizer, clip)] == [{"state": "on", "room": "kitchen"}]


def test_a_fainter_voice_after_a_sentence_does_not_count(home):
    recognizer, others = home.recognizer(), home.voices("That's correct except for the date.")
    for clip, other in zip(home.voices("Turn on the kitchen lights."), others[1:] + others[:1], strict=True):
        talk = np.concatenate([other[len(other) // 2 :], other[len(other) // 2 :]]) * clip.std() / other.std() / 10
        assert [found.command for found in hear(recognizer, np.concatenate([clip, talk]))] == ["lights"]


def test_waits_do_not_add_up(home):
    recognizer = home.recognizer(skip=["please"], phrases={"stop": "stop the oven [now]"}, slots={})
    for clip in home.voices("Stop the oven."):
        recognizer.reset()
        audio, step = in_a_room(clip), RATE // 100
        [(fed, found)] = [
            (at + step, d) for at in range(0, len(audio), step) for d in recognizer.feed(audio[at:][:step])
        ]
        assert fed / RATE - found.end <= 0.6 + 0.3


def test_muting_drops_a_sentence_that_is_under_way(home):
    recognizer = home.recognizer()
    audio = in_a_room(home.voices("Set a timer for five minutes and twenty seconds.")[0])
    [whole] = recognizer.feed(audio)
    cut = round(whole.word_spans[whole.words.index("minutes")].end * RATE)
    recognizer.reset()
    assert [found.slots for found in recognizer.feed(audio[:cut]) + recognizer.flush()] == [{"minutes": "5"}]
    heard = recognizer.feed(audio[:cut])
    recognizer.mute()
    assert heard + recognizer.feed(audio[cut:]) + recognizer.flush() == []


def test_the_wake_window_outlasts_a_flush_and_a_refused_chunk_takes_no_time(home):
    recognizer, [wake, *_], [command, *_] = (
        home.recognizer(wake="louder"),
        *map(home.voices, ("Volume up.", "Stop the oven.")),
    )
    assert [found.command for found in hear(recognizer, wake) + recognizer.flush()] == ["louder"]
    with pytest.raises(EdgeKwsError):
        recognizer.feed(np.full(10 * RATE, np.nan, np.float32))
    [found] = recognizer.feed(in_a_room(command))
    assert found.command == "stop" and found.start == pytest.approx(len(in_a_room(wake)) / RATE + 0.5, abs=0.3)


def test_a_spoken_command_said_three_times_without_a_gap_is_reported_three_times():
    def bare(speed):
        loud = np.flatnonzero(np.abs(clip := speak("louder", speed=speed)) > 0.02)
        return clip[loud[0] : loud[-1]]

    vocabulary = Vocabulary()
    vocabulary.enroll("louder", [in_a_room(bare(speed)) for speed in SPEEDS])
    heard = hear(Recognizer(vocabulary), np.concatenate([bare(speed) for speed in (140, 158, 145)]))
    assert [found.command for found in heard] == ["louder"] * 3


def test_a_wake_word_lets_no_doubtful_slot_through(tmp_path):
    phrases = "phrases:\n  dim: set the <room> lights to <level:0..100>"
    (tmp_path / "settings.yaml").write_text(
        f"language: en\nwake: computer\nslots: {{room: [kitchen, hall]}}\n{phrases}"
    )
    heard = {}
    for room in ("kitchen", "children", "kennel"):
        said = np.concatenate([speak("computer"), speak(f"set the {room} lights to forty two")])
        heard[room] = [found.command for found in hear(Recognizer(Vocabulary(tmp_path)), said)]
    assert heard == {"kitchen": ["computer", "dim"], "children": ["computer"], "kennel": ["computer"]}
