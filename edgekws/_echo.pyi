import numpy as np

BLOCK: int  # samples
PARTITIONS: int  # blocks of the room's response
MEL_BANDS: int
CUES: int
MEMORY_UNITS: int
HINTS: int
BAND_UNITS: int

class Filter:
    """Learns one microphone's echo. Arrays are contiguous float32."""

    def __new__(cls, weights: bytes, gain: float, /) -> Filter:
        """With b"" for weights, what the filters leave is not turned down. `gain` is as for `reopen`."""
    def apply(
        self, heard: np.ndarray, left: np.ndarray, right: np.ndarray, at: float, jumped: bool, removed: np.ndarray, /
    ) -> tuple[float, float, float]:
        """Take a block, whose echo began at `at` in the playback; `right` is empty for mono.

        Fills `removed` with the echo in the block before. Returns the samples by which the delay has grown, and the
        power before and after the filters.
        """
    def reopen(self, gain: float, /) -> None:
        """Be ready for a new room, whose echo has at most this share of the playback's power."""
    def cues(self) -> tuple[bytes, bytes]:
        """For training: the network's last input, (CUES, MEL_BANDS), and each band's power before its gain."""

def band_edge(band: int, /) -> int: ...
