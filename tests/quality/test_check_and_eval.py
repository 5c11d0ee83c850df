import sys

import pytest
from cli_support import edgekws, save, silence, spaced
from conftest import KITCHEN, SPEEDS, speak

from edgekws import Vocabulary

ON, DOOR, MUSIC = KITCHEN


def check(folder, *words):
    [report] = edgekws("check", folder, "--json", *words).records
    return report, [(found["kind"], found["command"], found["take"], found["other"]) for found in report["findings"]]


def test_a_sound_vocabulary_passes_and_is_left_as_it_was(kitchen):
    (kitchen / "settings.yaml").write_text(f"wake: {ON}\nphrases: {{both: {DOOR} {MUSIC}}}\n")
    before = {path: path.read_bytes() for path in kitchen.rglob("*") if path.is_file()}
    report, findings = check(kitchen)
    assert (report["accuracy"], findings) == (1, [])
    assert report["commands"][0] == {"command": ON, "takes": 3, "tested": 3, "ranked_first": 3, "heard": 3}
    assert "100.0% (9 of 9 takes)" in edgekws("check", kitchen).out
    assert before == {path: path.read_bytes() for path in kitchen.rglob("*") if path.is_file()}


def test_a_take_under_the_wrong_name_is_named(kitchen):
    Vocabulary(kitchen).enroll(ON, speak(MUSIC))
    report, findings = check(kitchen)
    assert report["accuracy"] == pytest.approx(9 / 10) and findings == [("weak_take", ON, 4, MUSIC)]


def test_a_take_is_not_tested_against_itself_or_its_copy(kitchen):
    Vocabulary(kitchen).enroll(
        "mixed", [speak("yesterday's fish"), speak("yesterday's fish"), speak("a blue umbrella")]
    )
    row = check(kitchen)[0]["commands"][-1]
    assert (row["takes"], row["tested"], row["heard"]) == (2, 2, 0)


def test_twins_and_single_takes_get_advice(kitchen):
    Vocabulary(kitchen).enroll("twin", [speak(DOOR, speed=speed + 3) for speed in SPEEDS])
    Vocabulary(kitchen).enroll("single", speak("a blue umbrella"))
    report, findings = check(kitchen)
    assert {("confusable", DOOR, None, "twin"), ("few_takes", "single", None, None)} <= set(findings)
    assert all(finding["advice"] for finding in report["findings"]) and report["commands"][-1]["tested"] == 0


@pytest.fixture
def clips(tmp_path):
    """Labelled wrong on purpose, so that every kind of error has a known count."""
    said = {ON: [speak(ON), speak(DOOR), silence(1)], MUSIC: [speak(MUSIC)], "闲聊 $x^$": [speak(ON), silence(1)]}
    for name, recordings in said.items():
        for number, audio in enumerate(recordings):
            save(tmp_path / "clips" / name / f"{number}.wav", audio)
    return tmp_path / "clips"


def test_eval_counts_each_kind_of_error(kitchen, clips, tmp_path):
    background = spaced(speak(MUSIC), silence(30))[: 36 * 16000]
    words = ("eval", kitchen, clips, "--background", save(tmp_path / "background" / "1.wav", background).parent)
    [report] = edgekws(*words, "--json").records
    assert report["confusion"] == {ON: {ON: 1, DOOR: 1, "": 1}, MUSIC: {MUSIC: 1}, "闲聊 $x^$": {ON: 1, "": 1}}
    hourly = 3600 * 16000 / len(background)
    expected = {"threshold": 0.5, "missed": 0.5, "wrong": 0.25, "others_accepted": 0.5, "false_alarms": 1}
    assert report["result"] == pytest.approx(expected | {"false_alarms_per_hour": hourly})
    assert report["result"] in report["curve"] and report["accuracy"] in (0.5, 0.75)
    assert [mistake["heard"] for mistake in report["mistakes"]] == [DOOR, None, ON, MUSIC]
    table = edgekws(*words)
    assert f"{hourly:.1f}" in table.out and "1.wav at 1." in table.out and "no command" in table.err


def test_the_curve_does_not_depend_on_the_threshold_in_use(kitchen, clips):
    usual, deaf = (edgekws("eval", kitchen, clips, "--json", "--threshold", value).records[0] for value in (0.5, 1))
    assert deaf["result"]["missed"] == 1 and deaf["result"]["false_alarms"] is None
    assert deaf["curve"][9] == usual["result"]


@pytest.mark.filterwarnings("error")
def test_eval_plots(kitchen, clips, tmp_path):
    background = save(tmp_path / "background.wav", silence(3))
    assert edgekws("eval", kitchen, clips, "--plot", tmp_path / "a.svg", "--background", background).status == 0
    assert all(text in (tmp_path / "a.svg").read_text() for text in ("闲聊 $x^$", "False alarms an hour"))
    assert edgekws("eval", kitchen, clips, "--plot", tmp_path / "a.png").status == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_eval_warns_of_enrolled_takes(kitchen, tmp_path):
    Vocabulary(kitchen).enroll(ON, save(tmp_path / "clips" / ON / "1.wav", speak(ON)))
    assert "flatters" in edgekws("eval", kitchen, tmp_path / "clips").err


def test_eval_refuses_early(kitchen, clips, tmp_path, monkeypatch):
    edgekws("eval", kitchen, clips, "--plot", tmp_path / "a.doc").refuses(".png")
    edgekws("eval", kitchen, clips, "--plot", tmp_path / "none" / "a.png").refuses("folder")
    save(tmp_path / "misnamed" / "lights_on" / "1.wav", speak(ON))
    edgekws("eval", kitchen, tmp_path / "misnamed").refuses("did you mean 'lights on'")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    edgekws("eval", kitchen, clips, "--plot", tmp_path / "a.png").refuses("pip install", status=1)
