"""The binary tables that the C core reads (device/core/tables.h), and the events that it returns."""

import math
import zlib

import numpy as np
from numpy.typing import ArrayLike

VERSION = 1
ONE = 1024  # costs, levels and evidence are in Q10
EMBEDDING_ONE = 4096
LOGIT_ONE = 256
CERTAIN = 32768  # a score of 1, which no candidate reaches
ROW_STEP = 8
MAX_WORDS = 32
MAX_FRAMES = 3000
MAX_RUNNERS_UP = 2
CONTEXT_FRAMES = 5
MAX_WAIT_FRAMES = 150  # from a candidate's end until the search settles it

EVIDENCE = (
    "frame_cost", "state_cost", "worst_stretch", "last_stretch", "log_frames", "log_stretch", "lead", "background",
    "confidence", "speech", "speech_before", "speech_after", "rise", "fall", "over_floor", "log_takes", "agreement",
    "log_variety", "speech_earlier", "over_earlier", "crest", "worst_run", "best_stretch", "log_gain", "margin",
    "log_words", "typed", "gap_speech", "overrun", "left_speech", "weakest_word", "weakest_slot", "mean_word",
    "log_size", "spoken_words", "vouched", "preceded", "followed", "weakest_aside", "gap_voice", "negated",
    "breath_before", "voice_before", "extra_before", "loud_before", "poor_before", "breath_after", "voice_after",
    "extra_after", "loud_after", "poor_after",
)  # fmt: skip
WORD_EVIDENCE = (
    "frame_cost", "state_cost", "worst_sound", "worst_run", "log_frames", "log_stretch", "lead", "background",
    "confidence", "speech", "gap_speech", "below_peak", "log_takes", "agreement", "log_variety", "typed", "fills_slot",
    "whole_cost", "whole_best", "whole_confidence", "whole_log_words", "gap_after", "rest_cost",
)  # fmt: skip
REASONS = (None, "unsure", "slot", "extra_words", "negated", "inactive", "asleep", "speaker", "own_voice")
SENTENCE = np.dtype([("word_count", np.int32), ("arcs", np.int16, MAX_WORDS)], align=True)
WORD = np.dtype(
    [("start", np.int16), ("end", np.int16), ("score", np.int32), ("evidence", np.int16, len(WORD_EVIDENCE))],
    align=True,
)
EVENT = np.dtype(
    [
        ("command", np.int32),
        ("accepted", np.int32),
        ("score", np.int32),
        ("cost", np.int32),
        ("start", np.int64),
        ("end", np.int64),
        ("word_count", np.int32),
        ("arcs", np.int16, MAX_WORDS),
        ("evidence", np.int16, len(EVIDENCE)),
        ("words", WORD, MAX_WORDS),
        ("reason", np.int32),
        ("rival_role", np.int32),
        ("runner_up_count", np.int32),
        ("runners_up", SENTENCE, MAX_RUNNERS_UP),
    ],
    align=True,
)


def fixed(values: ArrayLike, one: float = ONE) -> np.ndarray:
    return np.round(np.asarray(values, np.float64) * one).astype(np.int32)


def short(values: ArrayLike, one: float = ONE) -> np.ndarray:
    return np.minimum(np.maximum(np.rint(np.asarray(values) * one), -32767), 32767).astype(np.int16)


def score_of(threshold: float) -> int:
    """The lowest integer score that is at or above a threshold."""
    return math.ceil(threshold * CERTAIN)


def quantise_rows(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """8-bit rows, and the scale that restores each."""
    scales = np.maximum(np.abs(matrix).max(axis=1), 1e-9) / 127
    return np.round(matrix / scales[:, None]).astype(np.int8), scales


def pad_rows(matrix: np.ndarray) -> np.ndarray:
    return np.concatenate([matrix, np.zeros((-len(matrix) % ROW_STEP, *matrix.shape[1:]), matrix.dtype)])


def pack(magic: bytes, *fields: ArrayLike) -> bytes:
    """A table of these fields. Arrays of 8 or 16 bits keep their size; all other integers get 32."""
    parts = [magic]
    for field in (VERSION, *fields):
        array = np.asarray(field)
        data = array.astype(f"<i{array.itemsize if array.itemsize < 4 else 4}", casting="same_kind").tobytes()
        parts.append(data + bytes(-len(data) % 4))
    body = b"".join(parts)
    return body + zlib.crc32(body).to_bytes(4, "little")
