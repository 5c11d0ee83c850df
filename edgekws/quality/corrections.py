"""Make a correction of a detection, and keep it only if it silences nothing that was heard before."""

import copy
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.detection import Detection
from ..base.errors import InputError
from ..base.names import MAX_LENGTH
from ..recognition.recognizer import DEFAULT_THRESHOLD
from ..text.grammar import Phrase
from ..text.patterns import Series, Word
from ..vocabulary.advice import nearest_commands
from ..vocabulary.enrolment import inspect_take
from ..vocabulary.parts import Parts
from ..vocabulary.settings import Settings
from ..vocabulary.snapshot import Snapshot, snapshot_at
from ..vocabulary.store import DraftStore, Index, Take, take_id
from ..vocabulary.verdicts import Correction, audio_of, keep, rejection
from .bench import Bench
from .findings import Finding
from .samples import Sample, samples_of, scores_of

NEAREST = 3  # commands whose takes are tried, beside those of the corrected one
SURE_BY = 0.1  # above the threshold; a sample that was barely heard is lost to any change at all


@dataclass(frozen=True)
class Outcome:
    name: str | None  # under which it was kept, if it was
    warnings: list[str]


def correct(parts: Parts, detection: Detection, is_right: bool, threshold: float = DEFAULT_THRESHOLD) -> Outcome:
    clip, index = audio_of(detection), parts.existing_index()
    before = snapshot_at(parts, index)
    if is_right:
        correction = _confirmation(parts, before, detection, clip)
    else:
        inspect_take(parts, clip, "this take")  # refuses silence
        correction = rejection(index, detection.command, clip)
    draft = copy.copy(parts)
    draft.store = DraftStore(parts.store, {correction.take.id: clip})
    after = snapshot_at(draft, correction.add_to(index.copy()))
    at_risk = [*detection.words, *_commands_like([correction.name], after)]
    samples = _surely_heard(parts, before, samples_of(parts, index, before, at_risk, detection.words), threshold)
    lost = _lost(draft, after, samples, threshold)
    if lost := _in_most_voices(lost, samples) if is_right else lost:
        advice = "" if is_right else "; it sounds too much like the real thing"
        return Outcome(None, [f"this correction was not kept, as it would silence {_listed(lost)}{advice}"])
    warnings = keep(parts, correction)
    if is_right:
        return Outcome(correction.name, warnings)
    is_still_heard = detection.command in Bench(after, threshold, "auto").hear_clip(clip).commands
    remedy = f"this is still heard as {detection.command!r}; reword that, or raise its threshold"
    return Outcome(correction.name, [remedy] if is_still_heard else [])


def harmful_corrections(parts: Parts, threshold: float) -> Iterator[Finding]:
    """Stored counter-examples and confirmed speech that silence what is heard without them."""
    index = parts.existing_index()
    plain = Index({name: index.entries[name] for name in index.commands}, index.model)
    if plain == index:
        return
    before, after = snapshot_at(parts, plain), snapshot_at(parts, index)
    unwanted = [name for name, entry in index.entries.items() if entry.counter_example]
    samples = _surely_heard(parts, before, samples_of(parts, index, before, _commands_like(unwanted, after)), threshold)
    if not (at_risk := _lost(parts, after, samples, threshold)):
        return
    suspects = [(name, replace(plain, confirmed={name: entry})) for name, entry in index.confirmed.items()]
    suspects += [(name, replace(plain, entries=plain.entries | {name: index.entries[name]})) for name in unwanted]
    for name, with_it in suspects:
        lost = _lost(parts, snapshot_at(parts, with_it), at_risk, threshold)
        if lost := _in_most_voices(lost, samples) if with_it.confirmed else lost:
            kind = "confirmed speech" if with_it.confirmed else "counter-example"
            problem = f"the {kind} {name!r} silences {_listed(lost)}"
            yield Finding("harmful_correction", lost[0].command, problem, "remove it", other=name)


def _commands_like(names: Sequence[str], snapshot: Snapshot) -> list[str]:
    known = [name for name in names if name in snapshot.words]
    return [other for name in known for other, _ in nearest_commands(name, snapshot.words)[:NEAREST]]


def _confirmation(parts: Parts, snapshot: Snapshot, detection: Detection, clip: np.ndarray) -> Correction:
    words = detection.words
    for word in words:
        if word not in snapshot.words and word in snapshot.added.words:
            raise InputError("a part of this is not in the grammar; add it there, and say it again")
        if word not in snapshot.words:
            raise InputError(f"{word!r} is no longer in the vocabulary; say it again")
    if len(words) > 1:
        spans = _word_times(snapshot, words, clip)
    elif words[0] in snapshot.entries:
        return Correction(words[0], Take(take_id(clip), detection.speaker), clip)
    else:
        spans = [inspect_take(parts, clip, "this take").seconds]
    timed = tuple((word, start, end) for word, (start, end) in zip(words, spans, strict=True) if start < end)
    if not timed:
        raise InputError("the words cannot be found in this audio; say it again")
    return Correction(" ".join(words)[:MAX_LENGTH].strip(), Take(take_id(clip), words=timed), clip)


def _word_times(snapshot: Snapshot, words: Sequence[str], clip: np.ndarray) -> list[tuple[float, float]]:
    """In the clip, found by a search that knows only this sentence."""
    settings = Settings(phrases=(Phrase("said", Series(tuple(map(Word, words)))),), only_in_phrases=frozenset(words))
    only = Snapshot(snapshot.model, {}, {word: snapshot.words[word] for word in words}, settings)
    found = Bench(only, DEFAULT_THRESHOLD, "auto").best(clip)
    return [(span.start, span.end) for span in found.word_spans] if found else [(0, 0)] * len(words)


def _surely_heard(parts: Parts, snapshot: Snapshot, samples: Sequence[Sample], threshold: float) -> list[Sample]:
    sure = []
    for sample, score in zip(samples, scores_of(parts, snapshot, samples, threshold), strict=True):
        needed = snapshot.settings.thresholds.get(sample.command, threshold)
        sure += [sample] if score >= min(needed + SURE_BY, (1 + needed) / 2) else []
    return sure


def _lost(parts: Parts, snapshot: Snapshot, samples: Sequence[Sample], threshold: float) -> list[Sample]:
    scores = scores_of(parts, snapshot, samples, threshold)
    return [sample for sample, score in zip(samples, scores, strict=True) if not score]


def _in_most_voices(lost: Sequence[Sample], tried: Sequence[Sample]) -> list[Sample]:
    """Teaching a word moves every sentence a little, and so may cost one of them a synthetic voice."""
    lost_counts, counts = (Counter(sample.label for sample in each) for each in (lost, tried))
    return [sample for sample in lost if 2 * lost_counts[sample.label] > counts[sample.label]]


def _listed(samples: Sequence[Sample]) -> str:
    first, *others = dict.fromkeys(sample.label for sample in samples)
    return first + (f" and {len(others)} more" if others else "")
