"""Score a vocabulary on labelled clips, and on background in which no command is said."""

import collections
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..acoustic.takes import MAX_TAKE_SECONDS
from ..audio.files import read_blocks, read_clip
from ..audio.folders import list_recordings, recordings_by_name
from ..base.detection import Detection
from ..base.errors import InputError
from ..base.names import suggestion
from ..vocabulary.snapshot import take_snapshot
from ..vocabulary.store import take_id
from ..vocabulary.vocabulary import Vocabulary, parts_of
from .bench import Bench, Hearing
from .manifest import NO_COMMAND, Label, read_manifest

SWEEP = tuple(step / 20 for step in range(1, 20))  # none lower, as near misses are kept only from there
NOTHING = ""  # in the confusion matrix; no command can have this name


@dataclass(frozen=True)
class Point:
    """What one threshold gives. A share is None if there was nothing to measure it on."""

    threshold: float
    missed: float
    wrong: float
    others_accepted: float | None
    false_alarms: int | None
    false_alarms_per_hour: float | None


@dataclass(frozen=True)
class Mistake:
    file: str
    said: str | None
    heard: str | None
    start: float | None = None  # in a background recording
    slots: dict[str, tuple[str | None, str | None]] = field(default_factory=dict)  # that differ: said, and heard


@dataclass
class SlotErrors:
    """Among the clips whose command was reported."""

    said: int = 0
    wrong: int = 0
    dropped: int = 0
    added: int = 0  # although it was not said


@dataclass(frozen=True)
class Evaluation:
    clips: int
    other_clips: int
    other_names: list[str]  # of the sub-folders that are no command
    background_hours: float
    accuracy: float
    result: Point
    confusion: dict[str, dict[str, int]]
    curve: list[Point]
    mistakes: list[Mistake]
    warnings: list[str]
    commands: int  # that the vocabulary can report
    sentence_accuracy: float | None  # with a manifest: one detection, with the command and all its slots
    slots: dict[str, SlotErrors]


def matrix_columns(evaluation: Evaluation) -> list[str]:
    """The commands that were said, then any other that was reported, then NOTHING."""
    reported = [heard for row in evaluation.confusion.values() for heard in row if heard != NOTHING]
    said = [name for name in evaluation.confusion if name not in evaluation.other_names]
    return [*dict.fromkeys(said + reported), NOTHING]


@dataclass(frozen=True)
class _Heard:
    path: Path
    label: Label | None
    hearing: Hearing

    @property
    def said(self) -> str | None:
        return self.label.command if self.label else None

    def is_right(self, detection: Detection | None) -> bool:
        return bool(
            self.label and detection and detection.command == self.said and self.label.slots in (None, detection.slots)
        )

    def slot_pairs(self) -> dict[str, tuple[str | None, str | None]]:
        """What was said and what was heard in each slot, if that is known and the command was reported."""
        reports = sorted((found for found in self.hearing.reported if found.command == self.said), key=self.is_right)
        if not reports or not self.label or (said := self.label.slots) is None:
            return {}
        return {name: (said.get(name), reports[0].slots.get(name)) for name in said | reports[0].slots}


def evaluate(
    vocabulary: Vocabulary,
    folder: Path,
    manifest: Path | None,
    background: Sequence[Path],
    threshold: float,
    backend: str,
) -> Evaluation:
    """Without a manifest, sub-folders name the clips. Those of no command are speech that should be turned down."""
    snapshot = take_snapshot(parts_of(vocabulary))
    bench, graph = Bench(snapshot, threshold, backend), snapshot.settings.graph(list(snapshot.entries))
    labels = read_manifest(manifest, folder, graph) if manifest else _labels_of_folders(folder, bench.commands)
    other_names = list(dict.fromkeys(label.command for label in labels.values() if label.command not in bench.commands))
    warnings = [
        f"{name!r} is no command, so its clips count as speech to turn down"
        for name in other_names
        if name != NO_COMMAND
    ]
    if manifest and (unlisted := len(list_recordings(folder)) - len(labels)):
        warnings.append(f"{manifest} does not list {unlisted} of the recordings, so they are left out")
    if not manifest and any(arc.slot for arc in graph.arcs):
        warnings.append("slots are not checked, so a wrong value counts as right; list their values with --expected")
    enrolled = {take.id for entry in snapshot.entries.values() for take in entry.takes}
    trials, others, ranked_first, seen = list[_Heard](), list[_Heard](), 0, 0
    for path, label in labels.items():
        clip = read_clip(path, MAX_TAKE_SECONDS)
        if not len(clip):
            raise InputError(f"{path}: it holds no audio")
        seen += take_id(clip) in enrolled
        heard = _Heard(path, label, bench.hear_clip(clip))
        (trials if label.command in bench.commands else others).append(heard)
        ranked_first += label.command in bench.commands and heard.is_right(bench.best(clip))
    if not trials:
        raise InputError(f"{manifest}: it lists only counter-examples, which are never reported")
    if seen:
        warnings.append(f"{seen} of the clips are enrolled takes, which flatters the figures; use fresh recordings")
    streams = [_Heard(path, None, bench.hear(read_blocks(path))) for path in background]
    tally = _Tally(trials, others, streams, snapshot.settings.thresholds)
    return Evaluation(
        clips=len(trials),
        other_clips=len(others),
        other_names=other_names,
        background_hours=tally.hours,
        accuracy=ranked_first / len(trials),
        result=tally.point(threshold, is_swept=False),
        confusion=_confusion(trials + others),
        curve=[tally.point(swept, is_swept=True) for swept in SWEEP],
        mistakes=_mistakes(trials, others, streams),
        warnings=warnings,
        commands=len(bench.commands),
        sentence_accuracy=sum(map(_is_whole, trials)) / len(trials) if manifest else None,
        slots=_slot_errors(trials),
    )


def _labels_of_folders(folder: Path, commands: Sequence[str]) -> dict[Path, Label]:
    clips = recordings_by_name(folder)
    if not clips.keys() & set(commands):
        first = next(iter(clips))
        advice = suggestion(first, commands)
        raise InputError(f"no sub-folder of the clips is named after a command; the first is {first!r}{advice}")
    return {path: Label(name) for name, paths in clips.items() for path in paths}


def _is_whole(trial: _Heard) -> bool:
    return list(map(trial.is_right, trial.hearing.reported)) == [True]


def _slot_errors(trials: list[_Heard]) -> dict[str, SlotErrors]:
    errors = collections.defaultdict[str, SlotErrors](SlotErrors)
    for trial in trials:
        for name, (said, heard) in trial.slot_pairs().items():
            errors[name].said += said is not None
            errors[name].wrong += None not in (said, heard) and said != heard
            errors[name].dropped += heard is None
            errors[name].added += said is None
    return dict(sorted(errors.items()))


@dataclass(frozen=True)
class _Tally:
    trials: list[_Heard]
    others: list[_Heard]
    streams: list[_Heard]
    own_thresholds: Mapping[str, float]

    @property
    def hours(self) -> float:
        return sum(stream.hearing.seconds for stream in self.streams) / 3600

    def point(self, threshold: float, is_swept: bool) -> Point:
        def reports(heard: _Heard) -> list[Detection]:
            if not is_swept:
                return heard.hearing.reported
            candidates = heard.hearing.reported + heard.hearing.near_misses
            return [c for c in candidates if c.score >= self.own_thresholds.get(c.command, threshold)]

        alarms = sum(len(reports(stream)) for stream in self.streams)
        return Point(
            threshold=threshold,
            missed=sum(not any(map(trial.is_right, reports(trial))) for trial in self.trials) / len(self.trials),
            wrong=sum(not all(map(trial.is_right, reports(trial))) for trial in self.trials) / len(self.trials),
            others_accepted=sum(map(bool, map(reports, self.others))) / len(self.others) if self.others else None,
            false_alarms=alarms if self.hours else None,
            false_alarms_per_hour=alarms / self.hours if self.hours else None,
        )


def _confusion(clips: list[_Heard]) -> dict[str, dict[str, int]]:
    """Each clip counts once: for a wrong command if it gave one, else for the right one or for nothing."""
    rows = collections.defaultdict[str, collections.Counter[str]](collections.Counter)
    for clip in clips:
        rows[str(clip.said)][_outcome(clip) or NOTHING] += 1
    return {said: dict(row) for said, row in rows.items()}


def _outcome(clip: _Heard) -> str | None:
    return min(clip.hearing.commands, key=lambda command: (command == clip.said, command), default=None)


def _mistakes(trials: list[_Heard], others: list[_Heard], streams: list[_Heard]) -> list[Mistake]:
    wrong = [trial for trial in trials if {*map(trial.is_right, trial.hearing.reported)} != {True}]
    wrong += [other for other in others if _outcome(other)]
    alarms = [Mistake(str(s.path), None, found.command, found.start) for s in streams for found in s.hearing.reported]
    return [Mistake(str(clip.path), clip.said, _outcome(clip), slots=_differences(clip)) for clip in wrong] + alarms


def _differences(clip: _Heard) -> dict[str, tuple[str | None, str | None]]:
    return {name: (said, heard) for name, (said, heard) in clip.slot_pairs().items() if said != heard}
