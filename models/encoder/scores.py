"""Fit the three verifiers to the trials' outcomes, and report how they do."""

from collections import ChainMap, Counter, defaultdict
from typing import Any

import numpy as np

from edgekws.decoder import tables
from edgekws.decoder.verifier import Verifier

from ..verifier import DECAY, ITERATIONS, fit_verifier, log2_odds
from .outcomes import BACKGROUND, Outcome
from .scenes import CONDITIONS, QUIET
from .trials import ALARM, EXTRA, NEGATED, OTHER, RIGHT, TWIN, WRONG

HOPELESS = -7  # log2 odds below which a tenth of the background's candidates, weighted up, teaches as much as all
SENTENCE_FIT = 2e-5, 700  # decay and iterations: a little more speech in a breath must change the score sharply
# Which way a piece of evidence may move the score. The mean cost of the states is free: where the rest fits well,
# a bad stretch is the more telling. So is earlier speech, as under a talker a bad stretch tells less.
DIRECTIONS = {
    "frame_cost": -1, "worst_stretch": -1, "last_stretch": -1, "worst_run": -1, "lead": 1, "margin": 1,
    "log_gain": 1, "speech_before": -1, "speech_after": -1, "rise": 1, "fall": 1, "over_earlier": 1,
    "log_variety": 1, "gap_speech": -1, "overrun": -1, "left_speech": -1, "weakest_word": 1, "weakest_slot": 1,
    "mean_word": 1, "log_size": -1, "spoken_words": 1, "vouched": 1, "preceded": 1, "followed": 1, "weakest_aside": 1,
    "gap_voice": -1, "negated": -1, "extra_before": -1, "loud_before": -1, "extra_after": -1, "loud_after": -1,
    "poor_before": -1, "poor_after": -1,
}  # fmt: skip
WORD_DIRECTIONS = {"frame_cost": -1, "worst_sound": -1, "worst_run": -1, "lead": 1, "log_variety": 1}
BREATH = tables.EVIDENCE[tables.EVIDENCE.index("breath_before") :]  # which must not count against a spotted command
NEIGHBOURS = ("preceded", "followed")  # for a sentence, the evidence on its breath says that more exactly


def _joined(outcomes: list[Outcome], name: str) -> np.ndarray:
    return np.concatenate([getattr(outcome, name) for outcome in outcomes])


def fit_words(outcomes: list[Outcome], settings: dict[str, Any]) -> Verifier:
    """A word's score is for what was said to the device, so the background counts for little."""
    evidence, labels = _joined(outcomes, "word_evidence"), _joined(outcomes, "word_is_right")
    is_alarm = np.repeat(_joined(outcomes, "kinds") == ALARM, _joined(outcomes, "word_counts"))
    kept = ~is_alarm | (np.random.default_rng(0).random(len(labels)) < 0.2 * (~is_alarm).sum() / is_alarm.sum())
    directions = [WORD_DIRECTIONS.get(name, 0) for name in tables.WORD_EVIDENCE]
    return fit_verifier(evidence[kept], labels[kept], np.ones(kept.sum()), settings["hidden_units"] // 2, directions)


def _weights(outcome: Outcome, settings: dict[str, Any]) -> np.ndarray:
    """What each candidate costs if it is misjudged."""
    own = (settings["special_costs"].get(name, {}) for name in (f"{outcome.use}, {outcome.lexicon}", outcome.use))
    costs = ChainMap({RIGHT: 1}, *own, settings["costs"])
    weights = np.array([costs[kind] for kind in outcome.kinds], float)
    weights[(outcome.kinds == RIGHT) & (outcome.conditions != QUIET)] = costs["miss_in_noise"]
    return weights


def fit_commands(outcomes: list[Outcome], settings: dict[str, Any], sentences: bool) -> Verifier:
    """The verifier of whole sentences, or that of spotted commands.

    At a score of 0.5, reporting and staying quiet are equally costly, by the costs in the recipe.
    """
    outcomes = [outcome for outcome in outcomes if sentences in outcome.is_sentence]
    own = _joined(outcomes, "is_sentence") == sentences
    is_heeded = ~np.isin(tables.EVIDENCE, NEIGHBOURS if sentences else BREATH)
    evidence, kinds = _joined(outcomes, "evidence")[own] * is_heeded, _joined(outcomes, "kinds")[own]
    labels = kinds == RIGHT
    weights = np.concatenate([_weights(outcome, settings) for outcome in outcomes])[own]
    weights[kinds == ALARM] *= labels.sum() / sum(outcome.background_hours for outcome in outcomes)
    step = 1 + len(kinds) // 100_000
    first_guess = fit_verifier(evidence[::step], labels[::step], weights[::step])
    is_easy = (kinds == ALARM) & (log2_odds(first_guess, evidence) < HOPELESS)
    kept = ~is_easy | (np.arange(len(kinds)) % 10 == 0)
    directions = [DIRECTIONS.get(name, 0) for name in tables.EVIDENCE]
    thinned = np.where(is_easy, 10 * weights, weights)[kept]
    care = SENTENCE_FIT if sentences else (DECAY, ITERATIONS)
    return fit_verifier(evidence[kept], labels[kept], thinned, settings["hidden_units"], directions, *care)


def report(outcomes: list[Outcome]) -> dict[str, float]:
    """Percent of what was said that was reported, and alarms an hour."""
    said = sum((outcome.said for outcome in outcomes), Counter[tuple[str, str]]())
    reported = sum((outcome.reported for outcome in outcomes), Counter[tuple[str, str]]())
    figures = {c: 100 * reported[RIGHT, c] / said[RIGHT, c] for c in CONDITIONS if said[RIGHT, c]}
    for kind in (WRONG, OTHER, TWIN, EXTRA, NEGATED):
        if total := sum(said[RIGHT if kind == WRONG else kind, condition] for condition in CONDITIONS):
            figures[kind] = 100 * sum(reported[kind, condition] for condition in CONDITIONS) / total
    alarms = reported[ALARM, BACKGROUND] / sum(outcome.background_hours for outcome in outcomes)
    return {name: round(value, 1) for name, value in figures.items()} | {"alarms_an_hour": round(alarms, 2)}


def groups(outcomes: list[Outcome]) -> dict[str, list[Outcome]]:
    """The trials by the things that a calibrated score should not depend on."""
    grouped = defaultdict(list)
    for outcome in outcomes:
        size = max(least for least in (1, 10, 20, 50) if least <= outcome.commands)
        for name in ("all", outcome.use, f"{size}+ commands"):
            grouped[name].append(outcome)
    return dict(sorted(grouped.items()))
