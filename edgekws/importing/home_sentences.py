"""The sentences of home-assistant-intents that apply to a home, as a sentence file."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import home_assistant_intents

from ..base.errors import InputError
from ..base.yaml_nodes import Node
from .fitting import as_node
from .home_api import Home
from .sources import Grammar, Place

SOURCE = "Home Assistant"
DOMAINS = ("light", "switch", "cover", "scene", "climate")
BORROWED = 3  # sentences of each block of the full set that join the short one; more cost time in listening
INTENTS = {  # and the domain that each is for, where its sentences do not say
    "HassTurnOn": "",
    "HassTurnOff": "",
    "HassLightSet": "light",
    "HassSetPosition": "cover",
    "HassClimateSetTemperature": "climate",
    "HassClimateGetTemperature": "climate",
    **{f"Hass{verb}Timer": "timer" for verb in ("Start", "Cancel", "Pause", "Unpause", "Increase", "Decrease")},
    "HassCancelAllTimers": "timer",
    "HassTimerStatus": "timer",
}


def home_sentences(home: Home, code: str, grammar: Grammar) -> Node:
    """The package's short set for speech recognisers, and its full set for what that lacks."""
    language = _package_language(code)
    if not language or not (full := home_assistant_intents.get_intents(language)):
        raise InputError(f"Home Assistant has no sentences in {code!r}")
    short = home_assistant_intents.get_speech_to_phrase_intents(language) or {}
    entities = [(name, context) for name, context in home.entities if context["domain"] in DOMAINS]
    if others := Counter(context["domain"] for _, context in home.entities if context["domain"] not in DOMAINS):
        grammar.note(Place(SOURCE), f"left out: the entities of other kinds ({', '.join(sorted(others))})")
    if not entities:
        grammar.note(Place(SOURCE), "no light, switch, cover, scene or thermostat is exposed to Assist")

    present, intents = {"timer", *(context["domain"] for _, context in entities)}, {}
    for intent, usual in INTENTS.items():
        blocks = [block for block in _blocks(short, intent) if _domains(block, usual) & present]
        lacking = present.difference(*(_domains(block, usual) for block in blocks))
        for block in _blocks(full, intent):
            if _domains(block, usual) & lacking:
                sentences = block["sentences"][:BORROWED] if short else block["sentences"]
                blocks.append(_narrowed(block, lacking) | {"sentences": sentences})
        intents[intent] = {"data": blocks}
    lists = {
        "name": {"values": [_entry(name) | {"context": context} for name, context in entities]},
        "area": {"values": list(map(_entry, home.areas))},
        "floor": {"values": list(map(_entry, home.floors))},
    }
    shared = {key: short.get(key, {}) | full.get(key, {}) for key in ("lists", "expansion_rules")}
    content = shared | {"intents": intents, "lists": shared["lists"] | lists, "skip_words": full.get("skip_words", [])}
    return as_node(content, SOURCE)


def built_in_definitions(code: str) -> Node:
    """The rules and lists of the package's full set."""
    language = _package_language(code)
    full = (home_assistant_intents.get_intents(language) if language else None) or {}
    return as_node({key: full.get(key, {}) for key in ("lists", "expansion_rules")}, SOURCE)


def _package_language(code: str) -> str:
    known = {each.lower(): each for each in home_assistant_intents.get_languages()}
    wanted = code.lower().replace("_", "-")
    choices = (wanted, wanted.partition("-")[0], *(each for each in known if each.startswith(f"{wanted}-")))
    return next((known[each] for each in choices if each in known), "")


def _blocks(sentences: dict[str, Any], intent: str) -> Iterator[dict[str, Any]]:
    for block in sentences.get("intents", {}).get(intent, {}).get("data", ()):
        yield {key: value for key, value in block.items() if key not in ("metadata", "response")}


def _domains(block: dict[str, Any], usual: str) -> set[str]:
    found = block.get("slots", {}).get("domain") or block.get("requires_context", {}).get("domain") or usual
    return set(DOMAINS) if not found else {found} if isinstance(found, str) else set(found)


def _narrowed(block: dict[str, Any], domains: set[str]) -> dict[str, Any]:
    if "domain" not in (context := block.get("requires_context", {})):
        return block
    return block | {"requires_context": context | {"domain": sorted(_domains(block, "") & domains)}}


def _entry(name: str) -> dict[str, Any]:
    """A name is no template, whatever marks it holds."""
    return {"in": re.sub(r"[()\[\]{}<>|;\\]", " ", name), "out": name}
