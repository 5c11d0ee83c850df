"""Listen at the microphone in a few lines of Python."""

from collections.abc import Iterator

from ..audio.conversion import RATE
from ..audio.microphone import Microphone
from ..base.detection import Detection
from ..base.errors import InputError
from ..vocabulary.vocabulary import Vocabulary
from .recognizer import Recognizer
from .stalls import StallFiller


def listen(
    commands: Vocabulary | Recognizer, /, device: str | int | None = None, *, channel: int | None = None
) -> Iterator[Detection]:
    """Yield each command that the microphone hears, until the loop is left.

    `device` is part of a microphone's name, or its number. Pass a Recognizer, at its default sample rate, to choose
    the threshold or to mute it. A lost microphone is opened again; the `edgekws` logger warns of that, and of audio
    that was dropped because the loop's body took more than two seconds. `channel`, counted from 1, names the one of
    the microphone's channels to hear; without it, that with the near voice is followed.

        for detection in listen(Vocabulary("kitchen")):
            print(detection.command)
    """
    recognizer = commands if isinstance(commands, Recognizer) else Recognizer(commands)
    if recognizer._converter.rate != RATE:
        raise InputError("listen converts the microphone's audio itself; build the Recognizer without a sample_rate")
    filler = StallFiller(recognizer.feed, fed_seconds=recognizer._fed / RATE)
    with Microphone(device, channel=channel) as microphone:
        for chunk in microphone:
            yield from filler.feed(chunk)
