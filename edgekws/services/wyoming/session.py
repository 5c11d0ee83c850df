"""One client's audio streams: events in, events out."""

import logging
from collections.abc import Sequence

import numpy as np
from wyoming import wake
from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.event import Event

from ...audio.conversion import MAX_CHANNELS, check_rate
from ...audio.recent import Recent
from ...base.detection import Detection
from ...base.errors import InputError
from ...base.names import suggestion
from ...recognition.recognizer import Recognizer
from ...vocabulary.settings import Settings
from .handover import Handover, Handovers, Tape
from .offer import Offer
from .transcript import transcript_of

MAX_TRANSCRIBED = 100  # commands; the latest are kept
RECENT_SECONDS = 4  # more than can pass between a wake word's end and its report

logger = logging.getLogger(__name__)


class Session:
    """A client that asks for neither a wake word nor a transcript, as the protocol allows, gets both."""

    def __init__(self, address: str, handovers: Handovers) -> None:
        self._address, self._handovers = address, handovers
        self.given: Handover | None = None  # by this stream, which has woken
        self.claimed: Handover | None = None  # for this transcription
        self._wants_wake = self._wants_text = True
        self._names: Sequence[str] | None = None
        self._start_stream()

    def handle(self, event: Event, offer: Offer) -> list[Event]:
        if wake.Detect.is_type(event.type):
            self._wants_wake, self._wants_text = True, False
            self._names = _checked_names(wake.Detect.from_event(event).names, offer)
        elif Transcribe.is_type(event.type):
            self._wants_wake, self._wants_text = False, True
            self._start_stream()
            self.claimed = self._handovers.claim(self._address)
        elif AudioStart.is_type(event.type):
            self._start_stream()
        elif AudioChunk.is_type(event.type):
            return self._feed(event, offer)
        elif AudioStop.is_type(event.type):
            return self._finish_stream(offer)
        return []

    def hang_up(self) -> None:
        if self.given:
            self.given.has_ended, self.given = True, None

    def _start_stream(self) -> None:
        self.hang_up()
        self._tape = Tape()
        self._recognizer: Recognizer | None = None
        self._built_for: tuple[Offer, int] | None = None
        self._heard: list[str] = []
        self._has_woken, self._seconds, self._timestamp = False, 0.0, 0
        self._leftover = b""

    def _feed(self, event: Event, offer: Offer) -> list[Event]:
        samples, rate = self._samples(event)
        self._seconds += len(samples) / rate
        stamp = event.data.get("timestamp")
        self._timestamp = stamp if isinstance(stamp, int) else round(1000 * self._seconds)
        # A wake stream lasts for days, and follows the vocabulary. A transcript is not cut in two for that.
        built = self._built_for
        if not built or built[1] != rate or (built[0] is not offer and self._wants_wake):
            self._recognizer, self._built_for = offer.recognizer(rate), (offer, rate)
            self._recent, self._channels = Recent(RECENT_SECONDS * rate), samples.shape[1]
        if samples.shape[1] != self._channels:
            self._recent, self._channels = Recent(RECENT_SECONDS * rate, self._recent.end), samples.shape[1]
        if self.claimed:
            self._tape.append(samples, rate)
        if self.given:
            self.given.tape.append(samples, rate)
        detections = self._recognizer.feed(samples) if self._recognizer else []
        if not self._wants_text:
            self._recent.push(samples)
            self._keep_what_follows([each for each in detections if self._wakes(each, offer)], rate)
        return self._report(detections, offer)

    def _keep_what_follows(self, wakings: list[Detection], rate: int) -> None:
        if wakings and not (self.given and self.given.is_fresh):
            self.given = self._handovers.begin(self._address)
            if len(samples := self._recent.between(round(wakings[0].end * rate), self._recent.end)):
                self.given.tape.append(samples, rate)

    def _wakes(self, detection: Detection, offer: Offer) -> bool:
        return self._wants_wake and detection.command in (self._names or offer.wake_words)

    def _samples(self, event: Event) -> tuple[np.ndarray, int]:
        rate, width, channels = (event.data.get(key) for key in ("rate", "width", "channels"))
        if not (type(width) is int and 1 <= width <= 4 and type(channels) is int and 1 <= channels <= MAX_CHANNELS):
            raise InputError(f"audio needs a width of 1 to 4 bytes, and 1 to {MAX_CHANNELS} channels")
        rate, audio = check_rate(rate), self._leftover + (event.payload or b"")
        whole = len(audio) - len(audio) % (width * channels)
        self._leftover = audio[whole:]
        # The upper two bytes of each sample. The library's converter cannot read 24 bits since Python 3.13.
        upper = np.pad(np.frombuffer(audio[:whole], np.uint8).reshape(-1, width), ((0, 0), (1, 0)))[:, -2:]
        if width == 1:  # which is unsigned, as in WAV files
            upper[:, 1] ^= 0x80
        return np.frombuffer(upper.tobytes(), "<i2").reshape(-1, channels), rate

    def _report(self, detections: list[Detection], offer: Offer) -> list[Event]:
        events = []
        for detection in detections:
            if detection.command != offer.wake_word:
                text = transcript_of(detection, offer.loaded.snapshot.settings if offer.loaded else Settings())
                self._heard = [*self._heard, text][-MAX_TRANSCRIBED:]
            if self._wakes(detection, offer):
                logger.info("woken by %r (score %.2f)", detection.command, detection.score)
                events.append(wake.Detection(detection.command, self._timestamp, detection.speaker).event())
                self._has_woken = True
        return events

    def _finish_stream(self, offer: Offer) -> list[Event]:
        self._hear_again_from_the_wake_word(offer)
        events = self._report(self._recognizer.flush() if self._recognizer else [], offer)
        if self._wants_wake and not self._has_woken:
            events.append(wake.NotDetected().event())
        if self._wants_text:  # even an empty one, as the client waits for it
            logger.info("transcribed %r", text := " ".join(self._heard))
            events.append(Transcript(text).event())
        self._start_stream()
        return events

    def _hear_again_from_the_wake_word(self, offer: Offer) -> None:
        """At the end, as only then is it known that no other transcription lays claim to that audio."""
        if not (claimed := self.claimed):
            return
        self.claimed = None
        self._handovers.close(claimed)
        if self._recognizer and (before := claimed.audio_before(self._tape)):
            self._recognizer.reset()
            self._heard = []
            self._report(self._recognizer.feed(np.concatenate([*before, *self._tape.chunks])), offer)


def _checked_names(names: object, offer: Offer) -> Sequence[str] | None:
    if not names:
        return None
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError("the names of wake words are a list of text")
    if not set(names).intersection(offer.commands):  # it may yet be enrolled
        first = names[0][:200]
        logger.warning("a client waits for %r, which is no command%s", first, suggestion(first, offer.commands))
    return names
