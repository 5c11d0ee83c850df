"""The public data sets of the accuracy benchmark, read in the layouts in which their authors publish them."""

import json
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from edgekws.audio.folders import list_recordings

ARABIC, MANDARIN, LIBRISPEECH = "arabic-speech-commands-dataset", "DSPSpeech-20", "LibriSpeech"
WAKE_WORDS, ORDERS = "wake-word-benchmark", "speech-to-intent-benchmark"
SOURCES = {  # by folder: how to get it, then its licence and credit
    ARABIC: (
        f"git clone https://github.com/abdulkaderghandoura/{ARABIC}",
        "40 Arabic commands, and noises. CC BY 4.0; Ghandoura, Hjabo, Al Dakkak",
    ),
    MANDARIN: (
        f"git clone https://github.com/zhongyuchen/{MANDARIN}",
        "12 Mandarin words, ten of them in near pairs. MIT; Zhongyu Chen and the contributing students",
    ),
    WAKE_WORDS: (f"git clone https://github.com/Picovoice/{WAKE_WORDS}", "6 English phrases. Apache-2.0; Picovoice"),
    ORDERS: (
        f"git clone https://github.com/Picovoice/{ORDERS}",
        "Coffee orders with their slots, and kitchen noise. Apache-2.0; Picovoice",
    ),
    LIBRISPEECH: (
        "curl -L https://www.openslr.org/resources/12/dev-clean.tar.gz | tar xz",
        "Read English. CC BY 4.0; Panayotov, Chen, Povey, Khudanpur",
    ),
}

# The set names its folders in English. These spellings, with the vowels that espeak-ng needs, are model-labelled.
ARABIC_TEXTS = {
    "backward": "خَلْف", "cancel": "إِلْغَاء", "close": "إِغْلَاق", "digit": "رَقْم", "direction": "اِتِّجَاه",
    "disable": "تَعْطِيل", "down": "أَسْفَل", "eight": "ثَمَانِيَة", "enable": "تَفْعِيل", "enter": "إِدْخَال",
    "five": "خَمْسَة", "forward": "أَمَام", "four": "أَرْبَعَة", "left": "يَسَار", "move": "تَحْرِيك",
    "next": "التَّالِي", "nine": "تِسْعَة", "no": "لَا", "ok": "مُوَافِق", "one": "وَاحِد",
    "open": "فَتْح", "options": "خِيَارَات", "previous": "السَّابِق", "receive": "اِسْتِقْبَال", "record": "تَسْجِيل",
    "right": "يَمِين", "rotate": "تَدْوِير", "send": "إِرْسَال", "seven": "سَبْعَة", "six": "سِتَّة",
    "start": "اِبْدَأْ", "stop": "تَوَقَّف", "three": "ثَلَاثَة", "two": "اِثْنَان", "undo": "تَرَاجُع",
    "up": "أَعْلَى", "yes": "نَعَم", "zero": "صِفْر", "zoom in": "تَكْبِير", "zoom out": "تَصْغِير",
}  # fmt: skip
MANDARIN_WORDS = ("数字", "语音", "语言", "识别", "中国", "总工", "北京", "背景", "上海", "商行", "复旦", "饭店")
NEAR_TWINS = (("语音", "语言"), ("中国", "总工"), ("北京", "背景"), ("上海", "商行"), ("复旦", "饭店"))
ENGLISH_PHRASES = ("alexa", "computer", "jarvis", "smart mirror", "snowboy", "view glass")


@dataclass(frozen=True)
class SpokenWords:
    language: str
    clips: dict[str, dict[str, list[Path]]]  # by spelling, then by speaker

    @property
    def speakers(self) -> list[str]:
        """Those who say every word."""
        return sorted(set.intersection(*map(set, self.clips.values())))


def _recordings(root: Path, source: str, inside: str, pattern: str = "") -> list[Path]:
    folder = root / source / inside
    found = (sorted(folder.glob(pattern)) if pattern else list_recordings(folder)) if folder.is_dir() else []
    if not found:
        raise SystemExit(f"found no {folder / pattern}; in {root}, run: {SOURCES[source][0]}")
    return found


def arabic(root: Path) -> SpokenWords:
    """dataset/WORD/SPEAKER_NO_ROUND.wav"""
    clips = {text: defaultdict[str, list[Path]](list) for text in ARABIC_TEXTS.values()}
    for name, text in ARABIC_TEXTS.items():
        for path in _recordings(root, ARABIC, f"dataset/{name}", "*.wav"):
            clips[text][path.stem.split("_")[0]].append(path)
    return SpokenWords("ar", dict(clips))


def mandarin(root: Path) -> SpokenWords:
    """speech_data/SPEAKER/SPEAKER-WORD-TAKE.wav. The words from number 12 on are English, and are left out."""
    clips = {text: defaultdict[str, list[Path]](list) for text in MANDARIN_WORDS}
    for number, text in enumerate(MANDARIN_WORDS):
        for path in _recordings(root, MANDARIN, "speech_data", f"*/*-{number:02}-*.wav"):
            clips[text][path.parent.name].append(path)
    return SpokenWords("zh", dict(clips))


def english(root: Path) -> SpokenWords:
    """audio/PHRASE/*. The set does not say who speaks, so all clips are put under one name."""
    return SpokenWords("en", {text: {"": _recordings(root, WAKE_WORDS, f"audio/{text}")} for text in ENGLISH_PHRASES})


def orders(root: Path) -> dict[Path, dict[str, str]]:
    """The slots of each recording. Some values are published with a space in front."""
    paths = _recordings(root, ORDERS, "data/speech/clean", "*.wav")
    labels = json.loads((root / ORDERS / "data/label/label.json").read_bytes())
    return {path: {slot: value.strip() for slot, value in labels[path.name]["slots"].items()} for path in paths}


def noises(root: Path) -> list[Path]:
    return [
        *_recordings(root, ARABIC, "background_noise", "boiler.wav"),
        *_recordings(root, ARABIC, "background_noise", "washing_machine.wav"),
        *_recordings(root, ORDERS, "data/noise", "kitchen.wav"),
    ]


def read_speech(root: Path) -> list[Path]:
    """dev-clean/SPEAKER/CHAPTER/*"""
    return _recordings(root, LIBRISPEECH, "dev-clean")
