"""Vosk's list of phrases: `["lamp on", "open the hatch", "[unk]"]`."""

import json
import re

from .foreign import Words
from .sources import Grammar, Place, Sentence

UNKNOWN = "[unk]"
_STRING = re.compile(r'"(?:[^"\\]|\\.)*"')


def is_vosk(text: str) -> bool:
    return bool(re.match(r'\s*\[\s*"', text))


def read_vosk(text: str, source: str, grammar: Grammar) -> None:
    """Each phrase is a command of that name."""
    try:
        phrases = json.loads(text)
    except json.JSONDecodeError as error:
        raise Place(source, error.lineno).error(f"this is no JSON list of phrases ({error.msg})") from None
    except (ValueError, RecursionError):
        phrases = [None]
    if not all(isinstance(phrase, str) for phrase in phrases):
        raise Place(source).error("Vosk's list holds only phrases, each in double quotes")
    line, position = 1, 0
    for phrase, written in zip(phrases, _STRING.finditer(text), strict=True):
        line, position = line + text.count("\n", position, written.start()), written.start()
        if said := " ".join(phrase.replace(UNKNOWN, " ").split()):
            grammar.sentences.append(Sentence(said, Words(said), Place(source, line)))
            if UNKNOWN in phrase:
                grammar.note(Place(source, line), f"{UNKNOWN} is taken out, as only listed words can be heard")
