"""Listen to a stream for the commands of a vocabulary."""

import functools
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..acoustic import takes
from ..acoustic.backends import BACKENDS
from ..acoustic.model import RanksWholeWords, Stream
from ..audio.conversion import RATE
from ..audio.loading import Audio, load_audio
from ..base.detection import Detection
from ..base.errors import InputError
from ..base.names import clean_name, suggestion
from ..decoder import tables
from ..decoder.search import Rules, Search
from ..features.log_mel import FRAME, FRAME_SECONDS
from ..vocabulary.snapshot import Snapshot
from ..vocabulary.thresholds import check_threshold
from ..vocabulary.vocabulary import Vocabulary
from .clips import Clips
from .compiler import compile_search
from .events import detection_of
from .intake import Intake
from .loading import LoadedVocabulary, load_vocabulary
from .outbox import Outbox
from .own_voice import OwnVoice
from .review import Review, frames_of
from .timeline import Timeline

if TYPE_CHECKING:
    from ..audio.echo.prompts import Prompt
    from ..speakers.gate import SpeakerGate

DEFAULT_THRESHOLD = 0.5
NEAR_MISS_ABOVE = 0.05
MAX_RANKED_SECONDS = 600


class Recognizer:
    """Finds commands in audio that is fed to it. It keeps the commands that the vocabulary had when it was built.

    `on_near_miss` is called, from `feed` and `flush`, with what resembled a command but was not reported; its
    `reason` says why. If it raises, the next call returns the detections.
    Of several channels it follows that with the near voice, unless `channel` names one, counted from 1.
    One thread at a time may use a recognizer; `play`, `mute`, `unmute` and `activate` may be called from any.

        recognizer = Recognizer(Vocabulary("kitchen"))
        for chunk in chunks:
            for detection in recognizer.feed(chunk):
                print(detection.command)
    """

    def __init__(
        self,
        vocabulary: Vocabulary | LoadedVocabulary,
        threshold: float = DEFAULT_THRESHOLD,
        sample_rate: int = RATE,
        backend: str = "auto",
        *,
        on_near_miss: Callable[[Detection], object] | None = None,
        channel: int | None = None,
    ) -> None:
        if not isinstance(vocabulary, Vocabulary | LoadedVocabulary):
            raise InputError(f"a Recognizer needs a Vocabulary, not {type(vocabulary).__name__}")
        if backend not in BACKENDS:
            raise InputError(f"there is no back end {backend!r}; choose one of {', '.join(BACKENDS)}")
        if on_near_miss is not None and not callable(on_near_miss):
            raise InputError(f"on_near_miss must be a function, not {type(on_near_miss).__name__}")
        self._outbox, self._clips = Outbox(on_near_miss), Clips()
        self._intake = Intake(sample_rate, channel)
        loaded = load_vocabulary(vocabulary) if isinstance(vocabulary, Vocabulary) else vocabulary
        self._snapshot = loaded.snapshot
        self._counter_examples = {name for name, entry in self._snapshot.entries.items() if entry.counter_example}
        self._search, self._rules = compile_search(self._snapshot, check_threshold(threshold))
        self._open_stream = functools.partial(_open_stream, self._snapshot, self._rules, backend)
        self._stream = self._open_stream(self._search)
        self._ranking: tuple[Search, Stream] | None = None
        if on_near_miss:
            self._stream.core.keep_rejected(tables.score_of(NEAR_MISS_ABOVE))
        self._timeline, self._gate = Timeline(), self._open_gate(loaded)
        own_voice = OwnVoice(self._timeline, functools.partial(self._open_stream, self._search))
        self._review = Review(self._search, self._rules, self._timeline, own_voice, self._gate)
        self._stream.core.set_review(self._review, self._review.lowest_score)
        self._applied: frozenset[str] | None = None
        self._muted = self._was_muted = False
        self.reset()

    def feed(self, chunk: np.ndarray, playback: ArrayLike | None = None) -> list[Detection]:
        """Take the next audio, of any length, and return the commands that it completes.

        `playback` is what the loudspeaker was given meanwhile, at the same rate and length, mono or stereo.
        Its echo is cancelled, and what it says is no command.
        """
        # audio: any rate and channels to 16 kHz mono, less the echo
        pcm, played = self._intake.push(chunk, playback, is_muted := self._muted)
        if is_muted and not self._was_muted:
            self._stream.core.cut(self._timeline.frame)
        self._was_muted = is_muted
        self._timeline.push(pcm, played)
        # features, acoustic, decoder: samples to frames, frames to the costs of states, costs to decided events
        self._apply_active()
        return self._outbox.deliver(*self._detections(self._stream.feed(pcm)))

    def flush(self) -> list[Detection]:
        """Return what the end of the input still holds. Feeding may go on, with the same clock and wake window."""
        pcm, played = self._intake.finish()
        self._timeline.push(pcm, played)
        self._apply_active()
        accepted, near_misses = self._detections(self._stream.feed_last(pcm))
        self._timeline.restart_frames()
        return self._outbox.deliver(accepted, near_misses)

    def reset(self) -> None:
        """Become as new: forget all audio, set the clock to 0, unmute, and make every command active."""
        self._intake.converter.reset()
        self._outbox.clear()
        self._clips.reset()
        self._stream.core.reset()
        self._stream.reset()
        self._timeline.reset()
        self._muted = self._was_muted = False
        self._active: frozenset[str] | None = None

    def rank(self, clip: Audio) -> list[Detection]:
        """Every command, best first, for one array or file. Nothing is rejected, and the stream is left alone."""
        converter = self._intake.converter
        samples = load_audio(clip, converter.rate, "the clip", MAX_RANKED_SECONDS, converter.channel)
        if not len(samples):
            raise InputError("the clip is empty")
        if not self._ranking:
            search = compile_search(self._snapshot, DEFAULT_THRESHOLD, ranks=True)[0]
            self._ranking = search, self._open_stream(search, ranks=True)
        search, stream = self._ranking
        pcm = takes.prepare(samples)
        pcm = np.pad(pcm, (0, max(0, search.shortest_frames * FRAME - len(pcm))))
        events = np.sort(np.frombuffer(stream.feed_last(pcm), tables.EVENT), order=["cost", "command"])
        if isinstance(model := self._snapshot.model, RanksWholeWords) and model.ranks_whole_words and len(events):
            paths = [search.path(event["arcs"][: event["word_count"]]) for event in events]
            costs = model.whole_word_costs(samples, [[self._snapshot.words[arc.word] for arc in p] for p in paths])
            events = events[np.argsort(costs, kind="stable")]
        events["score"] = np.minimum.accumulate(events["score"])
        origin, length = -takes.LEAD_FRAMES * FRAME_SECONDS, len(samples) / RATE
        speaker = self._gate.speaker_in(pcm, *frames_of(events[0])) if self._gate and len(events) else None
        ranked = (replace(detection_of(event, search, origin, length), speaker=speaker) for event in events)
        return [detection for detection in ranked if detection.command not in self._counter_examples]

    def play(self, sound: Audio, *, sample_rate: int = RATE, device: str | int | None = None) -> "Prompt":
        """Start a file or an array on the loudspeaker, after any that is still playing, and return at once.

        It is the playback of whatever is heard meanwhile, unless another is given.
        `device` is part of a loudspeaker's name, or its number.
        """
        return self._intake.play(sound, sample_rate, device)

    def mute(self) -> None:
        """Hear silence until `unmute`. The clock runs on.

        A command that is under way is dropped, as its end cannot be known.
        """
        self._muted = True

    def unmute(self) -> None:
        self._muted = False

    def activate(self, commands: Iterable[str] | None) -> None:
        """Report only these commands and phrases, or all if None. The wake word stays active."""
        self._active = check_active(commands, set(self._search.commands) - self._counter_examples)

    def _open_gate(self, loaded: LoadedVocabulary) -> "SpeakerGate | None":
        if not loaded.people:
            return None
        from ..speakers.gate import SpeakerGate

        return SpeakerGate(loaded.people, self._snapshot.settings.speakers)

    def _apply_active(self) -> None:
        """Inactive commands stay in the search, so that saying one does not set off an active one like it."""
        if (active := self._active) is not self._applied:
            for number, command in enumerate(self._search.commands):
                counts = active is None or command in active or command == self._search.wake_word
                self._stream.core.set_threshold(
                    number, tables.score_of(self._rules.thresholds[command] if counts else 1)
                )
            self._applied = active

    def _detections(self, packed: bytes) -> tuple[list[Detection], list[Detection]]:
        """Those that are accepted, and the near misses."""
        accepted, near_misses, timeline = list[Detection](), list[Detection](), self._timeline
        for event in np.frombuffer(packed, tables.EVENT) if packed else ():
            detection = detection_of(event, self._search, timeline.origin, timeline.seconds)
            if detection.command not in self._counter_examples:
                detection = replace(detection, speaker=self._review.speakers.get(frames_of(event)))
                (near_misses if detection.reason else accepted).append(self._clips.attach(detection, timeline.audio))
        self._review.speakers.clear()
        return accepted, near_misses


def reportable(recognizer: Recognizer) -> list[str]:
    """The commands and phrases that a recognizer can report."""
    return [name for name in recognizer._search.commands if name not in recognizer._counter_examples]


def check_active(commands: Iterable[str] | None, known: Collection[str]) -> frozenset[str] | None:
    if commands is None:
        return None
    is_single = isinstance(commands, str) or not isinstance(commands, Iterable)
    active = frozenset(map(clean_name, [commands] if is_single else commands))
    for name in active.difference(known):
        raise InputError(f"there is no command {name!r} to activate{suggestion(name, known)}")
    return active


def _open_stream(snapshot: Snapshot, rules: Rules, backend: str, search: Search, ranks: bool = False) -> Stream:
    table = search.table(rules)
    try:
        return snapshot.model.stream(search.chains, table, backend, ranks)
    except InputError:
        raise
    except ValueError as fault:
        raise InputError(f"{snapshot.model.bundle.folder} cannot run this vocabulary: {fault}") from fault
