import subprocess
import sys

import pytest
from conftest import require

from edgekws import EdgeKwsError
from edgekws.services.scripts import fill_arguments

NAMES = ["on", "lights  on", "a; touch made", "$(touch made) `touch made`", """it's "this" \\ * é {command}"""]
SCRIPTS = [
    "printf %s {command}",
    'printf %s "{command}"',
    "printf %s '{command}'",
    'printf %s "$(printf %s {command})"',
    """# it's a comment\n: \\' "'"; printf %s {command}""",
    "say() { printf %s {command}; }; say other",
]


@pytest.mark.parametrize("shell", ["sh -c", "bash -ec", "env -i /bin/sh -c", "bash -c -o pipefail"])
@pytest.mark.parametrize("script", SCRIPTS)
def test_a_name_stays_text_in_a_shell(tmp_path, shell, script):
    require("bash")
    for name in NAMES:
        arguments = fill_arguments([*shell.split(), script], {"command": name})
        assert subprocess.check_output(arguments, cwd=tmp_path, text=True) == name
    assert not any(tmp_path.iterdir())


def test_arguments_after_the_script_and_numbers_work_as_written():
    arguments = ["sh", "-c", 'echo "$1" $(({level} + 1))', "name", "{command}"]
    filled = fill_arguments(arguments, {"command": NAMES[2], "level": "4"})
    assert subprocess.check_output(filled, text=True) == f"{NAMES[2]} 5\n"


@pytest.mark.parametrize(
    "arguments",
    [
        [sys.executable, "-c", "print('{command}')"],
        ["sh", "-c", "eval echo {command}"],
        ["sh", "-c", "sh -c 'echo {command}'"],
        ["ssh", "hub", "echo", "{command}"],
    ],
)
def test_code_that_cannot_be_quoted_takes_only_plain_text(arguments):
    assert "lights on" in " ".join(fill_arguments(arguments, {"command": "lights on"}))
    with pytest.raises(EdgeKwsError, match="would be read as code"):
        fill_arguments(arguments, {"command": NAMES[2]})
