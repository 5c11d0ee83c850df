import pytest

from edgekws.base.names import suggestion
from edgekws.base.yaml_nodes import parse_yaml

KNOWN = ["lights on", "threshold", "yellow", "red", "stop the music"]


@pytest.mark.parametrize(("typed", "meant"), [("Light on", "lights on"), ("treshold", "threshold"), ("rde", "red")])
def test_a_slip_gets_a_suggestion(typed, meant):
    assert repr(meant) in suggestion(typed, KNOWN)


@pytest.mark.parametrize("typed", ["hello", "bread bin", "start the fan", "lift one", "bed"])
def test_an_unrelated_name_gets_none(typed):
    assert suggestion(typed, KNOWN) == ""


@pytest.mark.parametrize("value", ["x" * 50_000, "x y " * 12_000], ids=["one word", "many"])
def test_a_huge_value_is_not_echoed_whole(value):
    with pytest.raises(ValueError, match=r"file, line 1: unknown value .* choose from") as refusal:
        parse_yaml(value, "file").choice(KNOWN)
    assert len(str(refusal.value)) < 1000
