"""The C decoder against an enumeration of every path."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from edgekws._core import Core
from edgekws.acoustic.model import open_model
from edgekws.decoder import tables
from edgekws.decoder.graph import Arc, Graph
from edgekws.decoder.search import Rules, Search
from edgekws.decoder.search_settings import with_priors
from edgekws.decoder.verifier import Verifier
from edgekws.decoder.word_model import Chain, WordModel

REWARD, SKIP, STAY, PAUSE, WORD = 256, 48, 96, 128, 64  # Q10
MAX_PAUSE = 2


def make_core(graph, sizes, ranks, margin=0, optional=None, **changes):
    # The words' states must differ, or the search would take their costs to be the same.
    chains = {word: Chain(np.full((n, 1), word), np.full(n, STAY / 1024), 1, 0.0, 1.0) for word, n in sizes.items()}
    for word, state in (optional or {}).items():
        chains[word].stay_costs[state] *= -1
    costs = {"reward": REWARD, "skip_cost": SKIP, "pause_cost": PAUSE, "word_cost": WORD}
    plain = {"unsure_below": 0, "sure_above": 0, **{name: q10 / 1024 for name, q10 in costs.items()}}
    settings = replace(open_model().search, margin_frames=margin, **plain | changes)
    search = Search(graph, {word: WordModel((chain,), chain.states) for word, chain in chains.items()}, settings)
    rules = Rules(dict.fromkeys(search.commands, 0.0), max_pause_seconds=MAX_PAUSE * 0.02)
    return search, Core(b"", b"", search.table(rules), ranks)


def run(core, costs, confidence=1024, silent_frames=slice(0)):
    notes = np.tile([1024, 0, confidence, 0], (len(costs), 1))
    notes[silent_frames, 0] = 0
    return np.frombuffer(core.feed_costs(np.hstack([notes, costs]).astype(np.int16)) + core.finish(), tables.EVENT)


def word_cost(costs):
    """The cheapest way to spend exactly these frames in a word, trying every sequence of steps."""
    best = np.inf
    for steps in itertools.product((0, 1, 2), repeat=len(costs)):
        states = np.cumsum(steps) - 1
        if steps[0] and states[-1] == costs.shape[1] - 1:
            prices = [
                (row[state] + STAY, row[state], (row[state - 1] + row[state]) // 2 + SKIP)[step] - REWARD
                for row, state, step in zip(costs, states, steps, strict=True)
            ]
            best = min(best, sum(prices))
    return best


def spans(frames):
    return itertools.combinations(range(frames + 1), 2)


@pytest.mark.parametrize("seed", range(12))
def test_single_words_equal_brute_force(seed):
    rng = np.random.default_rng(seed)
    sizes = {"a": int(rng.integers(1, 5)), "b": int(rng.integers(1, 6))}
    search, core = make_core(Graph((Arc(0, 1, "a"), Arc(0, 2, "b")), {1: "a", 2: "b"}), sizes, ranks=True)
    costs = rng.integers(-200, 700, (6, sum(sizes.values())))
    columns = dict(zip(sizes, np.split(costs, [sizes["a"]], axis=1), strict=True))
    events = run(core, costs)
    assert len(events) == 2
    for event in events:
        own = columns[search.commands[event["command"]]]
        assert event["cost"] == min(word_cost(own[start:end]) for start, end in spans(6))
        assert event["cost"] == word_cost(own[event["start"] : event["end"]])


@pytest.mark.parametrize("seed", range(12))
def test_a_phrase_and_its_words_equal_brute_force(seed):
    arcs = (Arc(0, 1, "a"), Arc(0, 1, "b", cost=0.125), Arc(1, 2, "a"), Arc(1, 2, "b"))
    search, core = make_core(Graph(arcs, {2: "pair"}), {"a": 2, "b": 3}, ranks=True)
    costs = np.random.default_rng(seed).integers(-200, 700, (6, 5))
    columns = {"a": costs[:, :2], "b": costs[:, 2:]}
    known = {(word, a, b): word_cost(columns[word][a:b]) for word in "ab" for a, b in spans(6)}
    best = {}
    for (first, a, b), (second, c, d) in itertools.product(known, known):
        if 0 <= c - b <= MAX_PAUSE:
            cost = known[first, a, b] + 128 * (first == "b") + PAUSE * (c - b) + WORD + known[second, c, d]
            best[first + second] = min(cost, best.get(first + second, np.inf))
    (event,) = run(core, costs)
    said = "".join(arc.word for arc in search.path(event["arcs"][: event["word_count"]]))
    assert event["cost"] == min(best.values()) == best[said]


def spoken(states, total):
    """Costs under which exactly these states fit, one a frame; None is a frame that nothing fits."""
    return np.array([[0 if column in (state or ()) else 700 for column in range(total)] for state in states])


@pytest.mark.parametrize(("length", "expected"), [(10, "short"), (24, "long")])
def test_the_command_that_was_said_wins_over_its_beginning(length, expected):
    graph = Graph((Arc(0, 1, "short"), Arc(0, 2, "long")), {1: "short", 2: "long"})
    search, core = make_core(graph, {"short": 10, "long": 24}, ranks=False)
    word = [(frame, 10 + frame) if frame < 10 else (10 + frame,) for frame in range(length)]
    (event,) = run(core, spoken([None] * 5 + word + [None] * 30, 34))
    assert (search.commands[event["command"]], event["start"], event["end"]) == (expected, 5, 5 + length)


def test_word_links_are_recycled():
    search, core = make_core(Graph((Arc(0, 1, "a"), Arc(1, 2, "b")), {2: "pair"}), {"a": 8, "b": 8}, ranks=False)
    events = run(core, spoken(([(state,) for state in range(16)] + [None] * 20) * 300, 16))
    assert events["start"].tolist() == list(range(0, 300 * 36, 36))
    assert all([arc.word for arc in search.path(event["arcs"][:2])] == ["a", "b"] for event in events)


def test_a_phrase_keeps_its_outer_margins_and_drops_those_between_its_words():
    graph = Graph((Arc(0, 1, "a"), Arc(1, 2, "b")), {2: "both"})
    _, core = make_core(graph, {"a": 7, "b": 7}, ranks=True, margin=2)
    costs = np.full((10, 14), 700)
    costs[range(10), [0, 1, 2, 3, 4, 9, 10, 11, 12, 13]] = 0
    (event,) = run(core, costs)
    assert (event["start"], event["end"], event["cost"]) == (0, 10, WORD - 10 * REWARD)


def test_an_optional_state_is_skipped_for_nothing():
    _, core = make_core(Graph((Arc(0, 1, "a"),), {1: "a"}), {"a": 5}, ranks=True, optional={"a": 2})
    assert run(core, spoken([(0,), (1,), (3,), (4,)], 5))["cost"] == -4 * REWARD
    assert run(core, spoken([(0,), (1,), (2,), (2,), (3,), (4,)], 5))["cost"] == STAY - 6 * REWARD


@pytest.mark.parametrize(("confidence", "share"), [(400, 0), (512, 0), (768, 0.5), (1024, 1), (1500, 1)])
def test_the_reward_fades_in_with_the_encoders_confidence(confidence, share):
    _, core = make_core(Graph((Arc(0, 1, "a"),), {1: "a"}), {"a": 4}, ranks=True, unsure_below=0.5, sure_above=1)
    assert run(core, spoken([(state,) for state in range(4)], 4), confidence)["cost"] == -4 * REWARD * share


ROOMS = Graph((Arc(0, 1, "in"), Arc(1, 2, "hall", 0, "room", "hall"), Arc(1, 2, "den", 0, "room", "den")), {2: "go"})


def test_each_word_has_its_times_its_costs_and_its_lead_over_other_values():
    _, core = make_core(ROOMS, {"in": 6, "hall": 8, "den": 8}, ranks=False)
    costs = spoken([None] * 3 + [(s,) for s in range(6)] + [None] * 2 + [(6 + s,) for s in range(8)] + [None] * 20, 22)
    costs[range(11, 19), range(6, 14)], costs[range(11, 19), range(14, 22)] = 40, 90
    (event,) = run(core, costs)
    words = event["words"][: event["word_count"]]
    evidence = dict(zip(tables.WORD_EVIDENCE, words["evidence"].T.tolist(), strict=True))
    assert (event["start"], words[["start", "end"]].tolist()) == (3, [(0, 6), (8, 16)])
    assert evidence["state_cost"] == [0, 40]
    assert evidence["gap_speech"] == [0, 2 * 1024]
    assert evidence["fills_slot"] == [0, 1024]
    assert evidence["lead"][1] == event["evidence"][tables.EVIDENCE.index("margin")] == 8 * (90 - 40)


def test_a_sentence_is_as_good_as_its_worst_word():
    def linear(names, name, weight, bias):
        return Verifier([-31] * len(names), [31] * len(names), [], [weight * (n == name) for n in names] + [bias])

    verifiers = {
        "word_verifier": linear(tables.WORD_EVIDENCE, "state_cost", -32, 2),
        "verifier": linear(tables.EVIDENCE, "weakest_slot", 1, 0),
    }
    _, core = make_core(ROOMS, {"in": 6, "hall": 8, "den": 8}, ranks=False, **verifiers)
    costs = spoken([(state,) for state in range(14)] + [None] * 20, 22)
    costs[range(6, 14), range(6, 14)] = 128
    (event,) = run(core, costs)
    assert event["words"]["score"][:2] / tables.CERTAIN == pytest.approx([0.8, 0.2], abs=0.002)
    assert event["score"] == event["words"]["score"][1]


def test_a_single_phrase_gets_no_credit_for_being_a_small_vocabulary():
    def score(graph):
        judges = {
            "verifier": with_priors(Verifier.constant(), {"size_penalty": 1}),
            "word_verifier": Verifier([], [], [], [0.0]).widened(len(tables.WORD_EVIDENCE)),
        }
        _, core = make_core(graph, {"a": 6, "b": 6}, ranks=False, **judges)
        states = 6 * len(graph.arcs)
        (event,) = run(core, spoken([(state,) for state in range(states)] + [None] * 20, states))
        return event["score"] / tables.CERTAIN

    assert score(Graph((Arc(0, 1, "a"),), {1: "word"})) == pytest.approx(10 / 11, abs=0.002)
    assert score(Graph((Arc(0, 1, "a"), Arc(1, 2, "b")), {2: "pair"})) == pytest.approx(0.5, abs=0.002)


def test_a_sentence_that_was_turned_down_does_not_hide_the_next_try():
    graph = Graph((Arc(0, 1, "a"), Arc(1, 2, "b")), {2: "pair"})
    _, core = make_core(graph, {"a": 20, "b": 60}, ranks=False)
    core.set_threshold(0, tables.CERTAIN)
    core.keep_rejected(0)
    costs = np.minimum(spoken(([(state,) for state in range(80)] + [None] * 10) * 2, 80), 300)
    assert run(core, costs)[["start", "end"]].tolist() == [(0, 80), (90, 170)]


def wake_then_go(thresholds, gap, shared_frames=0):
    """Two words of eight frames, each of which scores a third by itself."""
    chains = {word: Chain(np.full((8, 1), word), np.full(8, STAY / 1024), 1, 0.0, 1.0) for word in ("wake", "go")}
    a_third = with_priors(Verifier.constant(-1.0), {"size_penalty": 0, "pair_odds": 3})
    settings = replace(open_model().search, margin_frames=0, verifier=a_third)
    graph = Graph((Arc(0, 1, "wake"), Arc(0, 2, "go")), {1: "wake", 2: "go"})
    search = Search(
        graph, {word: WordModel((chain,), chain.states) for word, chain in chains.items()}, settings, "wake"
    )
    rules = Rules(dict(zip(graph.commands, thresholds, strict=True)), wake_seconds=5)
    costs = np.full((16 + gap, 16), 900)
    costs[[*range(8), *range(8 + gap, 16 + gap)], range(16)] = 0
    costs[8 : 8 + shared_frames, 7] = 100
    return run(Core(b"", b"", search.table(rules), False), costs)


@pytest.mark.parametrize(
    ("thresholds", "gap", "expected"),
    [
        ((0.3, 0.5), 20, ["wake", "go"]),
        ((0.5, 0.3), 20, ["wake", "go"]),
        ((0.5, 0.5), 20, []),
        ((0.3, 0.5), 80, ["wake"]),
    ],
)
def test_a_wake_word_and_a_command_soon_after_it_vouch_for_each_other(thresholds, gap, expected):
    events = wake_then_go(thresholds, gap)
    assert [("wake", "go")[event["command"]] for event in events if event["accepted"]] == expected


def test_a_wake_word_leaves_the_command_a_first_sound_that_is_like_its_own_last():
    events = wake_then_go((0.3, 0.3), gap=0, shared_frames=4)
    assert events[["start", "end", "accepted"]].tolist() == [(0, 8, True), (8, 16, True)]


@pytest.mark.parametrize(
    ("commands", "least_share", "is_found"), [(120, 0.1, True), (600, 0.1, False), (600, 1.0, True)]
)
def test_among_very_many_commands_a_poor_start_is_given_up_if_the_bundle_allows(commands, least_share, is_found):
    words = [str(number) for number in range(commands)]
    graph = Graph(tuple(Arc(0, 1 + int(word), word) for word in words), dict(enumerate(words, 1)))
    _, core = make_core(graph, dict.fromkeys(words, 8), ranks=False, beam=2.0, least_beam_share=least_share)
    costs = np.full((8, 8 * commands), 1000)
    costs[range(2, 8), range(2, 8)] = 0
    assert (0 in run(core, costs)["command"]) == is_found


@pytest.mark.parametrize("silent", [1, MAX_PAUSE, MAX_PAUSE + 2])
@pytest.mark.parametrize("is_speech", [False, True])
def test_silence_inside_a_word_is_cheap_for_as_long_as_a_phrase_may_pause(silent, is_speech):
    _, core = make_core(Graph((Arc(0, 1, "a"),), {1: "a"}), {"a": 16}, ranks=True, hesitation_cost=100 / 1024)
    fitting = np.where(np.eye(16), 0, 2000)
    stopped = np.tile(np.where(np.arange(16) == 7, 500, 2000), (silent, 1))
    costs = np.vstack([fitting[:8], stopped, fitting[8:]])
    [event] = run(core, costs, silent_frames=slice(0) if is_speech else slice(8, 8 + silent))
    cheap = 0 if is_speech else min(silent, MAX_PAUSE)
    rewarded = 16 + silent * is_speech
    assert event["cost"] == silent * STAY + cheap * 100 + (silent - cheap) * 500 - rewarded * REWARD


@pytest.mark.parametrize(("slot", "typed", "score"), [("room", 1.0, 0.0), (None, 1.0, 0.8), ("room", 0.0, 0.8)])
def test_a_released_bundles_slot_allowance_still_refuses_a_typed_phrase_with_a_weak_slot(slot, typed, score):
    chains = {word: Chain(np.full((8, 1), word), np.full(8, STAY / 1024), 1, 0.0, 1.0, typed) for word in "ab"}
    doubting = Verifier([], [], [], [-3.0]).widened(len(tables.WORD_EVIDENCE))
    verifier = with_priors(Verifier.constant(2.0), {"size_penalty": 0, "slot_allowance": 1})
    plain = {"margin_frames": 0, "verifier": verifier, "word_verifier": doubting}
    graph = Graph((Arc(0, 1, "a"), Arc(1, 2, "b", 0, slot, "b" * bool(slot))), {2: "pair"})
    words = {word: WordModel((chain,), chain.states) for word, chain in chains.items()}
    search = Search(graph, words, replace(open_model().search, **plain))
    [event] = run(Core(b"", b"", search.table(Rules({"pair": 0.0})), False), np.where(np.eye(16), 0, 900))
    assert event["score"] / tables.CERTAIN == pytest.approx(score, abs=0.005)
