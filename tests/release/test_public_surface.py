"""All that users' programs may rest on. A line of surface.txt is a promise: add lines, but change or remove none."""

import argparse
import dataclasses
import importlib
import inspect
import json
import re
from pathlib import Path

import numpy as np
import pytest
import soundfile
from conftest import speak

import edgekws
from edgekws.audio.microphone import Device
from edgekws.cli import COMMANDS, main
from edgekws.vocabulary import settings

SURFACE = Path(__file__).with_name("surface.txt")


def promised(kind):
    return {line for line in SURFACE.read_text("utf-8").splitlines() if line.startswith(f"{kind} ")}


def call_of(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters if each.name != "self"]))


def python_surface():
    for name in edgekws.__all__:
        value = getattr(edgekws, name)
        if dataclasses.is_dataclass(value):
            assert value.__dataclass_params__.frozen and all(field.kw_only for field in dataclasses.fields(value))
            yield from (f"python {name}.{field.name}" for field in dataclasses.fields(value))
        elif isinstance(value, type) and issubclass(value, tuple):
            yield from (f"python {name}.{field}" for field in value._fields)
        elif isinstance(value, type) and issubclass(value, Exception):
            yield f"python {name}"
        else:
            yield f"python {name}{call_of(value)}"
            for member, method in vars(value).items():
                if not member.startswith("_"):
                    yield f"python {name}.{member}{call_of(method) if callable(method) else ''}"


def command_line_surface():
    for name in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"edgekws.cli.{name}").add_arguments(parser)
        positional = [f"{each.metavar}{each.nargs or ''}" for each in parser._actions if not each.option_strings]
        yield " ".join(["command", name, *positional])
        for action in parser._actions:
            for option in action.option_strings:
                flag = f"command {name} {option}"
                yield flag + ("" if action.nargs == 0 else f" VALUE{action.nargs or ''}")
                yield from (f"{flag} {choice}" for choice in action.choices or ())


def fields_of(value, path):
    """Keys that are the user's own names are not followed."""
    if isinstance(value, list):
        for item in value:
            yield from fields_of(item, path)
    elif isinstance(value, dict) and not path.endswith((".slots", ".confusion", ".words", ".files", ".pronunciations")):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from fields_of(item, f"{path}.{key}")


def json_surface(kitchen, capsys):
    folder, vocabulary = kitchen.parent, edgekws.Vocabulary(kitchen)
    vocabulary.enroll("fan", speak("start the fan"), speaker="parent")
    vocabulary.enroll_text("kettle")
    (clip := folder / "clips" / "lights on" / "mislabelled.wav").parent.mkdir(parents=True)
    soundfile.write(clip, np.pad(speak("start the fan"), 8000), 16000)
    runs = {
        "listen": ["listen", kitchen, "--input", clip],
        "list": ["list", kitchen, "--verbose"],
        "check": ["check", kitchen],
        "eval": ["eval", kitchen, folder / "clips"],
        "find": ["find", clip, clip],
        "find-common": ["find", "--common", clip, clip],
        "compare": ["compare", clip, clip],
        "doctor": ["doctor", kitchen, "--input", clip],
    }
    for name, words in runs.items():
        assert main([*map(str, words), "--json"]) == 0
        yield from fields_of([json.loads(line) for line in capsys.readouterr().out.splitlines()], f"json {name}")
    assert main(["export", str(kitchen), "--format", "onnx", "--out", str(folder / "out")]) == 0
    for path in (kitchen / "vocabulary.json", folder / "out/commands.json", folder / "out/.edgekws-export.json"):
        yield from fields_of(json.loads(path.read_bytes()), f"json {path.stem.strip('.')}")
    yield from (f"json devices.{field.name}" for field in dataclasses.fields(Device))


def test_python():
    assert set(python_surface()) == promised("python")
    assert [name for name in dir(edgekws) if not name.startswith("_")] == sorted(edgekws.__all__)


def test_instances_have_no_further_public_attributes(kitchen):
    vocabulary = edgekws.Vocabulary(kitchen)
    assert all(name.startswith("_") for each in (vocabulary, edgekws.Recognizer(vocabulary)) for name in vars(each))


def test_the_command_line():
    assert set(command_line_surface()) == promised("command")


def test_json(kitchen, capsys):
    assert set(json_surface(kitchen, capsys)) == promised("json")


def test_the_sections_of_the_settings():
    assert {f"settings {section}" for section in settings.SECTIONS} == promised("settings")


def code_words(page):
    """The whole words in a page's code blocks and code spans. Prose does not count: it has `end` and `list` anyway."""
    code = re.findall(r"```.*?```|`[^`]+`", page, re.DOTALL)
    return set(re.findall(r"[\w-]+", " ".join(code)))


@pytest.mark.parametrize("kind", ["python", "command", "json", "settings"])
def test_the_manual_names_all_of_it(kind):
    root = Path(__file__).parents[2]
    pages = [*root.glob("docs/*.md"), root / "device/example/search/README.md"]
    named = set().union(*(code_words(page.read_text("utf-8")) for page in pages))
    names = {line.partition("(")[0].partition(" VALUE")[0].split()[-1].split(".")[-1] for line in promised(kind)}
    assert {name for name in names if not name.isupper()} - named == set()
