"""Features every 10 ms, for a pipeline whose rows are 20 ms apart."""

from dataclasses import dataclass

import numpy as np

from .log_mel import FRAME, HOP
from .stages import Push, Stage, delay_line


def halves(rows: np.ndarray) -> np.ndarray:
    """Rows that hold two steps side by side, as a row for each step."""
    return rows.reshape(2 * len(rows), -1)


class HalfStepWindows(Stage):
    """Before each window of samples, the one that ends 10 ms earlier."""

    def open(self) -> Push:
        extend = delay_line(1)
        return lambda windows: halves(np.hstack([extend(windows)[:-1, HOP:FRAME], windows[:, :-HOP], windows]))


@dataclass(frozen=True)
class HalfSteps(Stage):
    """Runs a stage on windows that are 10 ms apart, and gives two of its rows side by side."""

    stage: Stage

    @property
    def delay(self) -> int:
        return (self.stage.delay + 1) // 2

    def open(self) -> Push:
        split, push, wait = HalfStepWindows().open(), self.stage.open(), delay_line(self.stage.delay % 2)
        return lambda windows: wait(push(split(windows)))[: 2 * len(windows)].reshape(len(windows), -1)
