"""How the typed words of settings.yaml are said. It is stored beside them, for devices that have no espeak-ng."""

import contextlib
import json
from collections.abc import Collection, Mapping
from pathlib import Path

from ..base.errors import EdgeKwsError, InputError
from ..base.files import read_versioned_json, write_atomically
from ..text.languages import Language
from ..text.pronouncing import Pronunciations, distinct, is_readable, pronounce, written_ipa
from ..text.sounds import Pronunciation
from .settings import Settings

FORMAT = 1
FILE_NAME = "pronunciations.json"
PLACES = ("alone", "linked")

Key = tuple[str, str]  # one of PLACES, and a text


def pronunciations_of(settings: Settings, untyped: Collection[str], folder: Path | None) -> dict[str, Pronunciations]:
    """Of the typed words, and of those `untyped` names that can be read. Without espeak-ng, these go without."""
    if not (language := settings.language) or not folder:
        return {}
    names = [name for name in untyped if is_readable(name, language)]
    keys = {
        word: [(PLACES[word in settings.joined_words], text) for text in settings.respellings.get(word, (word,))]
        for word in (*settings.typed_words, *settings.respellings, *names)
    }
    wanted = {key for word in keys.values() for key in word if not written_ipa(key[1])}
    known = _read(folder / FILE_NAME, language)  # words that are no longer used stay, for when they come back
    if new := wanted - known.keys():
        try:
            for place in PLACES:
                read = pronounce([text for where, text in new if where == place], language, place == "linked")
                known |= {(place, text): ways for text, ways in read.items()}
            _write(folder / FILE_NAME, language, known)
        except EdgeKwsError as error:
            known = {(place, text): ways for (_, text), ways in known.items() for place in PLACES} | known
            if missing := [word for word in settings.typed_words if wanted.intersection(keys[word]) - known.keys()]:
                remedy = f"Or run 'edgekws check' on the folder where there is one, and copy its {FILE_NAME}"
                raise EdgeKwsError(f"{folder}: cannot read the typed word {missing[0]!r}: {error}. {remedy}") from error

    def ways(key: Key) -> Pronunciations:
        return (Pronunciation(ipa, language.voices[0]),) if (ipa := written_ipa(key[1])) else known.get(key, ())

    found = {word: distinct([way for key in keys[word] for way in ways(key)]) for word in keys}
    for word in settings.typed_words:
        if not found[word]:
            raise InputError(f"{settings.places[word]}{word!r} holds nothing to say; spell it out in words")
    return {word: each for word, each in found.items() if each}


def _read(path: Path, language: Language) -> dict[Key, Pronunciations]:
    if not path.exists():
        return {}
    try:
        content = read_versioned_json(path, FORMAT)
        if content["voices"] != list(language.voices):
            return {}
        return {
            (place, text): tuple(Pronunciation(ipa + "", voice + "") for ipa, voice in ways)
            for place in PLACES
            for text, ways in content[place].items()
        }
    except InputError as error:
        raise InputError(f"{error}. Delete the file to have the words read again") from error
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: damaged. Delete the file to have the words read again") from error


def _write(path: Path, language: Language, known: Mapping[Key, Pronunciations]) -> None:
    """JSON, with a line for each word."""
    quote, sections = json.JSONEncoder(ensure_ascii=False).encode, []
    for place in PLACES:
        words = sorted(text for where, text in known if where == place)
        lines = (f"\n {quote(text)}: {quote([(w.ipa, w.language) for w in known[place, text]])}" for text in words)
        sections.append(f'"{place}": {{{",".join(lines)}\n}}')
    content = f'{{"format": {FORMAT}, "voices": {quote(language.voices)}, {", ".join(sections)}}}\n'
    with contextlib.suppress(OSError):  # in a read-only folder, they are read again at the next start
        write_atomically(path, content.encode())
