"""Run the search over simulated enrolments, and fit the verifier to what it finds."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from edgekws._core import Core
from edgekws.acoustic.encoder import EncoderModel
from edgekws.decoder import tables
from edgekws.decoder.graph import Arc, Graph
from edgekws.decoder.search import USUAL_SIZE, Rules, Search
from edgekws.decoder.verifier import Verifier
from edgekws.features.log_mel import FRAME_SECONDS

from ..verifier import fit_verifier, log2_odds
from .trials import CONDITIONS, OTHER, TWIN, Scene, Trial

RIGHT, WRONG, ALARM = "right", "wrong", "alarm"
KINDS = (RIGHT, WRONG, OTHER, TWIN, ALARM)
SILENT = Verifier.constant()
DIRECTIONS = {"frame_cost": -1, "state_cost": -1, "worst_stretch": -1, "last_stretch": -1, "lead": 1,
              "speech_before": -1, "speech_after": -1, "rise": 1, "fall": 1, "log_variety": 1,
              "speech_earlier": -1, "over_earlier": 1}  # fmt: skip


@dataclass(frozen=True)
class Outcome:
    """The candidates of one trial."""

    lexicon: str
    scenario: str
    size: int
    takes: int
    evidence: np.ndarray
    kinds: np.ndarray
    conditions: np.ndarray
    said: dict[str, int]  # right, other and twin words in each scene
    background_hours: float


def _kind(command: str, start: int, end: int, scene: Scene, is_background: bool) -> str | None:
    """None if the truth is unknown: for a part of the right word, and in the talk between a scene's words."""
    for said, first, last in scene.spans:
        shared = min(end, last) - max(start, first)
        if is_background and shared > 0:
            return None if command in said else ALARM
        if not is_background and 2 * shared > min(end - start, last - first):
            if said == command:
                return RIGHT if 2 * shared > last - first else None
            return said if said in (OTHER, TWIN) else WRONG
    return None


def run_trial(trial: Trial, model: EncoderModel, background: Scene, first: int, frames: int) -> Outcome:
    """The trial's scenes, and that stretch of the background."""
    words = {word: model.word_model(takes, [False] * len(takes)) for word, takes in trial.takes.items()}
    graph = Graph(tuple(Arc(0, node, word) for node, word in enumerate(words, 1)), dict(enumerate(words, 1)))
    search = Search(graph, words, replace(model.search, verifier=SILENT))
    core = Core(b"", model.states_table(search.chains), search.table(Rules(dict.fromkeys(words, 1.0))), False)
    core.keep_rejected(0)
    spans = [(said, a - first, b - first) for said, a, b in background.spans if b > first and a < first + frames]
    scenes = trial.scenes | {"background": Scene(background.rows[first : first + frames], spans)}
    evidence, kinds, conditions = [], [], []
    for condition, scene in scenes.items():
        heard_until = 0
        for event in np.frombuffer(core.feed_frames(scene.rows) + core.finish(), tables.EVENT):
            command, start, end = search.commands[event["command"]], int(event["start"]), int(event["end"])
            kind = _kind(command, start, end, scene, condition == "background")
            # Nothing is accepted here, so a word can be found a second time, which listening would not do.
            if kind and not (kind == RIGHT and start + end < 2 * heard_until):
                heard_until = end if kind == RIGHT else heard_until
                evidence.append(event["evidence"] / tables.ONE)
                kinds.append(kind)
                conditions.append(condition)
    names = [name if name in (OTHER, TWIN) else RIGHT for name, _, _ in trial.scenes["quiet"].spans]
    said = {kind: names.count(kind) for kind in (RIGHT, OTHER, TWIN)}
    found = np.reshape(evidence, (-1, len(tables.EVIDENCE))), np.array(kinds, str), np.array(conditions, str)
    takes = max(map(len, trial.takes.values()))
    return Outcome(trial.lexicon, trial.scenario, len(words), takes, *found, said, frames * FRAME_SECONDS / 3600)


def run_trials(trials: Iterable[Trial], model: EncoderModel, background: Scene, minutes: float) -> list[Outcome]:
    frames = round(minutes * 60 / FRAME_SECONDS)
    return [
        run_trial(trial, model, background, number * frames % (len(background.rows) - frames), frames)
        for number, trial in enumerate(trials)
    ]


def _size_offsets(outcome: Outcome, size_penalty: float) -> np.ndarray:
    return np.full(len(outcome.kinds), -size_penalty * np.log2(outcome.size / USUAL_SIZE))


def fit(outcomes: list[Outcome], settings: dict[str, Any], size_penalty: float) -> Verifier:
    """At a score of 0.5, reporting and staying quiet are equally costly, by the costs in the recipe."""
    evidence, kinds = (np.concatenate([getattr(o, name) for o in outcomes]) for name in ("evidence", "kinds"))
    offsets = np.concatenate([_size_offsets(outcome, size_penalty) for outcome in outcomes])
    hours = sum(outcome.background_hours for outcome in outcomes)
    costs = dict(zip(KINDS, (1, *(settings["costs"][key] for key in ("wrong", "other", "twin", "alarm"))), strict=True))
    costs[ALARM] *= (kinds == RIGHT).sum() / hours
    weights = np.concatenate([[costs[kind] for kind in outcome.kinds] for outcome in outcomes])
    # Most of the background is nowhere near a command; a tenth of that, weighted up, teaches as much.
    first_guess = fit_verifier(evidence[::3], kinds[::3] == RIGHT, weights[::3])
    is_easy = (kinds == ALARM) & (log2_odds(first_guess, evidence) < -8)
    kept = ~is_easy | (np.arange(len(kinds)) % 10 == 0)
    weights[is_easy] *= 10
    return fit_verifier(
        evidence[kept], kinds[kept] == RIGHT, weights[kept], settings["hidden_units"], DIRECTIONS, offsets[kept]
    )


def report(outcomes: list[Outcome], verifier: Verifier, size_penalty: float) -> dict[str, float]:
    """Percentages at a threshold of 0.5, and alarms an hour."""
    passed = [log2_odds(verifier, o.evidence) + _size_offsets(o, size_penalty) > 0 for o in outcomes]
    kinds, conditions = (
        np.concatenate([getattr(outcome, name)[kept] for outcome, kept in zip(outcomes, passed, strict=True)])
        for name in ("kinds", "conditions")
    )
    said = {kind: max(1, sum(outcome.said[kind] for outcome in outcomes)) for kind in (RIGHT, OTHER, TWIN)}
    figures = {c: 100 * ((kinds == RIGHT) & (conditions == c)).sum() / said[RIGHT] for c in CONDITIONS}
    for kind in (WRONG, OTHER, TWIN):
        figures[kind.strip("<>")] = 100 * (kinds == kind).sum() / said.get(kind, said[RIGHT]) / len(CONDITIONS)
    figures["alarms_an_hour"] = (kinds == ALARM).sum() / sum(outcome.background_hours for outcome in outcomes)
    return {name: round(float(value), 1) for name, value in figures.items()}


def groups(outcomes: list[Outcome]) -> dict[str, list[Outcome]]:
    """The trials by the things that a calibrated score should not depend on."""
    grouped = defaultdict(list)
    for outcome in outcomes:
        size = max(least for least in (1, 10, 20, 50) if least <= outcome.size)
        for name in ("all", outcome.scenario, f"{outcome.takes} takes", f"{size}+ commands"):
            grouped[name].append(outcome)
    return dict(sorted(grouped.items()))
