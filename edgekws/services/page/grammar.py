"""The part of settings.yaml that a visitor may read and change. Actions run programs, and a broker has secrets."""

import hashlib
import re
from pathlib import Path
from typing import Any

from ...base.errors import InputError
from ...base.files import write_atomically
from ...base.yaml_nodes import MAX_BYTES, parse_yaml, read_text
from ...recognition.loading import LoadedVocabulary
from ...recognition.recognizer import Recognizer
from ...vocabulary.parts import Parts
from ...vocabulary.settings import FILE_NAME, Settings, parse_settings
from ...vocabulary.snapshot import snapshot_at
from ...vocabulary.store import Index
from .sections import EDITABLE, HIDDEN, divided, merged


class _Draft(Parts):
    """A vocabulary with settings that are not saved yet."""

    text = ""

    def settings(self, index: Index | None = None) -> Settings:
        return parse_settings(parse_yaml(self.text, FILE_NAME), (index or self.store.index()).entries)


def read_grammar(folder: Path, draft: object = "", base: object = "") -> dict[str, Any]:
    """With the visitor's `draft` of an earlier text, `base`, brought up to date."""
    shown, _ = divided(_read(folder)[0])
    draft, clashes = merged(_checked(base), _checked(draft), shown)
    grammar = {"text": shown, "version": hashlib.sha256(shown.encode()).hexdigest(), "draft": draft, "clashes": clashes}
    return grammar | {"fault": _fault(shown) and _fault(draft)}


def save_grammar(folder: Path, text: object, version: object) -> None:
    """Only if it can be listened with. The other sections go last, so that errors give the visitor's own lines."""
    text = _checked(text)
    for name, node in parse_yaml(text, FILE_NAME).entries().items():
        if name in HIDDEN:
            raise node.key_error(f"{name!r} can be changed only on the device, in the file")
        (node.key or node).choice(EDITABLE, "key")
    draft = _Draft(folder, None)
    with draft.changing({}) as index:
        if version != read_grammar(folder)["version"]:
            raise InputError("the grammar was changed elsewhere meanwhile; save again")
        old, encoding = _read(folder)
        shown, hidden = divided(old)
        draft.text = text + "\n" * (not text.endswith("\n")) + hidden
        if _fault(old):  # then only the hidden part can tell what must stay
            if _fault(hidden) or "speakers" in shown:
                raise InputError(f"{FILE_NAME} has a fault that can be mended only on the device, in the file")
            old = hidden
        if _guarded(draft.text) != _guarded(old):  # an alias may reach into the visitor's part
            raise InputError("actions, the broker and 'speakers' can be changed only on the device, in the file")
        if len(content := draft.text.encode(encoding)) > MAX_BYTES:
            raise InputError(f"{FILE_NAME} would be larger than the limit of {MAX_BYTES // 1024} KiB")
        if draft.settings(index).phrases or index.commands:
            Recognizer(LoadedVocabulary(snapshot_at(draft, index)))
        write_atomically((folder / FILE_NAME).resolve(), content)


def _checked(text: object) -> str:
    if not isinstance(text, str) or re.search("[\ud800-\udfff]", text):
        raise InputError("the grammar must be text")
    return text


def _fault(text: str) -> str | None:
    try:
        parse_yaml(text, FILE_NAME).entries()
    except InputError as error:
        return str(error)
    return None


def _read(folder: Path) -> tuple[str, str]:
    return read_text(folder / FILE_NAME) if (folder / FILE_NAME).exists() else ("", "utf-8")


def _guarded(text: str) -> list[object]:
    sections = parse_yaml(text, FILE_NAME).entries()
    commands = sections["commands"].entries() if "commands" in sections else {}
    options = {name: node.plain() for name, node in commands.items() if isinstance(node.value, dict)}
    speakers = {name: given["speakers"] for name, given in options.items() if "speakers" in given}
    return [speakers, {name: node.plain() for name, node in sections.items() if name not in EDITABLE}]
