"""Listen at the microphone in a few lines of Python."""

from collections.abc import Iterator

from ..audio.conversion import RATE
from ..audio.microphone import Microphone
from ..base.detection import Detection
from ..base.errors import InputError
from ..vocabulary.vocabulary import Vocabulary
from .recognizer import Recognizer


def listen(commands: Vocabulary | Recognizer, /, device: str | int | None = None) -> Iterator[Detection]:
    """Yield each command that the microphone hears, until the loop is left.

    `device` is part of a microphone's name, or its number. Pass a Recognizer, at its default sample rate, to choose
    the threshold or to mute it. A lost microphone is opened again; the `edgekws` logger warns of that, and of audio
    that was dropped because the loop's body took more than two seconds.

        for detection in listen(Vocabulary("kitchen")):
            print(detection.command)
    """
    recognizer = commands if isinstance(commands, Recognizer) else Recognizer(commands)
    if recognizer._converter.rate != RATE:
        raise InputError("listen converts the microphone's audio itself; build the Recognizer without a sample_rate")
    with Microphone(device) as microphone:
        for chunk in microphone:
            yield from recognizer.feed(chunk)
