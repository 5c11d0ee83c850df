"""`find`: one take of a word, sought in an hour of speech into which other people's takes of all words are laid.

Each word is laid in ten times, at the level of the speech around it and by default with no pause. A place is right
if it and a laid take overlap by half the shorter, and each take counts once. The recording is encoded once for all
the queries; the speed is that of one whole call of `find` on the file, which must give the same places.
"""

import argparse
import json
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile
from spoken_words import LEVEL, pick, read_words, trimmed

from edgekws.audio.conversion import RATE, to_pcm
from edgekws.audio.files import read_clip
from edgekws.audio.folders import list_recordings
from edgekws.features.log_mel import FRAME, FRAME_SECONDS
from edgekws.matching.example import Place, encoded
from edgekws.matching.utterance import default_encoder
from edgekws.queries.occurrences import best_places, find, load_example

TAKES_LAID = 10


def background(folder: Path, seconds: int) -> np.ndarray:
    """An equal share of each file."""
    paths = list_recordings(folder)
    shares = (read_clip(path, 3600)[: seconds * RATE // len(paths)] for path in paths)
    return np.concatenate([share * (LEVEL / share.std()) for share in shares])


def average_precision(places: Sequence[Place], spans: Sequence[tuple[float, float]]) -> float:
    missing, total = list(spans), 0.0
    for rank, place in enumerate(places, 1):
        for start, end in missing:
            if 2 * (min(end, place.end) - max(start, place.start)) >= min(end - start, place.end - place.start):
                missing.remove((start, end))
                total += (len(spans) - len(missing)) / rank
                break
    return total / len(spans)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the evaluation data")
    parser.add_argument("--words", default="arabic", help="a folder in DATA/words")
    parser.add_argument("--pause", type=float, default=0.0, help="seconds of silence either side of a laid take")
    arguments, rng = parser.parse_args(), np.random.default_rng(1)
    queries, laid = {}, []
    for word, by_speaker in read_words(arguments.data / "words" / arguments.words).items():
        queries[word], *others = (pick(by_speaker[s], 1, rng)[0] for s in pick(sorted(by_speaker), TAKES_LAID + 1, rng))
        laid += [(word, trimmed(clip)) for clip in others]

    parts, spans, at = [], {word: list[tuple[float, float]]() for word in queries}, 0
    pause = np.zeros(round(arguments.pause * RATE), np.int16)
    fillers = np.array_split(background(arguments.data / "background", 3600), len(laid))
    for (word, clip), filler in zip(pick(laid, len(laid), rng), fillers, strict=True):
        parts += [to_pcm(filler), pause, to_pcm(clip), pause]
        start = at + len(filler) + len(pause)
        spans[word].append((start / FRAME, (start + len(clip)) / FRAME))
        at = start + len(clip) + len(pause)
    rows = list(encoded(parts, default_encoder()))
    found = {word: [p for p, _ in best_places(load_example(clip, RATE), [rows])] for word, clip in queries.items()}
    precisions = [average_precision(found[word], spans[word]) for word in queries]

    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(path := Path(folder, "hour.wav"), np.concatenate(parts), RATE)
        word, started = next(iter(queries)), time.process_time()
        whole = find(queries[word], path)
        spent = time.process_time() - started
    if [round(place.start / FRAME_SECONDS) for place in whole] != [place.start for place in found[word]]:
        raise SystemExit("`find` on the file gives other places than the search of the encoded rows")
    result = {"mean_average_precision": round(float(np.mean(precisions)), 3), "queries": len(queries)}
    print(json.dumps(result | {"hours": round(at / RATE / 3600, 2), "times_real_time": round(at / RATE / spent)}))


if __name__ == "__main__":
    main()
