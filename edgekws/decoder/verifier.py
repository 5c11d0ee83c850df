"""The weights of a verifier, which turns the evidence on a candidate or on one of its words into odds."""

from dataclasses import dataclass

import numpy as np

from . import tables

WEIGHT_ONE = 4096


@dataclass(frozen=True)
class Verifier:
    """Evidence to log2 odds, through one layer of rectified units and a direct path."""

    lowest: list[float]
    highest: list[float]
    hidden: list[list[float]]  # each unit's weights, bias and output weight
    direct: list[float]  # weights and bias

    @classmethod
    def constant(cls, log_odds: float = 0.0) -> "Verifier":
        return cls([], [], [], [log_odds]).widened(len(tables.EVIDENCE))

    def widened(self, inputs: int) -> "Verifier":
        """Evidence is only ever added at the end, and what a bundle has no weights for counts for nothing."""
        known = len(self.lowest)
        zeros = [0.0] * (inputs - known)
        *hidden, direct = (row[:known] + zeros + row[known:] for row in (*self.hidden, self.direct))
        return Verifier(self.lowest + zeros, self.highest + zeros, hidden, direct)

    def fields(self, offset: float = 0.0) -> list[np.ndarray]:
        """For device/core/verifier.c, with `offset` added to the log odds."""
        direct = [*self.direct[:-1], self.direct[-1] + offset]
        weights = [tables.fixed(self.hidden, WEIGHT_ONE), tables.fixed(direct, WEIGHT_ONE)]
        return [np.array(len(self.hidden)), tables.fixed([self.lowest, self.highest]), *weights]
