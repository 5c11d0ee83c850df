"""Try the microphone and the back ends. Run as a module, it tries one back end and prints the result."""

import json
import subprocess
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ..audio.channels import voice_channel
from ..audio.conversion import RATE, to_float
from ..audio.files import read_blocks
from ..audio.levels import FLOOR_DB, level_db
from ..audio.microphone import BLOCK_SECONDS, WAIT_SECONDS
from ..audio.overload import WRAPPED, is_wrapped
from ..base.errors import EdgeKwsError
from ..features.log_mel import FRAME_SECONDS
from ..recognition.recognizer import Recognizer
from ..vocabulary.vocabulary import Vocabulary
from .demo import demo_trials, demo_vocabulary, detect_in

LISTEN_SECONDS = 3
WEAK_SPEECH_DB = -55  # speech any weaker has few bits left
CLIPPED_SHARE = 0.001
TIMED_SECONDS = 10
PROBE_TIMEOUT_SECONDS = 300
SLOWEST = 0.8  # of real time; a listener needs some slack to catch up


class ChannelMeter:
    """Keeps the first seconds of every channel."""

    def __init__(self) -> None:
        self._blocks: list[np.ndarray] = []
        self._rate = self._samples = 0

    def push(self, rate: int, block: np.ndarray) -> None:
        is_alike = not self._blocks or (rate, block.shape[1]) == (self._rate, self._blocks[0].shape[1])
        if is_alike and self._samples < LISTEN_SECONDS * rate:
            self._blocks.append(to_float(block))
            self._rate, self._samples = rate, self._samples + len(block)

    def levels(self, named: int | None) -> list[dict[str, Any]]:
        """Each channel's quiet and loud moments, and whether it is the one that is heard."""
        if self._samples <= self._rate * FRAME_SECONDS:
            return []
        audio = np.concatenate(self._blocks)[: LISTEN_SECONDS * self._rate]
        chosen = named or voice_channel(audio, self._rate)
        return [
            {"channel": number, **_range(_frame_levels(samples, self._rate)), "chosen": number == chosen}
            for number, samples in enumerate(audio.T, 1)
        ]


def _frame_levels(audio: np.ndarray, rate: int) -> list[float]:
    frame = round(rate * FRAME_SECONDS)
    return [level_db(audio[start : start + frame]) for start in range(0, len(audio) - frame + 1, frame)]


def _range(levels: list[float]) -> dict[str, Any]:
    quiet, loud = (round(float(level), 1) for level in np.percentile(levels, (10, 98)))
    return {"quiet_db": quiet, "loud_db": loud}


def measure_level(chunks: Iterable[np.ndarray]) -> dict[str, Any]:
    """The quiet and the loud moments of a few seconds, and what is wrong with them, if anything."""
    parts, seconds = [np.zeros(0, np.float32)], 0.0
    for chunk in chunks:
        parts.append(chunk)
        if (seconds := seconds + (len(chunk) / RATE or WAIT_SECONDS)) >= LISTEN_SECONDS:
            break
    audio = np.concatenate(parts)
    if not (levels := _frame_levels(audio, RATE)):
        return {"problem": "it opens, but gives no audio; try another --device"}
    result: dict[str, Any] = _range(levels) | {"problem": None, "advice": None}
    if max(levels) <= FLOOR_DB:
        result["problem"] = "it is silent; unmute it, allow access to it, or try another --device"
    elif is_wrapped(audio):
        result["advice"] = f"it {WRAPPED}"
    elif np.mean(np.abs(audio) > 0.99) > CLIPPED_SHARE:
        result["advice"] = "it clips; lower the input gain"
    elif result["loud_db"] < WEAK_SPEECH_DB:
        result["advice"] = "if you spoke, that was faint; raise the input gain, or move closer"
    return result


def probe_backend(backend: str, folder: Path | None) -> dict[str, Any]:
    """In a process of its own, as a runtime that was built for another processor dies of an illegal instruction."""
    command = [sys.executable, "-P", "-m", __name__, backend, *([str(folder)] if folder else [])]
    try:
        done = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, timeout=PROBE_TIMEOUT_SECONDS)
    except subprocess.TimeoutExpired:
        return {"problem": f"it did not finish in {PROBE_TIMEOUT_SECONDS} seconds"}
    if done.returncode or not done.stdout:
        last_words = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        return {"problem": f"it crashed with status {done.returncode} {last_words}".strip()}
    return json.loads(done.stdout.splitlines()[-1])


def _try_backend(backend: str, folder: str | None = None) -> dict[str, Any]:
    vocabulary, trials = Vocabulary(folder) if folder else demo_vocabulary(), demo_trials()
    recognizer = Recognizer(vocabulary, backend=backend)
    for said in () if folder else vocabulary.commands:
        if [found.command for found in detect_in(recognizer, trials[said])] != [said]:
            return {"problem": f"it runs, but does not recognise the demo's {said!r}"}
    speech = np.concatenate([block for path in trials.values() for block in read_blocks(path)])
    chunks = np.resize(speech, TIMED_SECONDS * RATE).reshape(-1, round(BLOCK_SECONDS * RATE))
    started = time.process_time()
    for chunk in chunks:
        recognizer.feed(chunk)
    factor = (time.process_time() - started) / TIMED_SECONDS
    problem = "it is too slow for this machine; use fewer commands" if factor > SLOWEST else None
    return {"real_time_factor": round(factor, 5), "problem": problem}


if __name__ == "__main__":
    try:
        print(json.dumps(_try_backend(*sys.argv[1:])))
    except EdgeKwsError as error:
        print(json.dumps({"problem": str(error)}))
