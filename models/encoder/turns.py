"""What a stretch of a read sentence is to a made-up grammar: which of its words are phrases, and what the rest are."""

from dataclasses import dataclass, field

import numpy as np

from .trials import EXTRA, NEGATED, RIGHT, SaidWord

SHARES = {
    "plain": 0.33, "opened": 0.08, "closed": 0.06, "opened_and_closed": 0.03, "filled": 0.06, "row": 0.08,
    "goes_on": 0.17, "begun_before": 0.08, "negated": 0.07, "negated_inside": 0.04,
}  # fmt: skip
FEWEST_FRAMES = 9  # of a word that matters; a shorter one is swallowed, as "don't" and "please" are not
SAME_BREATH = 13  # the longest pause, in frames, before words that surely belong to a sentence
ONE_WORD_FRAMES = 15  # of a word that can be a phrase by itself
TRIES = 6


@dataclass(frozen=True)
class Turn:
    kind: str
    phrases: list[list[int]]  # the words of each, by their places in the stretch
    small_words: dict[str, list[list[int]]] = field(default_factory=dict)  # likewise, by the names of their lists


def draw_turn(words: list[SaidWord], everything: str, rng: np.random.Generator) -> Turn:
    """Plain, if the stretch does not suit what is drawn. `everything` is the phones of all that the grammar hears."""
    name = str(rng.choice(list(SHARES), p=list(SHARES.values())))
    turns = (_turn(name, len(words), rng) for _ in range(TRIES * (len(words) > 1)))
    return next((turn for turn in turns if _is_sound(turn, words, everything)), Turn(RIGHT, [list(range(len(words)))]))


def _turn(name: str, count: int, rng: np.random.Generator) -> Turn:
    places, few, anywhere = list(range(count)), int(rng.integers(1, 4)), int(rng.integers(1, count))
    head, tail, some = places[:few], places[-min(few, 2) :], int(rng.integers(1, 6))
    around = [*places[:anywhere], *places[anywhere + 1 :]] if anywhere < count - 1 else []
    match name:
        case "opened":
            return Turn(RIGHT, [places[few:]], {"lead_ins": [head] if few < 3 else [head[:1], head[1:]]})
        case "closed":
            return Turn(RIGHT, [places[: -len(tail)]], {"closings": [tail]})
        case "opened_and_closed":
            return Turn(RIGHT, [places[few:-1]], {"lead_ins": [head], "closings": [places[-1:]]})
        case "filled":
            return Turn(RIGHT, [around], {"fillers": [[anywhere]]})
        case "row" if few == 1:
            return Turn(RIGHT, [places[:anywhere], places[anywhere:]])
        case "row":
            return Turn(RIGHT, [places[:anywhere], places[anywhere + 1 :]], {"joining": [[anywhere]]})
        case "goes_on":
            return Turn(EXTRA, [places[:-some]])
        case "begun_before":
            return Turn(EXTRA, [places[some:]])
        case "negated" if few < 3:
            return Turn(NEGATED, [places[few:]], {"negations": [head]})
        case "negated":
            return Turn(NEGATED, [places[few:]], {"lead_ins": [head[:-1]], "negations": [head[-1:]]})
        case "negated_inside":
            return Turn(NEGATED, [around], {"negations": [[anywhere]]})
    return Turn(RIGHT, [places])


def _is_sound(turn: Turn, words: list[SaidWord], everything: str) -> bool:
    def frames(places: list[int]) -> int:
        return sum(words[at][2] - words[at][1] for at in places)

    small = [places for name, each in turn.small_words.items() if name != "joining" for places in each]
    if any(frames(p) < ONE_WORD_FRAMES for p in turn.phrases) or any(frames(p) < FEWEST_FRAMES for p in small):
        return False
    # Said a second time, a small word would change what another clip is.
    if any(everything.count("".join(words[at][0] for at in places)) > 1 for places in small):
        return False
    if turn.kind == RIGHT:
        return True
    own = turn.phrases[0]
    edges = [at for at in (own[0], own[-1] + 1) if 0 < at < len(words)]
    is_one_breath = all(words[at][1] - words[at - 1][2] <= SAME_BREATH for at in edges)
    return is_one_breath and frames([at for at in range(len(words)) if at not in own]) >= FEWEST_FRAMES
