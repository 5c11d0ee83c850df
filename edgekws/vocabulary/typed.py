"""Takes for a command that is typed instead of spoken."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from ..audio.conversion import to_pcm
from ..base.errors import InputError
from ..base.names import MAX_LENGTH, suggestion
from ..text import espeak

# Variants of espeak-ng, and their words a minute. Its two synthesisers err differently; more voices gain nothing.
READERS = (("klatt", 165), ("f2", 175), ("klatt2", 150), ("f3", 185))
PITCH = 50
ACCENTS = {"en": ("en-us", "en-gb")}  # which share the readers, when the language names no region


@dataclass(frozen=True)
class Reading:
    text: str
    ipa: str
    clips: list[np.ndarray]
    warnings: list[str]


def synthesise(text: object, language: object) -> Reading:
    text, voices = _clean(text), _voices(language)
    ipa = " ".join(espeak.run("-q", "--ipa", "-b", "1", "-v", voices[0], text=text).decode(errors="replace").split())
    if not any(map(str.isalnum, ipa)):
        raise InputError(f"the text {text!r} holds nothing to say")
    warnings = []
    if re.search(r"\([a-z-]+\)", ipa):
        warnings.append(f"espeak-ng does not read all of {text!r} as {language!r}; spell it as it sounds, or add takes")
    clips = [
        espeak.speak(text, f"{voices[number * len(voices) // len(READERS)]}+{variant}", speed, PITCH)
        for number, (variant, speed) in enumerate(READERS)
    ]
    return Reading(text, ipa, [to_pcm(clip / 2).astype(np.float32) / 32768 for clip in clips], warnings)


def _clean(text: object) -> str:
    if not isinstance(text, str):
        raise InputError(f"a typed command must be text, not {type(text).__name__}")
    cleaned = " ".join(unicodedata.normalize("NFC", text).split())
    if not 1 <= len(cleaned) <= MAX_LENGTH:
        raise InputError(f"the text of a command has 1 to {MAX_LENGTH} characters, and this one has {len(cleaned)}")
    if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in cleaned):  # espeak-ng obeys some of them
        raise InputError(f"the text {cleaned!r} holds a control character or bytes that are not text")
    return cleaned


def _voices(language: object) -> list[str]:
    """Only voices that espeak-ng lists, since it would open any other name as a file."""
    code, known = str(language).strip().lower().replace("_", "-"), espeak.voices()
    for candidate in (code, code.partition("-")[0]):
        if candidate in known:
            return [known.get(accent, known[candidate]) for accent in ACCENTS.get(candidate, [candidate])]
    advice = suggestion(code, known) or "; give a code such as en or de, from: espeak-ng --voices"
    raise InputError(f"espeak-ng has no language {language!r}{advice}")
