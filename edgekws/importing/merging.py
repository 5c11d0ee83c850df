"""Add a grammar to a vocabulary's settings.yaml: all of it that fits, or on an error nothing."""

import contextlib
from collections.abc import Mapping
from pathlib import Path

from ..base.errors import InputError
from ..base.files import write_atomically
from ..base.yaml_nodes import MAX_BYTES, parse_yaml, read_text
from ..text.languages import language_of
from ..vocabulary.parts import Parts
from ..vocabulary.settings import FILE_NAME, SECTIONS, parse_settings
from ..vocabulary.settings_editor import with_entries
from ..vocabulary.store import Entry
from .fitting import Content, fit, used_names
from .sources import Grammar

ATTEMPTS = 3  # while another program changes the vocabulary


def language_in(folder: Path) -> str:
    """The code that the settings give, if they give one."""
    path = folder / FILE_NAME
    sections = parse_yaml(_text_of(path)[0], str(path)).entries()
    return sections["language"].text() if "language" in sections else ""


def add_grammar(folder: Path, grammar: Grammar, code: str, replace: bool) -> dict[str, int]:
    """Returns how many wordings each imported command has."""
    parts, path = Parts(folder, None), folder / FILE_NAME
    if not path.exists():
        parts.settings()  # which refuses a file that is misnamed
    for _ in range(ATTEMPTS):
        (text, encoding), entries = _present(parts, path)
        edited, counts = _edited(text, str(path), grammar, code, replace, entries)
        if len(content := edited.encode(encoding)) > MAX_BYTES:
            raise InputError(f"{path} would be larger than the limit of {MAX_BYTES // 1024} KiB; import fewer files")
        with parts.changing({}) as index:
            if (_text_of(path)[0], index.entries.keys()) == (text, entries.keys()):
                parse_settings(parse_yaml(edited, f"{path} as it would be"), index.entries)
                write_atomically(path.resolve(), content)
                return counts
    raise InputError(f"{parts.label} kept changing during the import; run it again")


def _present(parts: Parts, path: Path) -> tuple[tuple[str, str], Mapping[str, Entry]]:
    """The settings and the entries as they belong together: a removal changes one before the other."""
    with contextlib.suppress(OSError), parts.store.lock():  # which a folder that is yet to be made does not have
        parts.settings_store.finish_removal(entries := parts.store.index().entries)
        return _text_of(path), entries
    return _text_of(path), parts.store.index().entries


def _text_of(path: Path) -> tuple[str, str]:
    return read_text(path) if path.exists() else ("", "utf-8")


def _edited(
    text: str, source: str, grammar: Grammar, code: str, replace: bool, entries: Mapping[str, Entry]
) -> tuple[str, dict[str, int]]:
    root = parse_yaml(text, source)
    sections = root.fields(optional=SECTIONS)
    old: Content = {key: node.plain() for key, node in sections.items() if node.value != ""}
    if "language" in old and language_of(old["language"]).code != language_of(code).code:
        raise sections["language"].error(f"the vocabulary is in {old['language']!r}, and a vocabulary has one language")
    old["skip"] = [item.text() for item in sections["skip"].items()] if "skip" in sections else []
    for key in ("slots", "rules", "phrases"):
        old[key] = {name: node.plain() for name, node in sections[key].entries().items()} if key in sections else {}
    commands = dict.fromkeys(sentence.command for sentence in grammar.sentences)
    others = {name: each for name, each in old["phrases"].items() if name not in commands}
    try:
        new = fit(grammar, {"language": code} | old | {"phrases": others}, entries)
    except InputError:
        parse_settings(root, entries)  # a fault of the settings themselves is told with its line
        raise
    if not (counts := {name: len(new["phrases"][name]) for name in commands if name in new["phrases"]}):
        raise InputError("nothing could be imported" + "".join(f". {note}" for note in grammar.notes()))

    for name in counts:
        wordings = new["phrases"][name]
        new["phrases"][name] = wordings if wordings[1:] else wordings[0]
        if not replace and old["phrases"].get(name, wordings) not in (wordings, new["phrases"][name]):
            node = sections["phrases"].entries()[name]
            raise node.key_error(f"there is a different phrase {name!r} already; rename it, or add --replace")
    new["phrases"] = old["phrases"] | new["phrases"]
    stale = used_names(old["phrases"], old) - used_names([new["phrases"], new["skip"]], new)
    singles = [key for key in ("language", "overlap", "skip") if new.get(key) and new[key] != old.get(key)]
    text = with_entries(text, source, "", {key: new[key] for key in singles})
    for key in ("slots", "rules", "phrases"):
        changes = {name: each for name, each in new[key].items() if each != old[key].get(name)}
        if key == "phrases" and changes:  # in the order in which they were compared
            changes = {name: new[key][name] for name in counts}
        gone = dict.fromkeys(stale & old[key].keys()) if key != "phrases" else {}
        text = with_entries(text, source, key, changes | gone)
    return text, counts
