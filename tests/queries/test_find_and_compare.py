import json
import sys
import tracemalloc

import numpy as np
import pytest
import soundfile
import soxr
from conftest import speak

from edgekws.acoustic.bundle import DEFAULT, Bundle
from edgekws.base.errors import EdgeKwsError, InputError
from edgekws.cli import main
from edgekws.matching.calibration import calibration
from edgekws.matching.utterance import analyse, default_encoder
from edgekws.matching.wording import SOUND_STEPS, pair_frames
from edgekws.queries.common import find_common
from edgekws.queries.comparison import compare
from edgekws.queries.occurrences import find

OTHER = "en-us+m3"
TALK = ("good morning", "umbrella", "the kitchen is cold", "thirty six", "umbrella", "please wait")


def string(texts, voice="en-us"):
    clips = [speak(text, voice) for text in texts]
    edges = np.cumsum([0, *map(len, clips)]) / 16000
    return np.concatenate(clips), list(zip(texts, edges, edges[1:], strict=False))


def said_at(spans, start, end):
    return next((text for text, first, last in spans if first <= start < end <= last), None)


@pytest.fixture
def save(tmp_path):
    def write(name, audio, rate=16000):
        soundfile.write(tmp_path / name, audio, rate)
        return str(tmp_path / name)

    return write


def test_the_calibration_is_that_of_the_default_encoder():
    remedy = "run `python -m edgekws.models.speakers calibrate WORK`"
    assert calibration()["encoder"] == Bundle(DEFAULT).manifest["files"]["encoder.bin"], remedy


def test_find_ranks_both_occurrences_first():
    audio, spans = string(TALK)
    found = find(speak("umbrella", OTHER), audio, threshold=0)
    assert [said_at(spans, place.start, place.end) for place in found[:2]] == ["umbrella"] * 2
    assert abs(found[0].start - found[1].start) > 2
    assert [place.score for place in found] == sorted((place.score for place in found), reverse=True)
    assert found[1].score > 0.5 > max((place.score for place in found[2:]), default=0)
    assert find(speak("umbrella", OTHER), audio, top=1) == found[:1]


def test_find_tells_recordings_apart_and_reaches_their_very_ends(save):
    tight = np.trim_zeros(speak("umbrella").round(3))
    stereo = np.column_stack([np.zeros(3 * len(tight)), soxr.resample(tight, 16000, 48000)])
    found = find(speak("umbrella", OTHER), [speak("good morning"), save("a.flac", stereo, 48000), tight], threshold=0.5)
    assert sorted(place.recording for place in found) == [1, 2]
    assert all(place.start < 0.15 and 0 <= len(tight) / 16000 - place.end + 0.001 < 0.2 for place in found)


def test_find_needs_no_more_memory_for_a_longer_file(save, monkeypatch):
    monkeypatch.setattr("edgekws.queries.occurrences.POOL", 4)  # so that a short file fills it too
    audio, query, peaks = string(TALK)[0], speak("thirty six"), []
    for repeats in (1, 3, 30):
        path = save("long.wav", np.tile(audio, repeats))
        tracemalloc.start()
        assert find(query, path, top=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 1.5e6  # the audio alone grows by 14 MB


def test_nothing_is_found_in_silence_or_noise():
    for audio in (np.zeros(48000), np.random.default_rng(0).normal(0, 0.05, 48000)):
        assert find(speak("umbrella"), audio) == []
        assert find_common(audio, audio) == find_common(audio, speak("umbrella"), method="hmm") == []


@pytest.mark.parametrize("method", ["ridge", "hmm"])
def test_common_stretches_are_found_in_any_order_and_each_time(method):
    (first, firsts), (second, seconds) = string(TALK), string(("thirty six", "zoo", "umbrella"), OTHER)
    found = find_common(first, second, method=method)
    pairs = [(said_at(firsts, s.start, s.end), said_at(seconds, s.other_start, s.other_end)) for s in found[:3]]
    assert sorted(pairs) == [("thirty six", "thirty six"), ("umbrella", "umbrella"), ("umbrella", "umbrella")]


def test_compare_hears_words_and_not_voices():
    first, same, other = speak("open the window"), speak("open the window", OTHER, 170), speak("stop the music")
    assert compare(first, same) > 0.5 > compare(first, other)
    assert compare(first, same) == pytest.approx(compare(same, first), abs=0.02)
    assert compare(first, same / 100) > 0.5


def test_compare_hears_what_follows_a_long_pause():
    def with_pause(last, voice):
        return np.concatenate([speak("open the window", voice), np.zeros(16000), speak(last, voice)])

    reference = with_pause("tomorrow", "en-us")
    assert compare(reference, with_pause("tomorrow", OTHER)) > 0.5 > compare(reference, with_pause("quickly", OTHER))


def test_the_marked_difference_lies_in_the_changed_word():
    (one, spans), (other, _) = string(("paint the", "kitchen", "yellow")), string(("paint the", "wall", "yellow"))
    first, second = analyse(one, default_encoder()), analyse(other, default_encoder())
    alignment = pair_frames(first, second, default_encoder().units)
    middle = first.seconds(np.median(alignment.first[alignment.smoothed(SOUND_STEPS) < calibration()["differs_below"]]))
    assert said_at(spans, middle, middle + 0.02) == "kitchen"


def test_compare_speaker_hears_voices_and_not_words():
    first = speak("open the kitchen window")
    assert compare(first, speak("close the kitchen door", speed=150), speaker=True) > 0.5
    assert compare(first, speak("open the kitchen window", "en-us+f3"), speaker=True) < 0.5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda word: find(np.zeros(16000), word), "the query: it is silent"),
        (lambda word: find(word, [word, np.full(99, np.nan)]), "recording 1: .*NaN"),
        (lambda word: find(word, None), "recording 0: it must be a path"),
        (lambda word: find(word, "missing.wav"), "missing.wav"),
        (lambda word: find(word, word, top=0), "top is a whole number"),
        (lambda word: find(word, word, threshold=2), "threshold"),
        (lambda word: find_common(word, word, method="dtw"), "ridge, hmm"),
        (lambda word: find_common(word, word, model=DEFAULT), "not made by `edgekws train`"),
        (lambda word: find_common(word, word, model="nowhere"), "not a model bundle"),
        (lambda word: find_common(word, word, model=3), "a model"),
        (lambda word: find_common(word, np.zeros(601 * 16000, np.int16)), "second recording: .*limit of 600"),
        (lambda word: compare(word, np.zeros(0)), "second recording: it holds no speech"),
        (lambda word: compare(np.zeros(61 * 16000), word), "first recording: .*limit of 60"),
        (lambda word: compare(word, word, sample_rate=3), "sample rate"),
        (lambda word: compare(word, word, picture="a.doc"), "a.doc: .*png"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call(speak("umbrella"))


def test_the_picture(tmp_path, save, monkeypatch):
    first, second = save("$\\x$ 灯.wav", speak("lights on")), speak("lights off")
    assert compare(first, second, picture=tmp_path / "a.PNG") == compare(first, second)
    assert (tmp_path / "a.PNG").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="cannot save the picture"):
        compare(first, second, picture=tmp_path / "missing" / "a.svg")
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(EdgeKwsError, match="pip install matplotlib"):
        compare(first, second, picture=tmp_path / "b.png")


def test_find_prints_the_same_places_in_each_form(save, capsys):
    query, talk = save("brolly.wav", speak("umbrella", OTHER)), save("talk.wav", string(TALK)[0])

    def lines(*options):
        assert main(["find", query, talk, "--top", "2", *options]) == 0
        return capsys.readouterr().out.splitlines()

    records = [json.loads(line) for line in lines("--json")]
    assert [list(record) for record in records] == [["recording", "start", "end", "score"]] * 2
    assert records[0]["recording"] == talk
    assert lines()[1].split()[-3:] == [f"{records[0][key]:.2f}" for key in ("start", "end", "score")]
    assert lines("--labels") == [f"{r['start']:.6f}\t{r['end']:.6f}\tbrolly ({r['score']:.2f})" for r in records]
    shared = json.loads(lines("--common", "--method", "hmm", "--json")[0])
    assert shared["start"] < 1 < shared["other_start"]
    assert float(lines("--common", "--method", "hmm", "--labels")[0].split("\t")[0]) == shared["other_start"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["gone.wav"], "gone.wav"),
        (["--method", "hmm"], "--common"),
        (["--model", "m"], "--common"),
        (["--common", "--top", "-1"], "top"),
    ],
)
def test_find_refuses_in_one_line(save, capsys, options, message):
    word = save("word.wav", speak("umbrella"))
    assert main(["find", word, word, *options]) == 2
    out, err = capsys.readouterr()
    assert not out and message in err and err.count("\n") == 1


def test_the_compare_command(save, capsys):
    first, second = save("a.wav", speak("open the window")), save("b.wav", speak("open the window", "en-us+f3"))
    assert main(["compare", first, second]) == 0
    assert capsys.readouterr().out.startswith("same words")
    assert main(["compare", first, second, "--speaker", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == {"score": compare(first, second, speaker=True)}
