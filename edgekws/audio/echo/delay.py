"""Find how much later the microphone hears what the loudspeaker is given."""

import collections

import numpy as np

HOP = 512
STEP = 4 * HOP  # samples between two looks
REACH = 17  # hops either way, which is a little over half a second
BINS = slice(8, 257)  # 125 Hz to 4 kHz, where small loudspeakers and speech are both strong
COARSE = 2  # samples between the lags that those bins resolve
KEPT = 0.8  # of the votes, from one look to the next; more finds a fainter echo, and follows a jump later
FAINT = 0.05  # of a bin's usual magnitude, below which it has little say
STANDS_OUT = 6.7  # standard deviations over the lags around it; chance reaches about 5
LEAST_VOTES = 0.6  # in frames that agree wholly, so that two clicks which happen to coincide prove nothing
NEAR = 96  # samples within which two delays count as one
RIVAL_FACTOR = 1.7  # by which another delay must beat the one in use

_WINDOW = np.hanning(2 * HOP).astype(np.float32)
_QUARTER = HOP // COARSE // 2  # of a frame's lags, on either side of 0, which its row of votes stands for
_LAGS = COARSE * (np.arange((2 * REACH + 1) * 2 * _QUARTER) - _QUARTER) - REACH * HOP


class DelayFinder:
    """Cross-correlation in which each bin of each frame has one vote, so that a near voice cannot outshout the echo."""

    def __init__(self) -> None:
        self._waiting = collections.deque[np.ndarray](maxlen=REACH * HOP // STEP + 2)
        self._usual = np.zeros((2, 1, BINS.stop - BINS.start), np.float32)
        # The latest frames of both signals, with each bin scaled to a magnitude of about 1.
        self._phases = np.zeros((2, REACH + STEP // HOP, BINS.stop - BINS.start), np.complex64)
        self._votes = np.zeros((2 * REACH + 1, BINS.stop), np.complex64)  # a row for each lag of whole hops
        self._candidate: int | None = None

    def push(self, heard: np.ndarray, played: np.ndarray) -> None:
        """Takes STEP new samples of each, after the HOP before them. They cost little until they are looked at."""
        self._waiting.append(np.array([heard, played]))

    def look(self, current: float) -> float | None:
        """The delay, if it is plain: `current`, unless that is NaN or another is much likelier."""
        self._votes *= KEPT ** len(self._waiting)
        while self._waiting:
            self._analyse(self._waiting.popleft())
        self._vote()
        around = np.fft.irfft(self._votes)
        strength = np.abs(np.hstack([around[:, -_QUARTER:], around[:, :_QUARTER]])).ravel()
        best = int(strength.argmax())
        is_plain = strength[best] > max(LEAST_VOTES, STANDS_OUT * around[best // (2 * _QUARTER)].std())
        previous, self._candidate = self._candidate, int(_LAGS[best]) if is_plain else None
        if previous is None or self._candidate is None or abs(previous - self._candidate) > NEAR:
            return None
        held = strength[abs(_LAGS - current) <= NEAR].max(initial=0)
        return current if strength[best] < RIVAL_FACTOR * held else self._candidate

    def _analyse(self, signals: np.ndarray) -> None:
        hops = signals.reshape(2, -1, HOP)
        spectra = np.fft.rfft(np.concatenate([hops[:, :-1], hops[:, 1:]], axis=2) * _WINDOW)[:, :, BINS]
        magnitudes = np.abs(spectra)
        self._usual = np.maximum(0.95 * self._usual, magnitudes.max(axis=1, keepdims=True) + 1e-6)
        phases = spectra * (1 / (magnitudes + FAINT * self._usual))
        self._phases = np.concatenate([self._phases[:, STEP // HOP :], phases], axis=1, dtype=np.complex64)

    def _vote(self) -> None:
        heard, played = self._phases[0], self._phases[1].conj()
        self._votes += 1e-12  # or they would decay into denormals, which are slow
        votes = self._votes[:, BINS]
        for newest in range(REACH, len(heard)):
            votes[REACH:] += heard[newest] * played[newest - REACH : newest + 1][::-1]
            votes[:REACH] += heard[newest - REACH : newest] * played[newest]
