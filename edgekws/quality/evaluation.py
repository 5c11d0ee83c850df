"""Score a vocabulary on labelled clips, and on background in which no command is said."""

import collections
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..acoustic.takes import MAX_TAKE_SECONDS
from ..audio.files import read_blocks, read_clip
from ..base.errors import InputError
from ..base.names import suggestion
from ..vocabulary.snapshot import take_snapshot
from ..vocabulary.store import take_id
from ..vocabulary.vocabulary import Vocabulary, parts_of
from .bench import Bench, Hearing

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


def matrix_columns(evaluation: Evaluation) -> list[str]:
    """The commands that were said, then any other that was reported, then NOTHING."""
    reported = [heard for row in evaluation.confusion.values() for heard in row if heard != NOTHING]
    said = [name for name in evaluation.confusion if name not in evaluation.other_names]
    return [*dict.fromkeys(said + reported), NOTHING]


@dataclass(frozen=True)
class _Heard:
    path: Path
    said: str | None
    hearing: Hearing


def evaluate(
    vocabulary: Vocabulary,
    clips: Mapping[str, Sequence[Path]],
    background: Sequence[Path],
    threshold: float,
    backend: str,
) -> Evaluation:
    """Clips under a name that is no command are other speech, which should be turned down."""
    snapshot = take_snapshot(parts_of(vocabulary))
    bench = Bench(snapshot, threshold, backend)
    if not clips.keys() & set(bench.commands):
        first = next(iter(clips))
        advice = suggestion(first, bench.commands)
        raise InputError(f"no sub-folder of the clips is named after a command; the first is {first!r}{advice}")
    other_names = [name for name in clips if name not in bench.commands]
    warnings = [f"{name!r} is no command, so its clips count as speech to turn down" for name in other_names]
    enrolled = {take.id for entry in snapshot.entries.values() for take in entry.takes}
    trials, others, ranked_first, seen = list[_Heard](), list[_Heard](), 0, 0
    for name, paths in clips.items():
        for path in paths:
            clip = read_clip(path, MAX_TAKE_SECONDS)
            if not len(clip):
                raise InputError(f"{path}: it holds no audio")
            seen += take_id(clip) in enrolled
            (trials if name in bench.commands else others).append(_Heard(path, name, bench.hear_clip(clip)))
            ranked_first += name in bench.commands and bench.best(clip) == name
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
    )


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
        def reports(heard: _Heard) -> list[str]:
            if not is_swept:
                return [found.command for found in heard.hearing.reported]
            candidates = heard.hearing.reported + heard.hearing.near_misses
            return [c.command for c in candidates if c.score >= self.own_thresholds.get(c.command, threshold)]

        alarms = sum(len(reports(stream)) for stream in self.streams)
        return Point(
            threshold=threshold,
            missed=sum(trial.said not in reports(trial) for trial in self.trials) / len(self.trials),
            wrong=sum(bool(set(reports(trial)) - {trial.said}) for trial in self.trials) / len(self.trials),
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
    wrong = [trial for trial in trials if _outcome(trial) != trial.said] + [o for o in others if _outcome(o)]
    alarms = [Mistake(str(s.path), None, found.command, found.start) for s in streams for found in s.hearing.reported]
    return [Mistake(str(clip.path), clip.said, _outcome(clip)) for clip in wrong] + alarms
