"""pronunciations.json, which is kept beside the settings for devices that have no espeak-ng."""

import contextlib
import json
import shutil
from collections.abc import Mapping
from pathlib import Path

from ..base.errors import InputError
from ..base.files import read_versioned_json, write_atomically
from ..text.languages import Language
from ..text.pronouncing import Pronunciations
from ..text.sounds import Pronunciation

FORMAT = 1
RULES = 2  # of reading text. A file that states none is from before written forms were read.
FILE_NAME = "pronunciations.json"
PLACES = ("alone", "linked")

Key = tuple[str, str]  # one of PLACES, and a text


def only_sayable(folder: Path, language: Language | None) -> frozenset[str] | None:
    """The words to which an older vocabulary must keep, as nothing here can pronounce others. None if any will do."""
    if language and not shutil.which("espeak-ng"):
        with contextlib.suppress(InputError):  # which is raised again when the words are needed
            known, is_current = read_pronunciations(folder / FILE_NAME, language)
            return None if is_current else frozenset(text for _, text in known)
    return None


def read_pronunciations(path: Path, language: Language) -> tuple[dict[Key, Pronunciations], bool]:
    """And whether they follow today's rules."""
    if not path.exists():
        return {}, True
    try:
        content = read_versioned_json(path, FORMAT)
        if content["voices"] != list(language.voices):
            return {}, True
        return {
            (place, text.replace("⁄", "/")): tuple(Pronunciation(ipa + "", voice + "") for ipa, voice in ways)
            for place in PLACES
            for text, ways in content[place].items()
        }, content.get("rules") == RULES
    except InputError as error:
        raise InputError(f"{error}. Delete the file to have the words read again") from error
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: damaged. Delete the file to have the words read again") from error


def write_pronunciations(path: Path, language: Language, known: Mapping[Key, Pronunciations]) -> None:
    """JSON, with a line for each word."""
    quote, sections = json.JSONEncoder(ensure_ascii=False).encode, []
    for place in PLACES:
        words = sorted(text for where, text in known if where == place)
        lines = (f"\n {quote(text)}: {quote([(w.ipa, w.language) for w in known[place, text]])}" for text in words)
        sections.append(f'"{place}": {{{",".join(lines)}\n}}')
    content = f'{{"format": {FORMAT}, "rules": {RULES}, "voices": {quote(language.voices)}, {", ".join(sections)}}}\n'
    with contextlib.suppress(OSError):  # in a read-only folder, they are read again at the next start
        write_atomically(path, content.encode())
