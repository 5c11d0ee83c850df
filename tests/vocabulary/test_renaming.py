import pytest

from edgekws import EdgeKwsError, Vocabulary
from edgekws.vocabulary import renaming
from edgekws.vocabulary.vocabulary import parts_of

OWN = "commands:\n  lights on:  # mine\n    threshold: 0.3\n    alone: true\n"


def renamed(folder, settings, *change):
    (folder / "settings.yaml").write_text(settings)
    renaming.rename(parts := parts_of(Vocabulary(folder)), "lights on", *change)
    return parts


@pytest.mark.parametrize(("name", "spelled"), [("lamp", "lamp"), ("a: #b", '"a: #b"')])
def test_a_commands_own_settings_follow_it(kitchen, name, spelled):
    assert renamed(kitchen, OWN, name).settings().thresholds == {name: 0.3}
    assert (kitchen / "settings.yaml").read_text() == OWN.replace("lights on", spelled)


@pytest.mark.parametrize(
    ("settings", "change"),
    [(OWN + "wake: lights on", ["lamp"]), (OWN, ["open the door"]), (OWN, ["lamp", "lamp", "no such language"])],
)
def test_a_refused_renaming_changes_nothing(kitchen, settings, change):
    before = (kitchen / "vocabulary.json").read_bytes()
    with pytest.raises(EdgeKwsError):
        renamed(kitchen, settings, *change)
    assert (kitchen / "vocabulary.json").read_bytes() == before
    assert (kitchen / "settings.yaml").read_text() == settings


def test_a_renaming_that_is_cut_short_between_its_writes_is_whole(kitchen, monkeypatch):
    monkeypatch.setattr(renaming, "tidy_up", lambda *_: None)
    assert renamed(kitchen, OWN, "lamp").settings().thresholds == {"lamp": 0.3}
    Vocabulary(kitchen).set_threshold("lamp", 0.4)
    assert (kitchen / "settings.yaml").read_text() == OWN.replace("lights on", "lamp").replace("0.3", "0.4")


def test_a_removed_command_takes_its_alone_along(kitchen):
    (kitchen / "settings.yaml").write_text(OWN)
    assert Vocabulary(kitchen).remove("lights on") == []
