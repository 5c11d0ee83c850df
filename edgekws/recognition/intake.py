"""A caller's chunks to the samples that the search hears."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..audio.conversion import to_float
from ..audio.echo.cleaned import Cleaned
from ..audio.echo.converter import EchoConverter
from ..audio.echo.playback import check_playback
from ..audio.loading import Audio
from ..audio.samples import SHORT, to_pcm

if TYPE_CHECKING:
    from ..audio.echo.prompts import Loudspeaker, Prompt

Heard = tuple[np.ndarray, np.ndarray | None]  # 16 kHz int16 samples, and what `Cleaned.played` holds of them


class Intake:
    def __init__(self, rate: int, channel: int | None) -> None:
        self.converter = EchoConverter(rate, channel, listens=True)
        self._loudspeaker: Loudspeaker | None = None

    def play(self, sound: Audio, rate: int, device: str | int | None) -> "Prompt":
        from ..audio.echo.prompts import Loudspeaker

        self._loudspeaker = self._loudspeaker or Loudspeaker()
        prompt = self._loudspeaker.play(sound, rate, device)
        self.converter.playback.source = self._loudspeaker.tap.take
        return prompt

    def push(self, chunk: np.ndarray, playback: ArrayLike | None, is_muted: bool) -> Heard:
        """A source that has the playback cancels the echo itself, and its audio is taken as it comes."""
        if isinstance(chunk, Cleaned):
            return _as_heard(np.zeros_like(chunk) if is_muted else chunk)
        samples = to_float(chunk)
        given = None if playback is None else check_playback(playback, len(samples))
        return _as_heard(self.converter.push(np.zeros_like(samples) if is_muted else samples, given))

    def finish(self) -> Heard:
        return _as_heard(self.converter.finish())


def _as_heard(samples: np.ndarray) -> Heard:
    if not isinstance(samples, Cleaned):
        return to_pcm(samples), None
    plain = np.asarray(samples)
    return plain if plain.dtype is SHORT else to_pcm(plain), samples.played
