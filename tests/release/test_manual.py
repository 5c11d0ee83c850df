"""The manual's examples run as they stand, and its links lead somewhere."""

import argparse
import contextlib
import importlib.util
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
import soundfile
from conftest import SPEEDS, require, speak

from edgekws import Recognizer, Vocabulary
from edgekws.acoustic import bundle
from edgekws.base.yaml_nodes import parse_yaml
from edgekws.cli import main
from edgekws.vocabulary.settings import Settings, parse_settings
from edgekws.vocabulary.store import Entry, Take

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "models" / "README.md"]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```|(?<=\n\n)((?:^    [^\n]*\n)+)", re.M | re.S)
# These serve, need a real device or take long. Their arguments are checked here, and tests of their own run them.
ONLY_PARSED = ("serve", "wyoming", "devices", "doctor", "train")
SAID = {
    "lights on": "1.wav|2.wav|3.m4a|on-1.wav|on-2.wav|on-3.wav|evening.wav|evening.flac|talk.mkv|"
    "recordings/lights on/1.wav|clips/lights on/1.wav",
    "invoice": "invoice.wav",
    "send the invoice today": "monday.wav|monday.flac|tuesday.wav|meetings/1.wav|television.mp3|clips/chatter/1.wav",
    "turn on the kitchen light": "kitchen.wav|bedroom.wav",
}
ENROLLED = "computer,oven,to,degrees,lights,lights on,on,off,oven on,please,turn,stop,unlock,kitchen,living room,"
DIGITS = "zero,oh,one,two,five"


def examples(*languages):
    """An indented block counts as shell."""
    blocks = []
    for page in PAGES:
        for found in BLOCK.finditer(text := page.read_text("utf-8")):
            language, code = ("sh", textwrap.dedent(found[3])) if found[3] else (found[1], found[2])
            if language in languages and (language != "sh" or re.search(r"edgekws [a-z]", code)):
                line = text[: found.start()].count("\n") + 1
                blocks.append(pytest.param(code, id=f"{page.name}:{line}"))
    return blocks


class StandInMicrophone(contextlib.AbstractContextManager):
    """Says "lights on" three times, and ends."""

    name = "stand-in"

    def __init__(self, *_, channel=None, playback=None):
        audio = np.concatenate([np.pad(speak("lights on", speed=speed + 3), 16000) for speed in SPEEDS])
        self._chunks = iter(np.array_split(audio, 100))

    def __iter__(self):
        return self._chunks

    def discard(self):
        pass

    def __exit__(self, *_):
        pass


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    require("ffmpeg")
    folder = tmp_path_factory.mktemp("recordings")
    for text, names in SAID.items():
        for number, name in enumerate(names.split("|")):
            (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
            soundfile.write(wav := path.with_suffix(".made"), speak(text, speed=140 + 2 * number), 16000, format="WAV")
            if path.suffix == ".wav":
                wav.rename(path)
            else:
                subprocess.run(["ffmpeg", "-nostdin", "-v", "error", "-i", wav, path], check=True)
    return folder


@pytest.fixture
def desk(recordings, kitchen, tmp_path, monkeypatch):
    """A current folder with all that the examples name."""
    shutil.copytree(recordings, tmp_path, dirs_exist_ok=True)
    shutil.copytree(kitchen, tmp_path / "lamp")
    (tmp_path / "my-model").symlink_to(bundle.DEFAULT)
    (tmp_path / "coffee_maker.yaml").write_text("context: {expressions: {brew: ['[make, brew] (some) coffee']}}")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NOTIFY_SOCKET", "")
    for module in ("edgekws.recognition.listening", "edgekws.cli.inputs"):
        monkeypatch.setattr(f"{module}.Microphone", StandInMicrophone)


def check_arguments(words):
    parser = argparse.ArgumentParser(allow_abbrev=False)
    importlib.import_module(f"edgekws.cli.{words[0]}").add_arguments(parser)
    parser.parse_args(words[1:])


@pytest.mark.usefixtures("desk")
@pytest.mark.parametrize("code", examples("sh"))
def test_a_shell_example(code, capsys):
    """Only the calls of edgekws are run, not the lines that install or administer."""
    for line in code.splitlines():
        if not (call := re.fullmatch(r"(.*\| |sudo -u \w+ |)edgekws ([a-z].*?)(?: > \S+)?", line)):
            continue
        source, words = call[1], shlex.split(call[2], comments=True)
        check_arguments(words)
        if source.startswith("ffmpeg"):
            command = f"{source}{shlex.join([sys.executable, '-m', 'edgekws', *words])}"
            assert "lights on" in subprocess.check_output(command, shell=True, stdin=subprocess.DEVNULL, text=True)
        elif not source and words[0] not in ONLY_PARSED:
            status, (out, err) = main(words), capsys.readouterr()
            assert status == 0, err
            assert out or words[0] == "export"


@pytest.mark.usefixtures("desk")
@pytest.mark.parametrize("code", examples("python"))
def test_a_python_example(code, capsys, monkeypatch):
    given = {}
    if "gpiozero" in code:
        require(importlib.util.find_spec("gpiozero"), "needs gpiozero")
        monkeypatch.setattr("gpiozero.Device.pin_factory", importlib.import_module("gpiozero.pins.mock").MockFactory())
    if "import" not in code:  # a fragment, on the phrases of its page
        Path("kitchen/settings.yaml").write_text("phrases: {lights: lights on, halt: stop the music}")
        given["recognizer"] = Recognizer(Vocabulary("kitchen"))
    exec(code, given)
    assert bool(capsys.readouterr().out) == ("print(" in code)


@pytest.mark.parametrize("code", examples("yaml"))
def test_a_yaml_example(code):
    root = parse_yaml(code, "the example")
    if "states" in root.entries():
        from edgekws.models.trainers.recipe import parse_recipe

        assert parse_recipe(root).features
    elif "triggers" in root.entries():  # Home Assistant's, which must name the topic that edgekws uses
        assert root.entries()["triggers"].items()[0].entries()["topic"].text() == "edgekws/kitchen/event"
    else:
        entries = dict.fromkeys((ENROLLED + DIGITS).split(","), Entry((Take("", "parent"),)))
        assert parse_settings(root, entries) != Settings()


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def links(page):
    return re.findall(r"\]\((?!https?:)([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page)))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: os.path.relpath(page, ROOT))
def test_links_and_scripts_exist(page):
    for link in links(page):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists() and (not anchor or anchor in anchors(target)), link
    for script in re.findall(r"(?<![\w/])(?:benchmarks/\w+\.py|scripts/\w+(?:\.py)?)", page.read_text("utf-8")):
        assert (ROOT / script).exists(), script


def test_the_readme_leads_to_every_page():
    assert {ROOT / link for link in links(PAGES[0])} >= set(PAGES[1:])


def test_the_examples_are_found():
    assert all(len(examples(language)) >= 5 for language in ("sh", "python", "yaml"))
