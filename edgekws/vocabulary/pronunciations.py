"""How the typed words of settings.yaml are said."""

import logging
from collections.abc import Collection
from pathlib import Path

from ..base.errors import EdgeKwsError, InputError
from ..text.languages import Language
from ..text.mandarin import has_corrections
from ..text.pronouncing import Pronunciations, distinct, is_readable, pronounce, written_ipa
from ..text.sounds import Pronunciation
from ..text.spelling import is_elided
from ..text.written import spoken_texts
from .doubts import alike_values, doubts_about
from .pronunciation_file import FILE_NAME, PLACES, Key, read_pronunciations, write_pronunciations
from .settings import Settings

logger = logging.getLogger(__name__)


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
    known, is_current = read_pronunciations(folder / FILE_NAME, language)  # unused words stay, for when they come back
    outdated = set() if is_current else {key for key in known if _was_misread(key[1], language)}
    if new := (wanted - known.keys()) | outdated:
        try:
            for place in PLACES:
                read = pronounce([text for where, text in new if where == place], language, place == "linked")
                known |= {(place, text): ways for text, ways in read.items()}
            write_pronunciations(folder / FILE_NAME, language, known)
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
    for doubt in (
        (*doubts_about(settings), *alike_values(settings, found)) if new else ()
    ):  # once, and then only by `check`
        logger.warning("%s", doubt)
    return {word: each for word, each in found.items() if each}


def _was_misread(text: str, language: Language) -> bool:
    is_corrected = language.code == "zh" and has_corrections(text)
    return is_corrected or is_elided(text, language) or spoken_texts(text, language, 1) != [text]
