"""What settings mean, told from their compiled graph."""

from collections import defaultdict

from edgekws.base.yaml_nodes import parse_yaml
from edgekws.vocabulary.settings import parse_settings
from edgekws.vocabulary.store import Entry, Take


def parsed(text, *enrolled, language="en"):
    entries = dict.fromkeys(enrolled, Entry((Take("0"),))) | {"cough": Entry((Take("1"),), True)}
    return parse_settings(parse_yaml(text + (f"\nlanguage: {language}" if language else ""), "settings.yaml"), entries)


def meanings(text, *enrolled, language="en"):
    """Each sentence, with its command and slots."""
    graph, found = parsed(text, *enrolled, language=language).graph(enrolled), {}
    paths, exits = [()], defaultdict(list)
    for arc in graph.arcs:
        exits[arc.source].append(arc)
    for path in paths:
        node = path[-1].target if path else 0
        if node in graph.endings:
            meaning = (graph.endings[node], graph.slots(path))
            assert found.setdefault(" ".join(arc.word for arc in path), meaning) == meaning
        paths += [(*path, arc) for arc in exits[node]]
    return found


def values(entries, more="", language="en"):
    found = meanings(f"slots:\n  x: {entries}\nphrases:\n  p: <x>\n{more}", language=language)
    return {sentence: slots["x"] for sentence, (_, slots) in found.items()}
