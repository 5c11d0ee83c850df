"""Change entries of settings.yaml, and leave the rest as the user typed it: comments, layout and encoding."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from ..base.files import write_atomically
from ..base.yaml_nodes import Node, parse_yaml, read_text

INDENT = "  "
LINE_WIDTH = 100  # up to which a list is written on one line


def set_threshold(path: Path, name: str, threshold: float | None) -> None:
    """The caller holds the vocabulary's lock."""
    text, encoding = read_text(path) if path.exists() else ("", "utf-8")
    value = None if threshold is None else repr(threshold)
    if (edited := _with_option(text, str(path), name, "threshold", value)) != text:
        write_atomically(path.resolve(), edited.encode(encoding))


def without_command(text: str, source: str, name: str) -> str:
    """The text without a removed command's `threshold` and `alone`. A phrase of the same name keeps them."""
    phrases = parse_yaml(text, source).entries().get("phrases")
    if phrases and name in phrases.entries():
        return text
    return _with_option(_with_option(text, source, name, "threshold", None), source, name, "alone", None)


def with_command_renamed(text: str, source: str, name: str, new_name: str) -> str:
    """The text with a command's own settings under its new name."""
    root = parse_yaml(text, source)
    if not _holds(root, ("commands", name)):
        return text
    entry, content = root.entries()["commands"].entries()[name], root.plain()
    start, end = (entry.key or entry).span
    content["commands"][new_name] = content["commands"].pop(name)
    if not _means(edited := text[:start] + _spelled(new_name) + text[end:], content):
        raise InputError(f"{source}: its layout or an alias keeps {name!r} from being renamed; edit it")
    return edited


def with_entries(text: str, source: str, section: str, entries: Mapping[str, Any]) -> str:
    """With these entries last in a section, or in the file if it is "". One whose value is None is removed."""
    if not entries:
        return text
    root, new = parse_yaml(text, source), {key: value for key, value in entries.items() if value is not None}
    content = root.plain() or {}
    parent = root.entries().get(section) if section else root
    old = parent.entries() if parent else {}
    kept = {key: entry.plain() for key, entry in old.items() if key not in entries} | new
    for key in reversed(old):  # from the end, so that the spans of the others hold
        text = _removed(text, parent, [key]) if parent and key in entries else text
    if new:
        root = parse_yaml(text, source) if old.keys() & entries.keys() else root
        parent = root.entries().get(section) if section else root
        text = _appended(text, parent, new) if parent else _appended(text, root, {section: new})
    if not _means(text, content | {section: kept or ""} if section else kept):
        raise InputError(f"{source}: its layout or an alias keeps {section or 'it'} from being changed; simplify it")
    return text


def _appended(text: str, parent: Node, entries: Mapping[str, Any]) -> str:
    end = parent.span[1]
    if parent.in_brackets:
        head = text[: end - 1].rstrip(" ")
        comma = ", " if parent.value and not head.rstrip().endswith(",") else ""
        return f"{head}{comma}{json.dumps(entries, ensure_ascii=False)[1:-1]}{text[end - 1 :]}"
    return _inserted(text, parent, _block(entries))


def _block(entries: Mapping[str, Any]) -> list[str]:
    lines = []
    for key, value in entries.items():
        head = f"{_scalar(key)}:"
        if isinstance(value, str):
            lines.append(f"{head} {_scalar(value)}")
        elif isinstance(value, dict):
            lines += [head, *(INDENT + line for line in _block(value))]
        else:
            items = [_scalar(item) if isinstance(item, str) else _block(item)[0] for item in value]
            line = f"{head} [{', '.join(items)}]"
            fits = len(line) <= LINE_WIDTH and not re.search(r"[<(\[|{}\]]", "".join(items))
            lines += [line] if fits else [head, *(f"{INDENT}- {item}" for item in items)]
    return lines


def _scalar(text: str) -> str:
    if re.fullmatch(r"[\w<(][\w <>()\[\]{}|&^=.'%/-]*(?<! )", re.sub(r":(?=\w)", "", text)):
        return text
    return "'" + text.replace("'", "''") + "'" if text.isprintable() else json.dumps(text)


def _with_option(text: str, source: str, name: str, option: str, value: str | None) -> str:
    root, keys = parse_yaml(text, source), ("commands", name, option)
    if value is None and not _holds(root, keys):
        return text
    edited = _removed(text, root, keys) if value is None else _assigned(text, root, keys, value)
    if not _means(edited, _changed(root.plain(), keys, value)):
        raise InputError(f"{source}: its layout or an alias keeps the {option} of {name!r} from being changed; edit it")
    return edited


def _changed(content: Any, keys: Sequence[str], value: str | None) -> Any:
    """Plain content with a value set or removed. What is left empty on the way to it goes too."""
    if not keys:
        return value
    entries = dict(content) if isinstance(content, dict) else {}
    entries[keys[0]] = _changed(entries.get(keys[0]), keys[1:], value)
    if not entries[keys[0]]:
        del entries[keys[0]]
    return entries


def _holds(node: Node, keys: Sequence[str]) -> bool:
    return not keys or (keys[0] in node.entries() and _holds(node.entries()[keys[0]], keys[1:]))


def _means(text: str, content: Any) -> bool:
    try:
        return (parse_yaml(text, "").plain() or {}) == content
    except InputError:
        return False


def _assigned(text: str, node: Node, keys: Sequence[str], value: str) -> str:
    start, end = node.span
    if keys and keys[0] in node.entries():
        return _assigned(text, node.entries()[keys[0]], keys[1:], value)
    if not keys and start < end:
        return text[:start] + value + text[end:]
    spelled = list(map(_spelled, keys))
    if node.in_brackets:
        entry = ": {".join(spelled) + f": {value}" + "}" * (len(keys) - 1)
        return text[: start + 1] + entry + (", " if node.value else "") + text[start + 1 :]
    if not keys:
        colon = text.find(":", end) + 1
        return f"{text[:colon]} {value}{text[colon:]}"
    lines = [f"{INDENT * depth}{key}:" for depth, key in enumerate(spelled)]
    return _inserted(text, node, [*lines[:-1], f"{lines[-1]} {value}"])


def _inserted(text: str, node: Node, lines: Sequence[str]) -> str:
    """With these lines after a mapping's last entry."""
    if siblings := list(node.entries().values()):
        indent = _indent(text, siblings[0])
    else:
        indent = _indent(text, node) + INDENT if node.key else ""
    newline = "\r\n" if "\r\n" in text else "\n"
    at = _line_end(text, node.span[1]) if node.key else len(text)
    lead = newline if at and text[at - 1] not in "\r\n" else ""
    return text[:at] + lead + "".join(indent + line + newline for line in lines) + text[at:]


def _removed(text: str, parent: Node, keys: Sequence[str]) -> str:
    node = parent.entries()[keys[0]]
    if keys[1:] and _changed(node.plain(), keys[1:], None):
        return _removed(text, node, keys[1:])
    start, end = (node.key or node).span[0], node.span[1]
    if parent.in_brackets:
        if comma := re.match(r" *, *", text[end:]):
            return text[:start] + text[end + comma.end() :]
        return re.sub(r", *\Z", "", text[:start]) + text[end:]
    start, end = start - len(_indent(text, node)), _line_end(text, end)
    unquoted = re.sub(r"""(?<!\S)(?:"(?:[^"\\\n]|\\.)*"|'(?:[^'\n]|'')*')(?=\s*:)""", "", text[start:end])
    comments = re.findall(r"(?m)^( *)(?:[^\n]*?[ \t])??(#.*\n?)", unquoted)
    return text[:start] + "".join(indent + comment for indent, comment in comments) + text[end:]


def _spelled(key: str) -> str:
    return key if re.fullmatch(r"\w([\w .-]*\w)?", key) else json.dumps(key, ensure_ascii=not key.isprintable())


def _indent(text: str, entry: Node) -> str:
    start = (entry.key or entry).span[0]
    return " " * (start - len(text[:start].rstrip(" ")))


def _line_end(text: str, position: int) -> int:
    found = re.compile(r"\r\n?|\n").search(text, position)
    return found.end() if found else len(text)
