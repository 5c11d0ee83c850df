"""Language codes, their espeak-ng voices, and the scripts that each is written in. Known codes need no espeak-ng."""

import contextlib
import unicodedata
from dataclasses import dataclass

from ..base.errors import EdgeKwsError, InputError
from ..base.names import suggestion
from . import espeak
from .phonemes import ACCENTS, MANDARIN

# By the first word of the letters' Unicode names. Errors suggest the first languages of a script.
_WRITTEN_IN = {
    "LATIN": "en af an az bs ca cs cy da de eo es et eu fi fr ga gd gn hak haw hr ht hu ia id io is it jbo kl ku la lb "
    "lfn lt ltg lv mi ms mt nb nci nl om pap pl pt qu quc ro sk sl smj sq sv sw tk tn tr uz vi",
    "CYRILLIC": "ru uk bg sr be mk kk ky ba cv nog tt bs uz",
    "ARABIC": "ar fa ur sd ug",
    "CJK": "zh yue",
    "GREEK": "el grc",
    "HEBREW": "he",
    "HIRAGANA": "ja",
    "KATAKANA": "ja",
    "HANGUL": "ko",
    "DEVANAGARI": "hi mr ne kok",
    "BENGALI": "bn as bpy",
    "GURMUKHI": "pa",
    "GUJARATI": "gu",
    "ORIYA": "or",
    "TAMIL": "ta",
    "TELUGU": "te",
    "KANNADA": "kn",
    "MALAYALAM": "ml",
    "SINHALA": "si",
    "THAI": "th",
    "MYANMAR": "my shn",
    "GEORGIAN": "ka",
    "ARMENIAN": "hy hyw",
    "ETHIOPIC": "am",
}
SCRIPTS = {script: codes.split() for script, codes in _WRITTEN_IN.items()}
CODES = frozenset(code for codes in SCRIPTS.values() for code in codes)
_OTHER_CODES = {"cmn": "zh", "no": "nb", "nn": "nb", "iw": "he"}
_VOICES = ACCENTS | {"fr": ("fr-fr",), "zh": (MANDARIN,)}
_REGIONS = {"en-uk": "en-gb", "es-es": "es", "pt-pt": "pt"} | {
    voice: voice
    for voice in (
        *("en-us", "en-gb", "en-029", "en-gb-scotland", "en-gb-x-gbclan", "en-gb-x-gbcwmd", "en-gb-x-rp", "en-us-nyc"),
        *("fr-be", "fr-ch", "pt-br", "fa-latn", "ru-lv", "vi-vn-x-central", "vi-vn-x-south"),
    )
}


@dataclass(frozen=True)
class Language:
    code: str  # without its region
    voices: tuple[str, ...]  # of espeak-ng: the main accents, or the one that was asked for

    def foreign_script(self, text: str) -> str | None:
        """Latin letters pass in any language, for names such as Wi-Fi: espeak-ng reads them as English."""
        foreign = (script for script in scripts_in(text) if script != "LATIN" and self.code not in SCRIPTS[script])
        return next(foreign, None) if self.code in CODES else None

    def is_own_script(self, text: str) -> bool:
        return all(self.code in SCRIPTS[script] for script in scripts_in(text))

    def check_script(self, text: str, option: str) -> None:
        """espeak-ng would spell out the letters' names. `option` is how the user sets the language."""
        script = self.foreign_script(text)
        if script == "CJK" and self.code in ("ja", "ko"):
            own = "kana" if self.code == "ja" else "Hangul"
            raise InputError(f"espeak-ng cannot read the Chinese characters of {text!r} as {self.code!r}; write {own}")
        if script:
            first, *others = ["ja"] if {"HIRAGANA", "KATAKANA"} & set(scripts_in(text)) else SCRIPTS[script]
            also = f" (or {', '.join(others[:4])})" if others else ""
            name = "Chinese" if script == "CJK" else script.title()
            raise InputError(
                f"{text!r} is in {name} script, which {self.code!r} does not use; give {option}{first}{also}"
            )


def scripts_in(text: str) -> list[str]:
    names = (unicodedata.name(letter, "?").split()[0] for letter in dict.fromkeys(text) if letter.isalpha())
    return [script for script in dict.fromkeys(names) if script in SCRIPTS]


def language_of(given: object) -> Language:
    """From a code such as en, pt-BR, zh-Hant-HK or en_US.UTF-8."""
    tag = str(given).strip().lower().replace("_", "-").partition(".")[0]
    code, *subtags = tag.split("-")
    code = _OTHER_CODES.get(code, code)
    if code == "zh" and {"hk", "mo", "yue"}.intersection(subtags):
        code = "yue"
    if tag in _REGIONS:
        return Language(code, (_REGIONS[tag],))
    if code == "es" and subtags:
        return Language(code, ("es-419",))
    if code in CODES:
        return Language(code, _VOICES.get(code, (code,)))
    with contextlib.suppress(EdgeKwsError):  # only a voice that it lists, since it would open any other name as a file
        if listed := [voice for voice in (tag, code) if voice in espeak.voices()]:
            return Language(code, (listed[0],))
    advice = suggestion(tag, sorted(CODES)) or "; give a code such as en or de, from: espeak-ng --voices"
    raise InputError(f"espeak-ng has no language {given!r}{advice}")
