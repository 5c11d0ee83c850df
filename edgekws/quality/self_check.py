"""Test each take against word models that were built without it, and say what would help."""

import collections
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from ..acoustic.takes import reinspect
from ..vocabulary.advice import nearest_commands
from ..vocabulary.parts import Parts
from ..vocabulary.settings import Settings
from ..vocabulary.snapshot import Snapshot, take_snapshot
from ..vocabulary.store import Entry, Take
from ..vocabulary.vocabulary import Vocabulary, parts_of
from ..vocabulary.words import build_word
from .bench import Bench
from .corrections import harmful_corrections
from .findings import Finding
from .wording import pronunciations_in, wording_advice

MAX_ROUNDS = 10  # beyond as many takes, every tenth is left out together, as each round builds every model anew
ADVISED_TAKES = 3


@dataclass
class CommandResult:
    command: str
    takes: int  # distinct recordings; a text is not tested
    tested: int = 0
    ranked_first: int = 0
    heard: int = 0


@dataclass
class Check:
    commands: list[CommandResult]
    findings: list[Finding]  # from the takes
    wording: list[Finding]  # from the texts
    pronunciations: dict[str, list[str]]


@dataclass(frozen=True)
class _Trial:
    command: str
    number: int  # of the take, from 1
    best: str | None
    reported: set[str]
    score: float


def check_vocabulary(vocabulary: Vocabulary, threshold: float, backend: str) -> Check:
    parts = parts_of(vocabulary)
    snapshot = take_snapshot(parts)
    pronunciations = pronunciations_in(snapshot)
    wording = wording_advice(snapshot, pronunciations)
    # Without the phrases, each enrolled word is a command, and is tested as one.
    thresholds = {name: own for name, own in snapshot.settings.thresholds.items() if name in snapshot.entries}
    words = {name: snapshot.words[name] for name in snapshot.entries}
    unwanted = {name: each for name, each in snapshot.counter_examples.items() if words.keys() >= {*each.resembles}}
    snapshot = replace(snapshot, words=words, settings=Settings(thresholds=thresholds), counter_examples=unwanted)
    spoken = {name: _spoken_takes(entry) for name, entry in snapshot.entries.items() if not entry.counter_example}
    results = {name: CommandResult(name, len(takes)) for name, takes in spoken.items()}
    trials = list(_leave_out(parts, snapshot, spoken, threshold, backend))
    for trial in trials:
        result = results[trial.command]
        result.tested += 1
        result.ranked_first += trial.best == trial.command
        result.heard += trial.reported == {trial.command}
    findings = [
        *_confusable_pairs(snapshot, trials),
        *_weak_takes(parts, snapshot, spoken, trials),
        *_few_takes(result for name, result in results.items() if name not in pronunciations),
        *harmful_corrections(parts, threshold),
    ]
    ipa = {word: [way.ipa for way in ways] for word, ways in pronunciations.items()}
    return Check(list(results.values()), findings, wording, ipa)


def _spoken_takes(entry: Entry) -> dict[int, Take]:
    """By number. A recording that was enrolled twice counts once, or it would vouch for itself."""
    first: dict[str, int] = {}
    numbered = enumerate(entry.takes, 1)
    return {n: take for n, take in numbered if take.text is None and first.setdefault(take.id, n) == n}


def _leave_out(
    parts: Parts, snapshot: Snapshot, spoken: dict[str, dict[int, Take]], threshold: float, backend: str
) -> Iterator[_Trial]:
    rounds = min(MAX_ROUNDS, max(map(len, spoken.values()), default=0))
    for round_number in range(rounds):
        words, left_out = {}, []
        for name, takes in spoken.items():
            held = dict(list(takes.items())[round_number::rounds])
            identities = {take.id for take in held.values()}
            rest = tuple(take for take in snapshot.entries[name].takes if take.id not in identities)
            if held and rest:
                words[name] = build_word(parts, name, Entry(rest), {}, snapshot.spellings.get(name))
                left_out += [(name, number, take) for number, take in held.items()]
        bench = Bench(snapshot.with_words(words), threshold, backend)
        for name, number, take in left_out:
            clip = parts.store.clip(take)
            hearing = bench.hear_clip(clip)
            scores = [found.score for found in hearing.reported + hearing.near_misses if found.command == name]
            best = bench.best(clip)
            yield _Trial(name, number, best.command if best else None, hearing.commands, max(scores, default=0.0))


def _confusable_pairs(snapshot: Snapshot, trials: list[_Trial]) -> Iterator[Finding]:
    mistakes = collections.Counter(
        frozenset((trial.command, other))
        for trial in trials
        if trial.number - 1 not in snapshot.words[trial.command].odd_takes  # the take's fault, not the pair's
        for other in trial.reported - {trial.command}
    )
    alike = {
        frozenset((name, other))
        for name in snapshot.words
        for other, likeness in nearest_commands(name, snapshot.words)
        if likeness > snapshot.model.confusable_above
    }
    for pair in sorted(alike | mistakes.keys(), key=lambda pair: (-mistakes[pair], sorted(pair))):
        name, other = sorted(pair, key=lambda name: (snapshot.entries[name].counter_example, name))
        if snapshot.entries[name].counter_example:
            continue
        advice = "choose a longer or more different wording for one of them"
        if snapshot.entries[other].counter_example:
            advice = f"if {name!r} is often missed, remove the counter-example"
        evidence = f" (takes of one heard as the other: {mistakes[pair]})" if mistakes[pair] else ""
        yield Finding("confusable", name, f"{name!r} and {other!r} sound alike{evidence}", advice, other=other)


def _weak_takes(
    parts: Parts, snapshot: Snapshot, spoken: dict[str, dict[int, Take]], trials: list[_Trial]
) -> Iterator[Finding]:
    tried = {(trial.command, trial.number): trial for trial in trials}
    for name, takes in spoken.items():
        for number, take in takes.items():
            trial, other = tried.get((name, number)), None
            warnings = reinspect(parts.store.clip(take), snapshot.model).warnings
            if number - 1 in snapshot.words[name].odd_takes:
                other = min(trial.reported - {name}, default=None) if trial else None
                problem = "is unlike the others" + (f", and sounds like {other!r}" if other else "")
                advice = "remove it and record it again" if len(takes) > 2 else "record another, to tell which is wrong"
            elif warnings:
                problem, _, advice = warnings[0].partition("; ")
                advice = advice or "remove it and record it again"
            elif trial and not trial.reported:
                problem = f"is missed when it is left out (score {trial.score:.2f})"
                advice = "if you do say it this way, add another take like it; if not, remove it"
            else:
                continue
            yield Finding("weak_take", name, f"take {number} of {name!r} {problem}", advice, number, other)


def _few_takes(results: Iterable[CommandResult]) -> Iterator[Finding]:
    for result in results:
        if result.takes < ADVISED_TAKES:
            has = ("no recorded take", "only one recorded take", "only two recorded takes")[result.takes]
            advice = f"record {ADVISED_TAKES - result.takes} more"
            yield Finding("few_takes", result.command, f"{result.command!r} has {has}", advice)
