"""The voices and words in which training has espeak-ng read its transcripts."""

import unicodedata

from edgekws.text.espeak import speak, voices

__all__ = ["VARIANTS", "speak", "split_words", "voice_for"]

# Common Voice locales whose espeak-ng voice has another name, or (None) cannot read their script.
_VOICES = {"en": "en-us", "fr": "fr-fr", "zh-CN": "cmn-latn-pinyin", "zh-TW": "cmn-latn-pinyin", "zh-HK": "yue",
           "ja": None, "th": None}  # fmt: skip
_FAMILIES = ("en", "fr", "hbs", "no", "zh")  # codes that espeak-ng only lists as aliases of a regional voice
VARIANTS = ("m1", "m2", "m3", "m4", "m7", "f1", "f2", "f3", "f4", "f5", "klatt", "klatt2", "klatt3", "Andy", "Annie")


def voice_for(locale: str) -> str | None:
    if locale in _VOICES:
        return _VOICES[locale]
    language = locale.split("-")[0]
    return language if language in voices() and language not in _FAMILIES else None


def split_words(text: str) -> list[str]:
    """Lower-case words without punctuation. Each Han character counts as a word."""

    def spaced(letter: str) -> str:
        if "\u4e00" <= letter <= "\u9fff":
            return f" {letter} "
        return letter if unicodedata.category(letter)[0] in "LMN" or letter == "'" else " "

    words = (word.strip("'") for word in "".join(map(spaced, text.lower().replace("\u2019", "'"))).split())
    return [word for word in words if word]
