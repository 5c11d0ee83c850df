"""The sections of settings.yaml as text: those that a visitor sees, and two people's changes to them."""

import re
import textwrap

from ...base.errors import InputError
from ...base.yaml_nodes import parse_yaml
from ...vocabulary.settings import FILE_NAME

HIDDEN = ("actions", "mqtt")  # actions run programs, and a broker has secrets
EDITABLE = (
    *("language", "commands", "wake", "slots", "rules", "phrases", "skip", "overlap", "pronounce", "pause"),
    "whole_sentences",
)
_HEADING = re.compile(r"""["']?(\w+)["']?\s*(?::|#|$)""")
_HIDDEN_KEY = re.compile(rf"""[^#]*?\b({"|".join(HIDDEN)}|password)["']?\s*(?::|$)""")


def divided(text: str) -> tuple[str, str]:
    """The editable sections, and the others. Comments go with the section above them."""
    shown = hidden = ""
    for name, piece in _pieces(text):
        if name in ("", *EDITABLE):
            shown += piece
        else:
            hidden += piece
    return textwrap.dedent(shown), textwrap.dedent(hidden) if hidden.startswith(" ") else hidden


def merged(base: str, mine: str, theirs: str) -> tuple[str, list[str]]:
    """Two changes of one text, and the sections that both have changed. Those stay as in `mine`."""
    old, own, other = (_by_name(text) for text in (base, mine, theirs))
    changed = [name for name in old | other if old.get(name, "").strip() != other.get(name, "").strip()]
    clashes = []
    for name in changed:
        if own.get(name, "").strip() == old.get(name, "").strip():
            own[name] = other.get(name, "")
        elif own.get(name, "").strip() != other.get(name, "").strip():
            clashes.append(name or "the first lines")
    return "".join(own.values()) if changed else mine, clashes


def _by_name(text: str) -> dict[str, str]:
    pieces = {"": ""}
    for name, line in _named_lines(text):
        pieces[name] = pieces.get(name, "") + line.rstrip("\r\n") + "\n"
    return pieces


def _pieces(text: str) -> list[tuple[str, str]]:
    """Each with the name of its section, which is "" before the first."""
    try:
        root = parse_yaml(text, FILE_NAME)
        sections = root.entries()
    except InputError:
        if re.match(r"(\s*#.*\n)*\s*[{[]", text):  # the lines of JSON do not show where a secret stands
            raise
        return _named_lines(text, hides_doubtful=True)
    if root.in_brackets:  # JSON, which is written out as a line for each section
        values = {name: text[slice(*node.span)].replace("\n", "\n  ") for name, node in sections.items()}
        return [(name, f"{name}: {value}\n") for name, value in values.items()]
    starts = [text.rfind("\n", 0, (node.key or node).span[0]) + 1 for node in sections.values()]
    spans = zip(["", *sections], [0, *starts], [*starts, len(text)], strict=True)
    return [(name, text[start:end]) for name, start, end in spans]


def _named_lines(text: str, hides_doubtful: bool = False) -> list[tuple[str, str]]:
    """For text that need not be YAML: a section runs to the next heading in the first column."""
    name, lines = "", []
    for line in text.splitlines(keepends=True):
        heading = (hides_doubtful and _HIDDEN_KEY.match(line)) or _HEADING.match(line)
        name = heading[1] if heading else name
        lines.append((name, line))
    return lines
