"""Run the canceller's filters over scenes, and note what the network sees and what it should leave."""

from typing import NamedTuple

import numpy as np

from edgekws._echo import BLOCK, CUES, MEL_BANDS, band_edge
from edgekws.audio.echo.canceller import Canceller

from .scenes import SAMPLES, Scene

BLOCKS = SAMPLES // BLOCK
EMPHASIS = 0.9  # as in device/echo/loudspeaker.h
WINDOW = np.sin(np.pi * (np.arange(2 * BLOCK) + 0.5) / (2 * BLOCK))
_EDGES = [band_edge(band) for band in range(MEL_BANDS)]


class Example(NamedTuple):
    """A row for each block on which the filters ran, and then zeros. Magnitudes are relative to the near sound's."""

    cues: np.ndarray
    left_over: np.ndarray
    near: np.ndarray


class _Watched(Canceller):
    def __init__(self) -> None:
        super().__init__(b"")
        self.seen: dict[int, tuple[bytes, bytes]] = {}

    def _removed(self, start: int) -> np.ndarray:
        removed = super()._removed(start)
        assert self._filter
        self.seen[start // BLOCK] = self._filter.cues()
        return removed


def example_of(scene: Scene) -> Example | None:
    """None if no echo was found."""
    canceller = _Watched()
    canceller.push(scene.heard, np.column_stack([scene.playback] * 2))
    if not (blocks := sorted(block for block in canceller.seen if block >= 0)):
        return None
    cues, left_over = (np.frombuffer(b"".join(canceller.seen[b][part] for b in blocks), np.float32) for part in (0, 1))
    near = _band_powers(scene.near)
    scale = near.mean(axis=0) + 0.1 * near.mean()
    rows = cues.reshape(len(blocks), CUES, -1), left_over.reshape(len(blocks), -1), near[blocks]
    arrays = rows[0], np.sqrt(rows[1] / scale), np.sqrt(rows[2] / scale)
    return Example(*(np.concatenate([a, np.zeros((BLOCKS - len(a), *a.shape[1:]))], dtype=np.float16) for a in arrays))


def _band_powers(sound: np.ndarray) -> np.ndarray:
    return np.add.reduceat(np.abs(spectra_of(sound)) ** 2, _EDGES, axis=1)


def spectra_of(sound: np.ndarray) -> np.ndarray:
    """Of each block with the one before, as device/echo/residual.c has them."""
    padded = np.pad(sound, (BLOCK + 1, 0))
    frames = np.lib.stride_tricks.sliding_window_view(padded[1:] - EMPHASIS * padded[:-1], 2 * BLOCK)[::BLOCK]
    return np.fft.rfft(frames * WINDOW)[:, :BLOCK]
