"""The IPA of written words. Training and typed commands read text alike, so that the text model knows its input."""

import re
from collections.abc import Sequence

from . import espeak
from .mandarin import HAN, read_characters

MANDARIN = "cmn-latn-pinyin"
ACCENTS = {"en": ("en-us", "en-gb"), "es": ("es", "es-419"), "pt": ("pt-br", "pt")}  # the voices of a language
TONAL = ("yue", "vi")  # espeak-ng prints their third tone as a vowel letter
FOLLOWING_WORD = "7"  # every language can read it


def transcribe(words: Sequence[str], voice: str, linked: bool = False) -> list[str]:
    """Each word as it is said alone or, if `linked`, before another word, where small words take their weak forms."""
    if voice == MANDARIN:
        return _mandarin(words)
    if linked:
        following, *lines = _lines([FOLLOWING_WORD, *(f"{word} {FOLLOWING_WORD}" for word in words)], voice)
        lines = [" ".join(line.split()[: -len(following.split())]) for line in lines]
        if missing := [word for word, line in zip(words, lines, strict=True) if not line]:  # the two were run together
            alone = dict(zip(missing, _lines(missing, voice), strict=True))
            lines = [line or alone[word] for word, line in zip(words, lines, strict=True)]
    else:
        lines = _lines(words, voice)
    return [line.replace("ɜ", "3") for line in lines] if voice.startswith(TONAL) else lines


def pinyin(text: str) -> list[str]:
    """Syllables with their tones as digits, 5 for none. espeak-ng misreads characters that have several readings."""
    return [syllable for run in re.split(f"([{HAN}]+)", text) for syllable in _syllables(run)]


def _syllables(run: str) -> list[str]:
    return read_characters(run) if re.match(f"[{HAN}]", run) else run.split()


def _mandarin(words: Sequence[str]) -> list[str]:
    """espeak-ng's IPA has the same digit for the first and the fourth tone, so the tones are the pinyin's."""
    spelled = [pinyin(word) for word in words]
    syllables = sorted({syllable for word in spelled for syllable in word})
    ipa = {
        syllable: re.sub(r"[\dɜ]", "", line) + syllable[-1] if re.fullmatch(r"[a-z]+[1-5]", syllable) else line
        for syllable, line in zip(syllables, _lines(syllables, MANDARIN), strict=True)
    }
    return [" ".join(ipa[syllable] for syllable in word) for word in spelled]


def _lines(words: Sequence[str], voice: str) -> list[str]:
    if not words:
        return []
    printed = espeak.run("-q", "--ipa", "-b", "1", "-v", voice, text="".join(f"{word}\n" for word in words))
    lines = [line.strip() for line in printed.decode(errors="replace").splitlines()]
    if len(lines) == len(words):
        return lines
    if len(words) == 1:
        return [" ".join(lines).strip()]
    half = len(words) // 2  # some word gave no line, or two
    return _lines(words[:half], voice) + _lines(words[half:], voice)
