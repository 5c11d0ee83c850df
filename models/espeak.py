"""Pronunciations and synthetic training speech from espeak-ng."""

import functools
import unicodedata

from edgekws.text.espeak import run, speak

__all__ = ["VARIANTS", "pronounce", "speak", "split_words", "voice_for"]

# Common Voice locales whose espeak-ng voice has another name, or (None) cannot read their script.
_VOICES = {"en": "en-us", "fr": "fr-fr", "zh-CN": "cmn-latn-pinyin", "zh-TW": "cmn-latn-pinyin", "zh-HK": "yue",
           "ja": None, "th": None}  # fmt: skip
VARIANTS = ("m1", "m2", "m3", "m4", "m7", "f1", "f2", "f3", "f4", "f5", "klatt", "klatt2", "klatt3", "Andy", "Annie")


@functools.cache
def voice_for(locale: str) -> str | None:
    if locale in _VOICES:
        return _VOICES[locale]
    known = {line.split()[1] for line in run("--voices").decode().splitlines()}
    language = locale.split("-")[0]
    return language if language in known else None


def split_words(text: str) -> list[str]:
    """Lower-case words without punctuation. Each Han character counts as a word."""

    def spaced(letter: str) -> str:
        if "\u4e00" <= letter <= "\u9fff":
            return f" {letter} "
        return letter if unicodedata.category(letter)[0] in "LMN" or letter == "'" else " "

    words = (word.strip("'") for word in "".join(map(spaced, text.lower().replace("\u2019", "'"))).split())
    return [word for word in words if word]


def pronounce(words: list[str], voice: str) -> list[str]:
    """The IPA of each word."""
    lines = run("-q", "--ipa", "-v", voice, text="".join(f"{word}\n" for word in words)).decode().splitlines()
    if len(lines) == len(words):
        return lines
    if len(words) == 1:
        return [" ".join(lines)]
    half = len(words) // 2  # some word gave no line, or two
    return pronounce(words[:half], voice) + pronounce(words[half:], voice)
