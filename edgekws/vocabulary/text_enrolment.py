"""Add a command from its text."""

import hashlib
import re
import unicodedata

from ..acoustic.model import reads_text
from ..acoustic.takes import MAX_COMMAND_SECONDS
from ..base.errors import InputError
from ..base.names import MAX_LENGTH
from ..text.languages import language_of
from ..text.phones import phones_of
from ..text.pronouncing import pronounce, written_ipa
from ..text.sounds import Pronunciation
from .enrolment import NewTake, add_takes
from .parts import Parts
from .store import Take, take_id
from .typed import synthesise

MAX_PHONES = 11 * MAX_COMMAND_SECONDS  # at an easy pace


def enroll_text(parts: Parts, name: str, text: object, code: object, counter_example: bool) -> list[str]:
    text, language = _clean(text), language_of(code)
    if ipa := written_ipa(text):
        ways: tuple[Pronunciation, ...] = (Pronunciation(ipa, language.voices[0]),)
    else:
        language.check_script(text, "--language ")
        ways = pronounce([text], language, linked=False)[text]
    if not ways:
        raise InputError(f"the text {text!r} holds nothing to say")
    label, warnings = f"the text {text!r}", []
    if len(phones_of(ways[0].ipa)) > MAX_PHONES:
        raise InputError(f"{label} is too long: a command lasts at most {MAX_COMMAND_SECONDS} seconds")
    if re.search(r"\([a-z-]+\)", ways[0].ipa):
        warnings.append(f"espeak-ng does not read all of {text!r} as {code!r}; spell it as it sounds, or add takes")
    if reads_text(parts.model):
        readings = tuple((way.ipa, way.language) for way in ways)
        identity = hashlib.sha256(repr((text, readings)).encode()).hexdigest()[:24]
        new = [NewTake(label, Take(identity, text=text, ipa=ways[0].ipa, readings=readings), None)]
    elif ipa:
        raise InputError(f"{parts.model.bundle.folder} has no text model, so it cannot use IPA; respell the word")
    else:
        clips = synthesise(text, language)
        new = [NewTake(label, Take(take_id(clip), text=text, ipa=ways[0].ipa), clip) for clip in clips]
    return [*warnings, *add_takes(parts, name, new, counter_example)]


def _clean(text: object) -> str:
    if not isinstance(text, str):
        raise InputError(f"a typed command must be text, not {type(text).__name__}")
    cleaned = " ".join(unicodedata.normalize("NFC", text).split())
    if not 1 <= len(cleaned) <= MAX_LENGTH:
        raise InputError(f"the text of a command has 1 to {MAX_LENGTH} characters, and this one has {len(cleaned)}")
    return cleaned
