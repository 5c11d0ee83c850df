"""What a model bundle says about searching and scoring."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from . import tables
from .verifier import Verifier

NO_LIMIT = 32767 / tables.ONE  # above any cost or log odds
USUAL_PAIR_ODDS = 3.0
STEEP = 8  # log2 odds lost for each that a slot is too weak


@dataclass(frozen=True)
class SearchSettings:
    """In the units of the states' costs. device/core/decoder.h and candidates.h say what each does."""

    reward: float
    skip_cost: float
    pause_cost: float
    word_cost: float  # for each word of a phrase after its first
    beam: float
    word_beam: float
    gate: float
    patience: float
    verifier: Verifier
    margin_frames: int = 0  # the states at either end of a chain that hold the quiet around its takes
    word_verifier: Verifier | None = None
    sentence_verifier: Verifier | None = None  # without it, every phrase is spotted inside other speech
    unsure_below: float = 0.0
    sure_above: float = 0.0
    least_beam_share: float = 1.0  # that is left among very many commands
    hesitation_cost: float = NO_LIMIT
    unknown_cost: float = NO_LIMIT
    # What a word that the grammar lacks pays to be tried: one by its name, an unknown one, one inside a sentence, and
    # one before or after it.
    rival_cost: float = 0.0
    unknown_word_cost: float = 0.0
    aside_cost: float = 0.0
    small_word_cost: float = 0.0
    breath_seconds: float = 0.36  # of silence, after which the same voice begins anew


PRIORS = ("size_penalty", "pair_odds", "slot_allowance")


def with_priors(verifier: Verifier, priors: Mapping[str, float]) -> Verifier:
    """For a bundle that states in numbers what its verifier was not fitted with.

    `size_penalty` is the log2 odds lost with each doubling of the vocabulary, `pair_odds` the factor by which a wake
    word and a command raise each other's odds, and `slot_allowance` how far below 0 a typed slot's log2 odds may be.
    """
    pair_odds = float(np.log2(priors.get("pair_odds", USUAL_PAIR_ODDS)))
    verifier = verifier.plus({"log_size": -priors["size_penalty"], "vouched": pair_odds})
    if "slot_allowance" not in priors:
        return verifier
    untyped = 2 * STEEP  # keeps the unit off for spoken words
    return verifier.with_unit({"weakest_slot": -1, "typed": untyped}, -priors["slot_allowance"] - untyped, -STEEP)
