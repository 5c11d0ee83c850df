"""A wake word before ten commands, with the defaults: pairs that are right in quiet, and false alarms.

arabic: one speaker enrols and says a wake word and ten commands.
english: the wake word is one of DATA/words/phrases, enrolled by three people and said by others. The commands are
one speaker's digits, which really occur in the background, so that a false wake may well lead to a false command.
The background is shared out among the vocabularies.
"""

import argparse
import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from spoken_words import hear, joined, percent, pick, read_words, recognizer_for

from edgekws.audio.conversion import RATE
from edgekws.audio.files import read_blocks
from edgekws.audio.folders import list_recordings

PAUSES = {"no_pause": 0.0, "pause": 0.7}

Clips = dict[str, list[np.ndarray]]  # the wake word first; three takes of each word, then its tests


def arabic(data: Path, rng: np.random.Generator) -> Iterator[Clips]:
    words = read_words(data / "words" / "arabic")
    for speaker in pick(sorted(next(iter(words.values()))), 6, rng):
        usable = [word for word in words if len(words[word].get(speaker, ())) > 3]
        yield {word: words[word][speaker] for word in pick(usable, 11, rng)}


def english(data: Path, rng: np.random.Generator) -> Iterator[Clips]:
    phrases, digits = read_words(data / "words" / "phrases"), read_words(data / "words" / "digits")
    for wake, speaker in zip(phrases, sorted(digits["one"]), strict=False):
        clips = [clips[0] for clips in phrases[wake].values()]
        yield {wake: pick(clips, len(clips), rng)} | {digit: digits[digit][speaker] for digit in digits}


def measure(vocabularies: list[Clips], background: list[Path], rng: np.random.Generator) -> dict[str, float]:
    marks, counts = defaultdict(list), Counter[str]()
    for number, clips in enumerate(vocabularies):
        wake, *commands = clips
        recognizer = recognizer_for({word: clips[word][:3] for word in clips}, {"wake": wake})
        for command in commands:
            for clip in clips[command][3:5]:
                pair = [pick(clips[wake][3:], 1, rng)[0], clip]
                for name, pause in PAUSES.items():
                    heard = hear(recognizer, joined(pair, pause, rng))
                    marks[name].append([detection.command for detection in heard] == [wake, command])
        for path in background[number :: len(vocabularies)]:
            audio = np.concatenate(list(read_blocks(path)))
            counts["samples"] += len(audio)
            counts.update("false_wakes" if d.command == wake else "false_commands" for d in hear(recognizer, audio))
    return {
        "pairs": len(marks["pause"]),
        **{name: percent(marks[name]) for name in PAUSES},
        "hours": round(counts["samples"] / RATE / 3600, 2),
        **{name: counts[name] for name in ("false_wakes", "false_commands")},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="the evaluation data")
    parser.add_argument("--no-background", action="store_true", help="measure only the pairs, which is quick")
    arguments = parser.parse_args()
    background = [] if arguments.no_background else list_recordings(arguments.data / "background")
    result = {}
    for draw in (arabic, english):
        rng = np.random.default_rng(1)
        result[draw.__name__] = measure(list(draw(arguments.data, rng)), background, rng)
    print(json.dumps(result))


if __name__ == "__main__":
    main()
