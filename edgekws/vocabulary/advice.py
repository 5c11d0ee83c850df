"""Warnings about word models, each with what to do."""

from collections.abc import Mapping

import numpy as np

from ..decoder.dtw import likenesses, unit_rows
from ..decoder.word_model import WordModel

SHORTLIST = 8  # aligning with every command would make enrolment slow in a large vocabulary


def nearest_commands(name: str, words: Mapping[str, WordModel]) -> list[tuple[str, float]]:
    """The commands most like this one, with their likeness, the nearest first."""
    others, outline = [other for other in words if other != name], words[name].outline
    if not others:
        return []
    rough = unit_rows(np.array([words[other].centre for other in others])) @ words[name].centre
    shortlist = [others[index] for index in np.argsort(-rough)[:SHORTLIST]]
    alike = likenesses(outline, [words[other].outline for other in shortlist]).tolist()
    return sorted(zip(shortlist, alike, strict=True), key=lambda pair: -pair[1])


def word_warnings(name: str, words: Mapping[str, WordModel], first_new: int, confusable_above: float) -> list[str]:
    """What enrolling the takes from `first_new` on has brought to light."""
    word = words[name]
    is_settled = word.chains[0].takes > 1
    odd = [index for index in word.odd_takes if index >= first_new or is_settled]
    remedy = "remove it and record it again" if is_settled else "record another, so that the wrong one can be told"
    warnings = [f"take {index + 1} of {name!r} is unlike the others; {remedy}" for index in odd]
    return warnings + [
        f"{name!r} sounds like {other!r}; choose a longer or more different wording for one of them"
        for other, alike in nearest_commands(name, words)
        if alike > confusable_above
    ]
