"""Feature stages. Each turns rows into as many rows, one for each 20 ms, and gives the same for any chunking."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

Push = Callable[[np.ndarray], np.ndarray]

MEAN_FRAMES = 64  # the running mean's memory: shorter follows a new voice sooner, but takes away part of the word
LEAST_POSTERIOR = 1e-4  # so that one overconfident frame cannot make a divergence huge


def product(rows: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """One product a row, since BLAS rounds differently for other batch sizes."""
    return (np.ascontiguousarray(rows, np.float32)[:, None, :] @ matrix)[:, 0]


def delay_line(frames: int) -> Push:
    """Puts the last `frames` rows before each chunk. At first it repeats the first row."""
    history = None

    def push(rows: np.ndarray) -> np.ndarray:
        nonlocal history
        joined = np.concatenate([np.repeat(rows[:1], frames, axis=0) if history is None else history, rows])
        history = joined[len(rows) :]
        return joined

    return push


class Stage:
    """A stage without memory overrides `apply`. A stage that remembers earlier frames overrides `open`."""

    @property
    def delay(self) -> int:
        """Frames by which the output lags behind the input."""
        return 0

    def apply(self, rows: np.ndarray) -> np.ndarray:
        """A whole sequence, with the delay taken out."""
        padded = np.concatenate([rows, np.repeat(rows[-1:], self.delay, axis=0)]) if self.delay else rows
        return self.open()(padded)[self.delay :]

    def open(self) -> Push:
        """Start a stream. Its chunks hold at least one row."""
        return self.apply


@dataclass(frozen=True)
class Series(Stage):
    stages: tuple[Stage, ...]

    @property
    def delay(self) -> int:
        return sum(stage.delay for stage in self.stages)

    def open(self) -> Push:
        pushes = [stage.open() for stage in self.stages]

        def push(rows: np.ndarray) -> np.ndarray:
            for step in pushes:
                rows = step(rows)
            return rows

        return push


@dataclass(frozen=True)
class Join(Stage):
    """The outputs of several stages side by side, in step."""

    branches: tuple[Stage, ...]

    @property
    def delay(self) -> int:
        return max(branch.delay for branch in self.branches)

    def open(self) -> Push:
        pushes = [(branch.open(), delay_line(self.delay - branch.delay)) for branch in self.branches]
        return lambda rows: np.hstack([wait(push(rows))[: len(rows)] for push, wait in pushes])


@dataclass(frozen=True)
class Context(Stage):
    """Each frame with its neighbours, the earliest first."""

    frames: int  # either side

    @property
    def delay(self) -> int:
        return self.frames

    def open(self) -> Push:
        extend = delay_line(2 * self.frames)

        def push(rows: np.ndarray) -> np.ndarray:
            joined = extend(rows)
            return np.hstack([joined[at : at + len(rows)] for at in range(2 * self.frames + 1)])

        return push


@dataclass(frozen=True)
class Affine(Stage):
    """A matrix and biases. After Context it computes deltas, LDA or KLT; before Function, a perceptron's layer."""

    weights: np.ndarray  # (inputs, outputs)
    biases: np.ndarray

    def apply(self, rows: np.ndarray) -> np.ndarray:
        return product(rows, self.weights) + self.biases


@dataclass(frozen=True)
class RunningMean(Stage):
    """Subtracts the mean of the recent loud frames. The first column tells which are loud."""

    start: np.ndarray
    loud_above: float

    def open(self) -> Push:
        mean = self.start.copy()

        def push(rows: np.ndarray) -> np.ndarray:
            centred = np.empty_like(rows)
            for at, row in enumerate(rows):
                centred[at] = row - mean
                if row[0] > self.loud_above:
                    mean[:] += centred[at] / MEAN_FRAMES
            return centred

        return push


def _softmax(rows: np.ndarray) -> np.ndarray:
    odds = np.exp(rows - rows.max(axis=1, keepdims=True)) + np.float32(LEAST_POSTERIOR)
    return odds / odds.sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class Function(Stage):
    name: str
    BY_NAME: ClassVar[dict[str, Push]] = {
        "rectify": lambda rows: np.maximum(rows, 0),
        "softmax": _softmax,
        "log": lambda rows: np.log(np.maximum(rows, LEAST_POSTERIOR**2)),
    }

    def apply(self, rows: np.ndarray) -> np.ndarray:
        return self.BY_NAME[self.name](rows)
