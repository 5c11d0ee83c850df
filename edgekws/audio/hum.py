"""Take mains hum out of a whole recording."""

import numpy as np

from .conversion import RATE

BLOCK = RATE // 10  # whole cycles of both 50 and 60 Hz, so each harmonic has a bin of the block's spectrum
BIN_HZ = RATE // BLOCK
MAINS_HZ = (50, 60)
HARMONICS = np.arange(1, 21)
MIN_BLOCKS = 6  # a vowel can hold its pitch for fewer
PIECE_BLOCKS = 40  # the mains frequency drifts, so a long recording is fitted in pieces
PROMINENCE = 30  # the power of a harmonic over that of the bins beside it
AUDIBLE = 10 ** (-40 / 10)  # of the loudest block's power; fainter hum is left alone


def without_hum(clip: np.ndarray) -> np.ndarray:
    """Takes 16 kHz floats with no DC offset. A recording with no hum keeps its very samples."""
    if len(clip) < MIN_BLOCKS * BLOCK:
        return clip
    pieces = np.array_split(clip, -(-len(clip) // (PIECE_BLOCKS * BLOCK)))
    return np.concatenate([_clean(piece) for piece in pieces])


def _blocks(samples: np.ndarray) -> np.ndarray:
    return samples[: len(samples) // BLOCK * BLOCK].reshape(-1, BLOCK)


def _clean(piece: np.ndarray) -> np.ndarray:
    spectra = np.fft.rfft(_blocks(piece))
    power = np.abs(spectra) ** 2
    steady = np.percentile(power, 20, axis=0)
    combs = [HARMONICS * mains // BIN_HZ for mains in MAINS_HZ]
    combs = [bins[steady[bins] > PROMINENCE * (steady[bins - 2] + steady[bins + 2]) / 2] for bins in combs]
    bins = max(combs, key=lambda bins: steady[bins].sum())
    if steady[bins].sum() <= AUDIBLE * power.sum(axis=1).max():
        return piece
    # How far the strongest harmonic's phase turns from block to block gives the exact frequency.
    strongest = bins[steady[bins].argmax()]
    turn = np.median(np.angle(spectra[1:, strongest] * spectra[:-1, strongest].conj())) / (2 * np.pi)
    phases = np.outer(np.arange(len(piece)), 2 * np.pi * bins * (1 + turn / strongest) / BLOCK)
    waves = np.hstack([np.cos(phases), np.sin(phases)])
    # The pauses count most in the fit, as there the hum is alone.
    others = np.delete(power, bins, axis=1).sum(axis=1)
    weights = np.repeat((others + 1e-6 * power.max()) ** -0.5, BLOCK)
    amplitudes = np.linalg.lstsq(waves[: len(weights)] * weights[:, None], piece[: len(weights)] * weights, None)[0]
    return (piece - waves @ amplitudes).astype(piece.dtype)
