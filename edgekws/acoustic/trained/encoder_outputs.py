"""The default encoder as a source of features."""

from dataclasses import dataclass

import numpy as np

from ..._core import Core
from ...features.log_mel import FRAME
from ...features.stages import Push, Stage


@dataclass(frozen=True)
class EncoderOutputs(Stage):
    """Some columns of the encoder's rows. It keeps a copy of the encoder, so that an upgrade cannot change it."""

    table: np.ndarray  # bytes
    lag: int
    first: int
    count: int
    one: int  # the integer that stands for 1

    @property
    def delay(self) -> int:
        return self.lag

    def open(self) -> Push:
        core = Core(self.table.tobytes(), b"", b"", False)

        def push(windows: np.ndarray) -> np.ndarray:
            rows = np.frombuffer(core.encode(np.ascontiguousarray(windows[:, -FRAME:])), np.int16)
            return rows.reshape(len(windows), -1)[:, self.first : self.first + self.count] / np.float32(self.one)

        return push
