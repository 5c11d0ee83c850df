"""How processor time and memory grow with commands, takes, the length of a take, and phrases. Linux only.

Each size runs in a process of its own, on the demo's recordings, which are cut and stretched into as many different
takes as it needs. A vocabulary is enrolled into a folder, a recognizer is started from that folder, and it listens to
a minute of speech. Memory is the most that the process has held, beyond what it held before. The last line is JSON.
"""

import argparse
import itertools
import json
import multiprocessing
import re
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr

from edgekws import Recognizer, Vocabulary
from edgekws.audio.conversion import RATE
from edgekws.audio.files import read_clip
from edgekws.quality.demo import demo_takes, demo_trials

LISTENING_SECONDS = 60
PIECE = RATE // 5


@dataclass(frozen=True)
class Size:
    commands: int = 10
    takes: int = 3
    seconds: float = 1.0  # of speech in a take
    phrases: int = 0
    words: int = 3  # of a phrase, each but the first two a slot of ten words


SIZES = {
    "usual": Size(),
    "100 commands": Size(commands=100),
    "1,000 commands": Size(commands=1000),
    "30 takes": Size(takes=30),
    "takes of 9.6 s": Size(seconds=9.6),
    "10 phrases": Size(phrases=10),
    "100 phrases": Size(phrases=100),
    "10 phrases of 30 words": Size(phrases=10, words=30),
}


def speech(paths: list[Path]) -> np.ndarray:
    """The recordings joined, without their pauses."""
    audio = np.concatenate([read_clip(path, 60) for path in paths])
    blocks = audio[: len(audio) // 320 * 320].reshape(-1, 320)
    return blocks[blocks.std(axis=1) > 0.1 * audio.std()].ravel()


def commands(size: Size) -> Iterator[list[np.ndarray]]:
    source, random = speech([path for paths in demo_takes().values() for path in paths]), np.random.default_rng(1)
    for _ in range(size.commands):
        starts = random.integers(len(source) - PIECE, size=round(size.seconds * RATE / PIECE))
        word = np.concatenate([source[start : start + PIECE] for start in starts])
        rates = RATE * random.uniform(0.9, 1, size.takes)
        yield [np.pad(soxr.resample(word, RATE, rate), RATE // 4) for rate in rates]


def phrase_settings(size: Size) -> str:
    names = [f"c{number}" for number in range(size.commands)]
    openings = itertools.islice(itertools.product(names, repeat=2), size.phrases)
    phrases = {f"p{n}": f"{a} {b} <slot{n}:any>{{{size.words - 2}}}" for n, (a, b) in enumerate(openings)}
    return json.dumps({"slots": {"any": names}, "phrases": phrases})


def megabytes(field: str) -> float:
    [kibibytes] = re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(kibibytes) * 1024 / 1e6


def measure(size: Size) -> dict[str, float]:
    talk = np.resize(speech(list(demo_trials().values())), LISTENING_SECONDS * RATE)
    warm = Vocabulary()
    warm.enroll("warm", next(commands(Size())))
    Recognizer(warm).feed(talk[:RATE])
    with tempfile.TemporaryDirectory() as folder:
        Path("/proc/self/clear_refs").write_text("5")  # the peak counts from here
        before, vocabulary, enrolling = megabytes("VmRSS"), Vocabulary(folder), 0.0
        for number, takes in enumerate(commands(size)):
            start = time.process_time()
            vocabulary.enroll(f"c{number}", takes)
            enrolling += time.process_time() - start
        del vocabulary
        if size.phrases:
            Path(folder, "settings.yaml").write_text(phrase_settings(size))
        start = time.process_time()
        recognizer = Recognizer(Vocabulary(folder))
        started = time.process_time()
        for chunk in np.split(talk, 10 * LISTENING_SECONDS):
            recognizer.feed(chunk)
        figures = {"enrol_s": enrolling, "start_s": started - start, "listen_s": time.process_time() - started}
    return {name: round(value, 3) for name, value in figures.items()} | {"mb": round(megabytes("VmHWM") - before, 1)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=SIZES, default=list(SIZES), metavar="SIZE", help="these rows")
    results = {}
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for name in parser.parse_args().only:
            results[name] = pool.apply(measure, [SIZES[name]])
            print(f"{name:24}", *(f"{key} {value:<8}" for key, value in results[name].items()), flush=True)
    print(json.dumps(results))


if __name__ == "__main__":
    main()
