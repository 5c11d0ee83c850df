"""Let a recorded counter-example count only against the part in which it differs from what it resembles.

A recording fits its speaker better than typed words or other people's takes do, and so would beat every sentence that
has some words in common with it. It therefore gets the vocabulary's own states wherever the two sound alike.
"""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..acoustic.encoder import EncoderModel
from ..acoustic.model import Model, Stream
from ..acoustic.takes import prepare
from ..base.errors import InputError
from ..decoder import tables
from ..decoder.dtw import likenesses, unit_rows, warp
from ..decoder.search import Rules, Search
from ..decoder.word_model import WARP_COST, Chain, WordModel
from ..features.log_mel import FRAME
from .parts import Parts
from .settings import Settings
from .store import Entry, Take
from .words import Spelling

SOUND_STATES = 5  # about one sound, over which likeness is averaged
SAME_ABOVE = 0.5  # a likeness; a higher one keeps more of the recording, which then stops more, of both kinds
NEAR_WORST = 0.1  # what is within this of the least likeness differs too, so that some part always does
OWN_LIKENESS = 0.9  # of the best-fitting sounds, when one person says the same twice
LEAST_WEIGHT = 0.8  # of the recording's states; with less, the recording itself would no longer be stopped
GAP_COST = -0.03  # for staying in the silence between two words; the sign makes it optional


@dataclass(frozen=True)
class CounterExample:
    recorded: WordModel
    resembles: tuple[str, ...]  # the words that are heard in it


def counter_examples_of(
    parts: Parts,
    entries: Mapping[str, Entry],
    spellings: Mapping[str, Spelling],
    words: Mapping[str, WordModel],
    settings: Settings,
) -> dict[str, CounterExample]:
    """Those that resemble anything. The `words` are built from the entries and the spellings."""
    wanted = {name: entry.takes_json for name, entry in entries.items() if not entry.counter_example}
    if len(wanted) == len(entries):
        return {}
    graph = settings.graph(list(wanted))
    heard_with = f"{parts.model.bundle.digest} {graph} {settings.pause_seconds} {wanted} {spellings}"

    @functools.cache
    def listener() -> tuple[Search, Stream]:
        search = Search(graph, words, parts.model.search)
        table = search.table(Rules(dict.fromkeys(search.commands, 1.0), settings.pause_seconds))
        return search, parts.model.stream(search.chains, table, "auto", False)

    def resembled(take: Take) -> tuple[str, ...]:
        key = f"resembled {take.id} {heard_with}"
        if (said := parts.cache.read(key, lambda arrays: tuple(arrays["words"].tolist()))) is None:
            said = _words_heard(parts.store.clip(take), *listener())
            parts.cache.write(key, {"words": np.array(said, str)})
        return said

    found = {}
    for name in (name for name in entries if name not in wanted):
        try:
            if said := next(filter(None, (resembled(take) for take in entries[name].takes if take.text is None)), None):
                found[name] = CounterExample(words[name], said)
        except InputError as error:
            raise InputError(f"the counter-example {name!r}: {error}") from error
    return found


def _words_heard(clip: np.ndarray, search: Search, stream: Stream) -> tuple[str, ...]:
    """Of the best fit, however low its score."""
    stream.core.reset()
    stream.core.keep_rejected(0)
    packed = stream.feed(np.pad(prepare(clip), (0, stream.tail_frames * FRAME))) + stream.core.finish()
    if not len(events := np.frombuffer(packed, tables.EVENT)):
        return ()
    best = events[events["cost"].argmin()]
    return tuple(arc.word for arc in search.path(best["arcs"][: best["word_count"]]))


def narrowed(example: CounterExample, words: Mapping[str, WordModel], model: Model) -> WordModel:
    if not isinstance(model, EncoderModel):  # whose states alone can be compared with each other
        return example.recorded
    sentence = [words[word] for word in example.resembles]
    return replace(example.recorded, chains=tuple(_narrowed(own, sentence, model) for own in example.recorded.chains))


def _narrowed(own: Chain, sentence: Sequence[WordModel], model: EncoderModel) -> Chain:
    states, stay_costs, _ = _joined(_likeliest_chains(own, sentence, model), model)
    rows, columns, alike = _aligned(own.states, states)
    per_state = np.pad(np.bincount(rows, alike) / np.bincount(rows), SOUND_STATES // 2, "reflect")
    per_sound = np.convolve(per_state, np.full(SOUND_STATES, 1 / SOUND_STATES), "valid")
    margin = _margin(own, model)
    spoken = per_sound[margin : len(per_sound) - margin]
    is_shared = per_sound > max(SAME_ABOVE, spoken.min() + NEAR_WORST)
    # What is left of the recording may fit its speaker no better than the vocabulary's words do.
    weight = float(np.clip(np.percentile(spoken, 75) / OWN_LIKENESS, LEAST_WEIGHT, 1))
    picks = list(dict.fromkeys(np.where(is_shared[rows], len(own.states) + columns, rows).tolist()))
    return replace(
        own,
        states=np.concatenate([weight * own.states, states])[picks],
        stay_costs=np.concatenate([own.stay_costs, stay_costs])[picks],
    )


def _margin(chain: Chain, model: EncoderModel) -> int:
    """As the search takes it: a very short chain has none to spare."""
    return model.search.margin_frames * (len(chain.states) > 3 * model.search.margin_frames)


def _likeliest_chains(own: Chain, sentence: Sequence[WordModel], model: EncoderModel) -> list[Chain]:
    """The way in which each word is said."""
    states, _, owners = _joined([word.chains[0] for word in sentence], model)
    rows, columns, _ = _aligned(own.states, states)
    return [
        word.chains[likenesses(own.states[rows[owners[columns] == at]], [c.states for c in word.chains]).argmax()]
        for at, word in enumerate(sentence)
    ]


def _joined(chains: Sequence[Chain], model: EncoderModel) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The states of words that run into each other, the costs of staying in them, and the word that each belongs to."""
    states, stay_costs = [], []
    for at, chain in enumerate(chains):
        margin, is_followed = _margin(chain, model), at < len(chains) - 1
        kept = slice(margin * (at > 0), len(chain.states) - margin * is_followed)
        states.append(np.concatenate([chain.states[kept], model.units[: int(is_followed)]]))
        stay_costs.append(np.append(chain.stay_costs[kept], [GAP_COST] * is_followed))
    owners = np.repeat(np.arange(len(chains)), [len(each) for each in states])
    return np.concatenate(states), np.concatenate(stay_costs), owners


def _aligned(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairs of states that correspond, and how alike each is."""
    alike = unit_rows(first) @ unit_rows(second).T
    rows, columns = warp(1 - alike, WARP_COST)
    return rows, columns, alike[rows, columns]
