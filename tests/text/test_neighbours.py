import pytest

from edgekws.decoder.graph import Arc, Graph
from edgekws.text.neighbours import Neighbours, neighbours_in, with_flaps
from edgekws.text.sounds import Pronunciation


def american(ipa):
    return Pronunciation(ipa, "en-us")


def test_neighbours_are_what_the_grammar_allows_with_none_for_its_edges():
    """turn (on | off) [now]"""
    arcs = (Arc(0, 1, "turn", 0), Arc(1, 2, "on", 0), Arc(1, 2, "off", 0), Arc(2, 3, "now", 0))
    said = {word: american(word) for word in ("turn", "on", "off", "now")}
    found = neighbours_in(Graph(arcs, {2: "switch", 3: "switch"}), said)
    assert found["turn"] == Neighbours((None,), (said["on"], said["off"]))
    assert found["on"] == Neighbours((said["turn"],), (said["now"], None))
    assert found["now"] == Neighbours((said["on"], said["off"]), (None,))


@pytest.mark.parametrize(
    ("word", "after", "forms"),
    [
        (american("ɪt"), american("ˈɔf"), ["ɪt", "ɪɾ"]),
        (american("stˈɑːɹt"), american("ɪt"), ["stˈɑːɹt", "stˈɑːɹɾ"]),
        (american("ɪt"), american("dˈaʊn"), ["ɪt"]),
        (american("ɪt"), None, ["ɪt"]),
        (american("lˈæst"), american("ˈaʊɚ"), ["lˈæst"]),
        (Pronunciation("mɪt", "de"), Pronunciation("ˈaɪs", "de"), ["mɪt"]),
    ],
)
def test_an_american_t_between_vowels_may_be_a_flap(word, after, forms):
    assert [way.ipa for way in with_flaps((word,), Neighbours((), (after,)))] == forms
