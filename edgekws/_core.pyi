from collections.abc import Callable

import numpy as np

class Core:
    """The C stages whose tables are given; b"" leaves one out. Arrays are contiguous int16; results are packed."""

    def __new__(cls, encoder: bytes, states: bytes, search: bytes, ranks: bool, /) -> Core: ...
    def analyse(self, samples: np.ndarray, /) -> bytes:
        """A row for each hop: the log2 power of each band, less the centre, in Q10."""
    def encode(self, samples: np.ndarray, /) -> bytes:
        """A row for each frame: embedding, level, label logits."""
    def feed_samples(self, samples: np.ndarray, /) -> bytes: ...
    def feed_frames(self, frames: np.ndarray, /) -> bytes:
        """Takes rows of embedding and level."""
    def feed_costs(self, rows: np.ndarray, /) -> bytes:
        """Takes rows of speech, background, confidence, level and each state's cost."""
    def finish(self) -> bytes:
        """Settles what is pending, or gives the ranking, and resets all but the wake window."""
    def reset(self) -> None: ...
    def set_threshold(self, command: int, score: int, /) -> None: ...
    def keep_rejected(self, lowest_score: int, /) -> None: ...
    def set_review(self, review: Callable[[bytes], tuple[int, int]], lowest_score: int, /) -> None:
        """`review` gets each event of at least that score before it is decided, and returns its score and reason.

        The core keeps it alive unseen by the collector, so it must not refer to whatever owns the core.
        """
    def cut(self, frame: int, /) -> None:
        """What may have been under way at this frame is never reported."""
    def token_count(self) -> int:
        """Those that the search holds after the last frame."""
    def memory_size(self) -> int:
        """The bytes that these tables need beside the listener, as ekws_measure gives them."""

def vector_path() -> str: ...
def peak(samples: np.ndarray, /) -> float:
    """The largest magnitude in a C array of float32, or NaN if a sample is."""

def to_pcm(samples: np.ndarray, /) -> bytearray:
    """A C array of float32 within ±1 as int16, rounded and clipped."""
