"""The user's commands and their takes."""

import contextlib
import io
import itertools
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..acoustic import takes as take_checks
from ..acoustic.model import Model, ReadsPhones, open_model
from ..audio.conversion import RATE, check_rate, to_clip
from ..audio.files import read_clip
from ..base.errors import InputError
from ..base.files import check_path
from ..base.names import clean_name, suggestion
from ..decoder.word_model import WordModel
from . import settings_editor
from .advice import word_warnings
from .settings import FILE_NAME, Settings, read_settings
from .store import Entry, FolderStore, Index, MemoryStore, Take, take_id
from .word_cache import WordCache

if TYPE_CHECKING:
    from ..speakers.people import People

MAX_COMMANDS = 5000
MAX_TAKES = 100

PathLike = str | os.PathLike[str]
Audio = PathLike | np.ndarray


@dataclass(frozen=True)
class Snapshot:
    """All that a recognizer needs of a vocabulary, as it was at one moment."""

    model: Model
    entries: dict[str, Entry]
    words: dict[str, WordModel]
    settings: Settings
    people: "People | None" = None  # the voices of named speakers, if there are any and they were asked for


def check_threshold(threshold: object) -> float:
    if isinstance(threshold, bool) or not isinstance(threshold, numbers.Real) or not 0 <= float(threshold) <= 1:
        raise InputError(f"a threshold is a number from 0 to 1, not {threshold!r}")
    return float(threshold)


def check_room(index: Index, counts: Mapping[str, int], counter_example: bool) -> None:
    """Refuse what enrolling this many takes of each name would refuse, which needs no look at the takes."""
    if len(index.entries) + sum(name not in index.entries for name in counts) > MAX_COMMANDS:
        raise InputError(f"a vocabulary holds up to {MAX_COMMANDS} commands")
    for name, count in counts.items():
        entry = index.entries.get(name, Entry((), counter_example))
        if entry.counter_example and not counter_example:
            raise InputError(f"{name!r} is already a counter-example; add to it with --counter-example, or remove it")
        if counter_example and not entry.counter_example:
            raise InputError(f"{name!r} is already a command; remove it first, or choose another name")
        if len(entry.takes) + count > MAX_TAKES:
            raise InputError(f"{name!r} would have {len(entry.takes) + count} takes, and the limit is {MAX_TAKES}")


def load_audio(audio: Audio, sample_rate: int, label: str, max_seconds: float) -> np.ndarray:
    """A path or an array as 16 kHz mono floats. `label` names an array in errors."""
    if isinstance(audio, str | os.PathLike):
        return read_clip(audio, max_seconds)
    try:
        clip = to_clip(audio, sample_rate)
    except InputError as error:
        raise InputError(f"{label}: {error}") from error
    if len(clip) > max_seconds * RATE:
        raise InputError(f"{label}: it is longer than the limit of {max_seconds:g} seconds")
    return clip


class Vocabulary:
    """Commands, each learned from a few takes.

    With a folder, every change is saved at once, and the folder remembers its `model` bundle. Without one, the
    vocabulary lives in memory.

        vocabulary = Vocabulary("kitchen")
        vocabulary.enroll("lights on", ["on-1.wav", "on-2.wav", "on-3.wav"])
    """

    def __init__(self, folder: PathLike | None = None, *, model: PathLike | None = None) -> None:
        self._folder = None if folder is None else check_path(folder, "a vocabulary's folder")
        self._store = MemoryStore() if self._folder is None else FolderStore(self._folder)
        self._chosen_model = None if model is None else check_path(model, "a model")
        remembered = self._store.index().model
        self._model = open_model(self._chosen_model or (Path(self._folder or "", remembered) if remembered else None))
        self._cache = WordCache(self._model, self._folder and self._folder / "cache")
        self._thresholds: dict[str, float] = {}  # of a vocabulary in memory

    @property
    def commands(self) -> list[str]:
        """The names of the commands, in the order of their enrolment. Counter-examples are not among them."""
        return [name for name, entry in self._store.index().entries.items() if not entry.counter_example]

    def enroll(
        self,
        name: str,
        takes: Audio | Iterable[Audio],
        *,
        sample_rate: int = RATE,
        counter_example: bool = False,
        speaker: str | None = None,
    ) -> list[str]:
        """Add takes to a command, all of them or none, and return warnings about them.

        A take is a path, or an array of float32 or int16 at `sample_rate`; it need not be trimmed.
        A counter-example is a sound that must not be taken for a command. It is never reported.
        `speaker` names the person who speaks in these takes.
        """
        name, sample_rate = clean_name(name), check_rate(sample_rate)
        if isinstance(takes, io.IOBase):
            raise InputError(f"a take of {name!r} must be a path or an array, not an open file")
        speaker = None if speaker is None else clean_name(speaker)
        is_single = isinstance(takes, str | bytes | os.PathLike | np.ndarray) or not isinstance(takes, Iterable)
        given: list = [takes] if is_single else list(itertools.islice(takes, MAX_TAKES + 1))  # type: ignore[arg-type]
        if not 1 <= len(given) <= MAX_TAKES:
            count = "more" if given else "none"
            raise InputError(f"{name!r} needs 1 to {MAX_TAKES} takes, each a path or an array, and was given {count}")
        check_room(self._store.index(), {name: len(given)}, bool(counter_example))
        labelled = []
        for number, audio in enumerate(given, 1):
            label = str(audio) if isinstance(audio, str | os.PathLike) else f"new take {number} of {name!r}"
            clip = load_audio(audio, sample_rate, label, take_checks.MAX_TAKE_SECONDS)
            labelled.append((label, Take(take_id(clip), speaker), clip))
        return self._add(name, labelled, bool(counter_example))

    def enroll_text(
        self, name: str, text: str | None = None, *, language: str = "en", counter_example: bool = False
    ) -> list[str]:
        """Add a command without a recording, and return warnings. Takes that are enrolled later improve it.

        The espeak-ng program reads the text, which is the name unless it is given, in several voices.
        """
        from .typed import synthesise

        name = clean_name(name)
        reading = synthesise(name if text is None else text, language)
        label = f"the text {reading.text!r}"
        takes = [(label, Take(take_id(clip), text=reading.text, ipa=reading.ipa), clip) for clip in reading.clips]
        return [*reading.warnings, *self._add(name, takes, bool(counter_example))]

    def remove(self, name: str, take: int | None = None) -> list[str]:
        """Remove a command with its threshold, or only one of its takes, counted from 1.

        Returns a warning if the settings cannot be used without it.
        """
        name = clean_name(name)
        self._without(self._existing_index(), name, take)  # refuse before the folder is touched
        with contextlib.ExitStack() as undo, self._store.changing({}) as index:
            self._without(index, name, take)
            self._remember_model(index)
            if name not in index.entries and self._folder:
                undo.enter_context(settings_editor.forgetting(self._folder / FILE_NAME, name))
        self._cache.keep_only(index.entries.values())
        if name not in index.entries:
            self._thresholds.pop(name, None)
        try:
            self._settings(index)
        except InputError as error:
            return [f"listening cannot start until this is put right: {error}"]
        return []

    def set_threshold(self, name: str, threshold: float | None) -> None:
        """Give a command or a phrase a threshold of its own, from 0 to 1, or with None take it away."""
        name = clean_name(name)
        threshold = None if threshold is None else check_threshold(threshold)
        known = [*self.commands, *(phrase.command for phrase in self._settings().phrases)]
        if name not in known:
            raise InputError(f"{self._label} has no command {name!r}{suggestion(name, known)}")
        if self._folder:
            with self._store.changing({}):
                settings_editor.set_threshold(self._folder / FILE_NAME, name, threshold)
        elif threshold is None:
            self._thresholds.pop(name, None)
        else:
            self._thresholds[name] = threshold

    def _settings(self, index: Index | None = None) -> Settings:
        if not self._folder:
            return Settings(thresholds=dict(self._thresholds))
        return read_settings(self._folder / FILE_NAME, (index or self._store.index()).entries)

    def _without(self, index: Index, name: str, take: int | None) -> None:
        if name not in index.entries:
            raise InputError(f"{self._label} has no command {name!r}{suggestion(name, index.entries)}")
        takes = index.entries[name].takes
        if take is not None and not (
            isinstance(take, numbers.Integral) and take is not True and 1 <= take <= len(takes)
        ):
            raise InputError(f"{name!r} has takes 1 to {len(takes)}, and no take {take!r}")
        if take is None or len(takes) == 1:
            del index.entries[name]
        else:
            index.entries[name] = replace(index.entries[name], takes=takes[: take - 1] + takes[take:])

    @property
    def _label(self) -> str:
        return f"the vocabulary {self._folder}" if self._folder else "the vocabulary"

    def _add(self, name: str, new: Sequence[tuple[str, Take, np.ndarray]], counter_example: bool) -> list[str]:
        """Each of `new` is a label for messages, a take and its clip."""
        inspected, warnings = {}, []
        for label, take, clip in new:
            inspected[take.id] = self._inspect(clip, label)
            if take.text is None:
                warnings += [f"{label} {warning}" for warning in inspected[take.id].warnings]
        with self._store.changing({take.id: clip for _, take, clip in new}) as index:
            check_room(index, {name: len(new)}, counter_example)
            old = index.entries.get(name, Entry((), counter_example))
            entry = index.entries[name] = replace(old, takes=old.takes + tuple(take for _, take, _ in new))
            word = self._build(name, entry, inspected)
            self._remember_model(index)
        self._cache.put(entry, word)
        self._cache.keep_only(index.entries.values())
        words = self._sound_words(index) | {name: word}
        if len({take.id for take in entry.takes}) < len({take.id for take in old.takes}) + len(new):
            warnings.append(f"{name!r} has the same recording twice, which adds nothing; say it afresh for each take")
        return warnings + word_warnings(name, words, len(old.takes), self._model.confusable_above)

    def _sound_words(self, index: Index) -> dict[str, WordModel]:
        """Another command's damaged take is no reason to refuse an enrolment."""
        words = {}
        for name, entry in index.entries.items():
            try:
                words[name] = self._word(name, entry)
            except InputError:
                continue
        return words

    def _remember_model(self, index: Index) -> None:
        """By a relative path if the bundle lies in the vocabulary's folder, so that the two can move together."""
        if bundle := self._chosen_model:
            if self._folder and bundle.is_relative_to(self._folder):
                bundle = bundle.relative_to(self._folder)
            index.model = None if self._model.bundle.digest == open_model().bundle.digest else str(bundle)

    def _inspect(self, clip: np.ndarray, label: str) -> take_checks.Inspection:
        try:
            return take_checks.inspect(clip, self._model)
        except InputError as error:
            raise InputError(f"{label}: {error}") from error

    def _build(self, name: str, entry: Entry, inspected: Mapping[str, take_checks.Inspection]) -> WordModel:
        distinct = list({take.id: take for take in entry.takes}.values())
        found = [inspected.get(t.id) or self._stored(name, entry, t) for t in distinct]
        takes, typed = [(f.pcm, f.spoken) for f in found], [take.text is not None for take in distinct]
        pronunciations = sorted({take.ipa for take in distinct if take.ipa})
        if pronunciations and isinstance(self._model, ReadsPhones):
            word = self._model.word_model_with_phones(takes, typed, pronunciations)
        else:
            word = self._model.word_model(takes, typed)
        odd = {distinct[index].id for index in word.odd_takes}
        return replace(word, odd_takes=tuple(index for index, take in enumerate(entry.takes) if take.id in odd))

    def _stored(self, name: str, entry: Entry, take: Take) -> take_checks.Inspection:
        try:
            return take_checks.reinspect(self._store.clip(take), self._model)
        except InputError as error:
            raise InputError(f"take {entry.takes.index(take) + 1} of {name!r}: {error}") from error

    def _word(self, name: str, entry: Entry) -> WordModel:
        return self._cache.get(entry, lambda: self._build(name, entry, {}))

    def _existing_index(self) -> Index:
        index = self._store.index()
        if self._folder and not self._folder.exists():
            raise InputError(f"{self._label} does not exist; enrol a command to create it")
        return index

    def _snapshot(self, with_people: bool = False) -> Snapshot:
        """Readers take no lock, so a take may be removed under them. They then start again from the new index."""
        index = self._existing_index()
        while True:
            try:
                return self._snapshot_of(index, with_people)
            except InputError:
                tried, index = index, self._existing_index()
                if index == tried:
                    raise

    def _snapshot_of(self, index: Index, with_people: bool) -> Snapshot:
        entries = index.entries
        if all(entry.counter_example for entry in entries.values()):
            raise InputError(f"{self._label} has no commands; enrol one first")
        settings, people = self._settings(index), None
        words = {name: self._word(name, entry) for name, entry in entries.items()}
        if with_people and any(take.speaker for entry in entries.values() for take in entry.takes):
            from ..speakers.people import People

            people = People(entries, self._store.clip, self._cache, favoured=settings.speakers)
        return Snapshot(self._model, entries, words, settings, people)


class AlwaysAwake(Vocabulary):
    """A snapshot in the place of a vocabulary, for a recognizer whose commands wait for no wake word."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._fixed = replace(snapshot, settings=replace(snapshot.settings, wake_word=None))

    def _snapshot(self, with_people: bool = False) -> Snapshot:
        return self._fixed
