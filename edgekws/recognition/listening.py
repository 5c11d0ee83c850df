"""Listen at the microphone in a few lines of Python."""

import contextlib
from collections.abc import Iterator

from ..audio.conversion import RATE
from ..audio.echo.sources import Named, open_playback
from ..audio.microphone import Microphone
from ..base.detection import Detection
from ..base.errors import InputError
from ..vocabulary.vocabulary import Vocabulary
from .recognizer import Recognizer
from .stalls import StallFiller


def listen(
    commands: Vocabulary | Recognizer,
    /,
    device: str | int | None = None,
    *,
    channel: int | None = None,
    playback: Named | None = None,
) -> Iterator[Detection]:
    """Yield each command that the microphone hears, until the loop is left.

    `device` is part of a microphone's name, or its number. Pass a Recognizer, at its default sample rate, to choose
    the threshold or to mute it. A lost microphone is opened again; the `edgekws` logger warns of that, and of audio
    that was dropped because the loop's body took more than two seconds. `channel`, counted from 1, names the one of
    the microphone's channels to hear; without it, that with the near voice is followed.
    `playback` is where to find what the loudspeaker is given, so that its echo is cancelled: the number of one of
    those channels or a pair of them, the name of a second device such as "monitor", or the Path of a file.

        for detection in listen(Vocabulary("kitchen")):
            print(detection.command)
    """
    recognizer = commands if isinstance(commands, Recognizer) else Recognizer(commands)
    if recognizer._intake.converter.rate != RATE:
        raise InputError("listen converts the microphone's audio itself; build the Recognizer without a sample_rate")
    filler = StallFiller(recognizer.feed, fed_seconds=recognizer._timeline.seconds)
    prompts = contextlib.nullcontext(recognizer._intake.converter.playback)
    with (
        prompts if playback is None else open_playback(playback, is_live=True) as played,
        Microphone(device, channel=channel, playback=played) as microphone,
    ):
        for chunk in microphone:
            yield from filler.feed(chunk)
