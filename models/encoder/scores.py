"""Fit the two verifiers to the trials' outcomes, and report how they do."""

from collections import ChainMap, Counter, defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import optimize, special

from edgekws.decoder import tables
from edgekws.decoder.search import SearchSettings
from edgekws.decoder.verifier import Verifier

from ..verifier import fit_verifier, log2_odds
from .outcomes import Outcome
from .scenes import CONDITIONS, QUIET
from .trials import ALARM, OTHER, RIGHT, TWIN, WRONG

SURE_WORD = 8  # as in device/core/search.c
HOPELESS = -7  # log2 odds below which a tenth of the background's candidates, weighted up, teaches as much as all
# Which way a piece of evidence may move the score. The mean cost of the states is free: where the rest fits well,
# a bad stretch is the more telling. So is earlier speech, as under a talker a bad stretch tells less.
DIRECTIONS = {
    "frame_cost": -1, "worst_stretch": -1, "last_stretch": -1, "worst_run": -1, "lead": 1, "margin": 1,
    "log_gain": 1, "speech_before": -1, "speech_after": -1, "rise": 1, "fall": 1, "over_earlier": 1,
    "log_variety": 1, "gap_speech": -1, "overrun": -1, "left_speech": -1, "weakest_word": 1, "weakest_slot": 1,
    "mean_word": 1,
}  # fmt: skip
WORD_DIRECTIONS = {"frame_cost": -1, "worst_sound": -1, "worst_run": -1, "lead": 1, "log_variety": 1}


@dataclass(frozen=True)
class Calibration:
    verifier: Verifier
    word_verifier: Verifier
    pair_odds: float


def _joined(outcomes: list[Outcome], name: str) -> np.ndarray:
    return np.concatenate([getattr(outcome, name) for outcome in outcomes])


def with_words(outcomes: list[Outcome], word_verifier: Verifier) -> np.ndarray:
    """The candidates' evidence, completed as device/core/search.c does it."""
    evidence, words, counts = (_joined(outcomes, name) for name in ("evidence", "word_evidence", "word_counts"))
    odds, firsts = log2_odds(word_verifier, words).clip(-14, SURE_WORD), np.cumsum(counts) - counts
    fills_slot = words[:, tables.WORD_EVIDENCE.index("fills_slot")] > 0
    for name, values in {
        "weakest_word": np.minimum.reduceat(np.where(fills_slot, SURE_WORD, odds), firsts),
        "weakest_slot": np.minimum.reduceat(np.where(fills_slot, odds, SURE_WORD), firsts),
        "mean_word": np.add.reduceat(odds, firsts) / counts,
    }.items():
        evidence[:, tables.EVIDENCE.index(name)] = values
    return evidence


def _offsets(outcomes: list[Outcome], search: SearchSettings) -> np.ndarray:
    return np.repeat([0.0 for o in outcomes], [len(o.kinds) for o in outcomes])


def _fit_words(outcomes: list[Outcome], hidden_units: int) -> Verifier:
    """A word's score is for what was said to the device, so the background counts for little."""
    evidence, labels = _joined(outcomes, "word_evidence"), _joined(outcomes, "word_is_right")
    is_alarm = np.repeat(_joined(outcomes, "kinds") == ALARM, _joined(outcomes, "word_counts"))
    kept = ~is_alarm | (np.random.default_rng(0).random(len(labels)) < 0.2 * (~is_alarm).sum() / is_alarm.sum())
    directions = [WORD_DIRECTIONS.get(name, 0) for name in tables.WORD_EVIDENCE]
    return fit_verifier(evidence[kept], labels[kept], np.ones(kept.sum()), hidden_units, directions)


def _pair_odds(odds: np.ndarray, labels: np.ndarray, weights: np.ndarray) -> float:
    """By how much the odds are too low where it is known that the device is being addressed."""

    def surplus(log_factor: float) -> float:
        return weights @ (special.expit((odds + log_factor) * np.log(2)) - labels)

    return round(2 ** optimize.brentq(surplus, -8, 8), 2)


def _weights(outcome: Outcome, settings: dict[str, Any]) -> np.ndarray:
    """What each candidate costs if it is misjudged."""
    own = (settings["special_costs"].get(name, {}) for name in (f"{outcome.use}, {outcome.lexicon}", outcome.use))
    costs = ChainMap({RIGHT: 1}, *own, settings["costs"])
    weights = np.array([costs[kind] for kind in outcome.kinds], float)
    weights[(outcome.kinds == RIGHT) & (outcome.conditions != QUIET)] = settings["miss_in_noise"]
    return weights


def with_phrase_bonus(verifier: Verifier, bonus: float) -> Verifier:
    """Adds a unit that gives a phrase of spoken words `bonus` log2 odds for each doubling of its words."""
    weights = {"log_words": bonus, "typed": -bonus * float(np.log2(tables.MAX_WORDS))}
    return replace(verifier, hidden=[*verifier.hidden, [*(weights.get(name, 0) for name in tables.EVIDENCE), 0, 1]])


def fit(outcomes: list[Outcome], settings: dict[str, Any], search: SearchSettings) -> Calibration:
    """At a score of 0.5, reporting and staying quiet are equally costly, by the costs in the recipe."""
    word_verifier = _fit_words(outcomes, settings["hidden_units"] // 2)
    evidence, kinds, offsets = (
        with_words(outcomes, word_verifier),
        _joined(outcomes, "kinds"),
        _offsets(outcomes, search),
    )
    labels = kinds == RIGHT
    weights = np.concatenate([_weights(outcome, settings) for outcome in outcomes])
    weights[kinds == ALARM] *= labels.sum() / sum(outcome.background_hours for outcome in outcomes)
    step = 1 + len(kinds) // 100_000
    first_guess = fit_verifier(evidence[::step], labels[::step], weights[::step])
    is_easy = (kinds == ALARM) & (log2_odds(first_guess, evidence) < HOPELESS)
    kept = ~is_easy | (np.arange(len(kinds)) % 10 == 0)
    directions = [DIRECTIONS.get(name, 0) for name in tables.EVIDENCE]
    thinned = np.where(is_easy, 10 * weights, weights)[kept]
    verifier = fit_verifier(evidence[kept], labels[kept], thinned, settings["hidden_units"], directions, offsets[kept])
    addressed = kinds != ALARM
    odds = log2_odds(verifier, evidence[addressed]) + offsets[addressed]
    # Beside a wake word a false report needs two slips at once, so it weighs no more than a miss.
    pair_odds = _pair_odds(odds, labels[addressed], np.ones(len(odds)))
    return Calibration(with_phrase_bonus(verifier, settings["spoken_phrase_bonus"]), word_verifier, pair_odds)


def report(outcomes: list[Outcome], calibration: Calibration, search: SearchSettings) -> dict[str, float]:
    """Percentages at a threshold of 0.5, and alarms an hour."""
    odds = log2_odds(calibration.verifier, with_words(outcomes, calibration.word_verifier)) + _offsets(outcomes, search)
    passed = Counter(zip(*(_joined(outcomes, name)[odds > 0] for name in ("kinds", "conditions")), strict=True))
    said = sum((outcome.said for outcome in outcomes), Counter[tuple[str, str]]())
    figures = {c: 100 * passed[RIGHT, c] / said[RIGHT, c] for c in CONDITIONS if said[RIGHT, c]}
    for kind, of in ((WRONG, RIGHT), (OTHER, OTHER), (TWIN, TWIN)):
        if total := sum(said[of, condition] for condition in CONDITIONS):
            figures[kind] = 100 * sum(passed[kind, condition] for condition in CONDITIONS) / total
    alarms = sum(count for (kind, _), count in passed.items() if kind == ALARM)
    hours = sum(outcome.background_hours for outcome in outcomes)
    return {name: round(value, 1) for name, value in figures.items()} | {"alarms_an_hour": round(alarms / hours, 2)}


def groups(outcomes: list[Outcome]) -> dict[str, list[Outcome]]:
    """The trials by the things that a calibrated score should not depend on."""
    grouped = defaultdict(list)
    for outcome in outcomes:
        size = max(least for least in (1, 10, 20, 50) if least <= outcome.commands)
        for name in ("all", outcome.use, f"{size}+ commands"):
            grouped[name].append(outcome)
    return dict(sorted(grouped.items()))
