"""Takes for a command that is typed instead of spoken."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from . import espeak
from .audio import to_pcm
from .errors import InputError
from .names import MAX_LENGTH, suggestion

# espeak-ng's variant, words a minute and pitch
READERS = (("m3", 150, 45), ("f3", 160, 50), ("klatt", 170, 50))
PREFERRED = {"en": "en-us"}


@dataclass(frozen=True)
class Reading:
    text: str
    clips: list[np.ndarray]
    warnings: list[str]


def synthesise(text: object, language: object) -> Reading:
    text, voice = _clean(text), _voice(language)
    phonemes = espeak.run("-q", "-x", "-b", "1", "-v", voice, text=text).decode(errors="replace")
    if not any(map(str.isalnum, phonemes)):
        raise InputError(f"the text {text!r} holds nothing to say")
    warnings = []
    if re.search(r"\([a-z-]+\)", phonemes):
        warnings.append(f"espeak-ng does not read all of {text!r} as {language!r}; spell it as it sounds, or add takes")
    clips = [espeak.speak(text, f"{voice}+{variant}", speed, pitch) for variant, speed, pitch in READERS]
    return Reading(text, [to_pcm(clip / 2).astype(np.float32) / 32768 for clip in clips], warnings)


def _clean(text: object) -> str:
    if not isinstance(text, str):
        raise InputError(f"a typed command must be text, not {type(text).__name__}")
    cleaned = " ".join(unicodedata.normalize("NFC", text).split())
    if not 1 <= len(cleaned) <= MAX_LENGTH:
        raise InputError(f"the text of a command has 1 to {MAX_LENGTH} characters, and this one has {len(cleaned)}")
    if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in cleaned):  # espeak-ng obeys some of them
        raise InputError(f"the text {cleaned!r} holds a control character or bytes that are not text")
    return cleaned


def _voice(language: object) -> str:
    """Only a voice that espeak-ng lists, since it would open any other name as a file."""
    code, known = str(language).strip().lower().replace("_", "-"), espeak.voices()
    for candidate in (PREFERRED.get(code), code, code.partition("-")[0]):
        if candidate in known and isinstance(language, str):
            return known[candidate]
    advice = suggestion(code, known) or "; give a code such as en or de, from: espeak-ng --voices"
    raise InputError(f"espeak-ng has no language {language!r}{advice}")
