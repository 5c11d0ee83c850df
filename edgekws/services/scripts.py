"""Fill the placeholders of a program's arguments so that a value stays text, even where an argument is code."""

import os
import re
import shlex
from collections.abc import Mapping, Sequence

from ..base.errors import EdgeKwsError
from ..vocabulary.placeholders import fill

SHELLS = r"(?:ba|da|a|k|mk|z)?sh|su|runuser|flock|script"
# Programs that take code in another language, or pass it to a shell elsewhere, and the option that comes before it.
INTERPRETERS = {
    r"python[\d.]*|pypy\d*|fish|t?csh": r"-\w*c",
    r"perl|ruby|node(?:js)?|lua[\d.]*|php|osascript|Rscript": r"-\w*[eEpr]|--eval",
}
TAKE_CODE = r"ssh|watch|cmd|powershell|pwsh|[gm]?awk|sed|sqlite3"  # in any argument
# A script with one of these in it reads a value as code a second time.
_PROGRAMS = "|".join([SHELLS, *INTERPRETERS, TAKE_CODE, "eval|let|trap"])
READS_AGAIN = re.compile(rf"\(\(|\$\[|-(?:eq|ne|[lg][te])\b.*\]\]|(?<![\w.-])(?:{_PROGRAMS})(?![\w./-])")
PLAIN_WORD = re.compile(r"[\w.+-]*")
SYNTAX = re.compile(r"""[!"#$&'()*;<>?\[\\\]^`{|}~‘-„\x00-\x1f]""")
MARK = "\0"  # no argument holds one


def fill_arguments(arguments: Sequence[str], values: Mapping[str, str]) -> list[str]:
    """Raises EdgeKwsError for a value that would be read as code and cannot be quoted."""
    filled = []
    for index, argument in enumerate(arguments):
        before = arguments[:index]
        if _is_shell_script(before, argument):
            filled.append(_fill_script(argument, values))
        else:
            filled.append(fill(argument, values, _inert if _is_other_code(before) else str))
    return filled


def _after(programs: str, arguments: Sequence[str]) -> Sequence[str] | None:
    """What follows one of these programs, which may stand behind sudo, env or the like."""
    names = [os.path.basename(argument).removesuffix(".exe") for argument in arguments]
    found = [index for index, name in enumerate(names) if re.fullmatch(programs, name)]
    return arguments[found[0] + 1 :] if found else None


def _is_shell_script(before: Sequence[str], argument: str) -> bool:
    """Whether this is the first argument after a shell's -c that is no option."""
    if _after(TAKE_CODE, before) is not None or argument.startswith("-"):
        return False
    options = " ".join(each.replace(" ", "_") for each in _after(SHELLS, before) or ())
    return bool(re.search(r"(?:^| )(?:-[a-z]*c[a-z]*|--command)(?: [-+]\w*o \w+| [-+][-a-np-z]*)*$", options))


def _is_other_code(before: Sequence[str]) -> bool:
    return _after(TAKE_CODE, before) is not None or any(
        _after(programs, before) and re.fullmatch(option, before[-1]) for programs, option in INTERPRETERS.items()
    )


def _inert(value: str) -> str:
    if SYNTAX.search(value):
        raise EdgeKwsError(f"it was not run, as {value!r} would be read as code; give it to a script as an argument")
    return value


def _fill_script(script: str, values: Mapping[str, str]) -> str:
    """Each value goes into a variable at the script's start, as a shell does not parse what a variable holds."""
    held: list[str] = []

    def hold(value: str) -> str:
        if PLAIN_WORD.fullmatch(value):
            return value
        held.append(_inert(value) if READS_AGAIN.search(script) else value)
        return MARK

    text, *rest = fill(script, values, hold).split(MARK)
    for number, piece in enumerate(rest):
        text += {"'": "'\"${%s}\"'", '"': "${%s}", "": '"${%s}"'}[_open_quote(text)] % f"edgekws_{number}" + piece
    return "".join(f"edgekws_{number}={shlex.quote(value)}; " for number, value in enumerate(held)) + text


def _open_quote(script: str) -> str:
    """The quotation mark that is open at the end of this much of a script, if any."""
    opened, letters = [""], iter(script)
    previous = ""
    for letter in letters:
        inner = opened[-1]
        if letter == {"(": ")"}.get(inner, inner):
            opened.pop()
        elif inner == "'":
            pass
        elif letter == "\\":
            next(letters, None)
        elif letter == "`" or (letter == "(" and previous == "$") or (inner != '"' and letter in "'\"("):
            opened.append(letter)
        elif letter == "#" and inner != '"' and not previous.strip():
            letter = next((each for each in letters if each == "\n"), "")
        previous = letter
    return opened[-1] if opened[-1] in ("'", '"') else ""
