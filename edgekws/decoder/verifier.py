"""The weights of a verifier, which turns the evidence on a candidate or on one of its words into odds."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from . import tables

WEIGHT_ONE = 4096
WIDEST = 31.0  # that 16 bits of evidence hold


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

    def plus(self, weights: Mapping[str, float]) -> "Verifier":
        """With these added to the direct weights of a candidate's evidence."""
        return replace(self._heeding(weights), direct=np.add(self.direct, [*_row(weights), 0]).tolist())

    def with_unit(self, weights: Mapping[str, float], bias: float, output: float) -> "Verifier":
        return replace(self._heeding(weights), hidden=[*self.hidden, [*_row(weights), bias, output]])

    def _heeding(self, names: Collection[str]) -> "Verifier":
        """Evidence that it had no weights for is held at 0 until its range is opened."""
        is_opened = np.isin(tables.EVIDENCE, list(names)) & np.equal(self.lowest, self.highest)
        lowest, highest = np.where(is_opened, [[-WIDEST], [WIDEST]], [self.lowest, self.highest]).tolist()
        return replace(self, lowest=lowest, highest=highest)

    def fields(self) -> list[np.ndarray]:
        """For device/core/verifier.c."""
        weights = [tables.fixed(self.hidden, WEIGHT_ONE), tables.fixed(self.direct, WEIGHT_ONE)]
        return [np.array(len(self.hidden)), tables.fixed([self.lowest, self.highest]), *weights]


def _row(weights: Mapping[str, float]) -> list[float]:
    return [weights.get(name, 0.0) for name in tables.EVIDENCE]
