"""The part of settings.yaml that a visitor may read and change. Actions run programs, and a broker has secrets."""

import hashlib
import re
import textwrap
from pathlib import Path

from ...base.errors import InputError
from ...base.files import write_atomically
from ...base.yaml_nodes import MAX_BYTES, parse_yaml, read_text
from ...recognition.loading import LoadedVocabulary
from ...recognition.recognizer import Recognizer
from ...vocabulary.parts import Parts
from ...vocabulary.settings import FILE_NAME, Settings, parse_settings
from ...vocabulary.snapshot import snapshot_at
from ...vocabulary.store import Index

EDITABLE = ("language", "commands", "wake", "slots", "rules", "phrases", "skip", "overlap", "pronounce", "pause")


class _Draft(Parts):
    """A vocabulary with settings that are not saved yet."""

    text = ""

    def settings(self, index: Index | None = None) -> Settings:
        return parse_settings(parse_yaml(self.text, FILE_NAME), (index or self.store.index()).entries)


def read_grammar(folder: Path) -> dict[str, str]:
    shown, _ = _divided(_read(folder)[0])
    return {"text": shown, "version": hashlib.sha256(shown.encode()).hexdigest()}


def save_grammar(folder: Path, text: object, version: object) -> None:
    """Only if it can be listened with. The other sections go last, so that errors give the visitor's own lines."""
    if not isinstance(text, str) or re.search("[\ud800-\udfff]", text):
        raise InputError("the grammar must be text")
    for name, node in parse_yaml(text, FILE_NAME).entries().items():
        if name in ("actions", "mqtt"):
            raise node.key_error(f"{name!r} can be changed only on the device, in the file")
        (node.key or node).choice(EDITABLE, "key")
    draft = _Draft(folder, None)
    with draft.changing({}) as index:
        if version != read_grammar(folder)["version"]:
            raise InputError("the grammar was changed elsewhere meanwhile; copy your text, and reload the page")
        old, encoding = _read(folder)
        draft.text = text + "\n" * (not text.endswith("\n")) + _divided(old)[1]
        if _guarded(draft.text) != _guarded(old):  # an alias may reach into the visitor's part
            raise InputError("actions, the broker and 'speakers' can be changed only on the device, in the file")
        if len(content := draft.text.encode(encoding)) > MAX_BYTES:
            raise InputError(f"{FILE_NAME} would be larger than the limit of {MAX_BYTES // 1024} KiB")
        if draft.settings(index).phrases or index.commands:
            Recognizer(LoadedVocabulary(snapshot_at(draft, index)))
        write_atomically((folder / FILE_NAME).resolve(), content)


def _read(folder: Path) -> tuple[str, str]:
    return read_text(folder / FILE_NAME) if (folder / FILE_NAME).exists() else ("", "utf-8")


def _guarded(text: str) -> list[object]:
    sections = parse_yaml(text, FILE_NAME).entries()
    commands = sections["commands"].entries() if "commands" in sections else {}
    options = {name: node.plain() for name, node in commands.items() if isinstance(node.value, dict)}
    speakers = {name: given["speakers"] for name, given in options.items() if "speakers" in given}
    return [speakers, {name: node.plain() for name, node in sections.items() if name not in EDITABLE}]


def _divided(text: str) -> tuple[str, str]:
    """The editable sections, and the others. Comments go with the section above them."""
    root = parse_yaml(text, FILE_NAME)
    sections = root.entries()
    if root.in_brackets:  # JSON, which is written out as a line for each section
        head = ""
        pieces = [f"{name}: {text[slice(*node.span)]}".replace("\n", "\n  ") + "\n" for name, node in sections.items()]
    else:
        starts = [text.rfind("\n", 0, (node.key or node).span[0]) + 1 for node in sections.values()]
        head, *pieces = (text[start:end] for start, end in zip([0, *starts], [*starts, len(text)], strict=True))
    shown, hidden = head, ""
    for name, piece in zip(sections, pieces, strict=True):
        if name in EDITABLE:
            shown += piece
        else:
            hidden += piece
    return textwrap.dedent(shown), textwrap.dedent(hidden) if hidden.startswith(" ") else hidden
