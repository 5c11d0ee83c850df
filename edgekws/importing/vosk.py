"""Vosk's list of phrases: `["lamp on", "open the hatch", "[unk]"]`."""

import re

from ..base.yaml_nodes import parse_yaml
from .foreign import Words
from .sources import Grammar, Place, Sentence

UNKNOWN = "[unk]"


def is_vosk(text: str) -> bool:
    return bool(re.match(r'\s*\[\s*"', text))


def read_vosk(text: str, source: str, grammar: Grammar) -> None:
    """Each phrase is a command of that name."""
    for node in parse_yaml(text.replace("\t", " "), source).items():
        place, phrase = Place(source, node.line), node.text()
        if said := " ".join(phrase.replace(UNKNOWN, " ").split()):
            grammar.sentences.append(Sentence(said, Words(said), place))
            if UNKNOWN in phrase:
                grammar.note(place, f"{UNKNOWN} is taken out, as only listed words can be heard")
