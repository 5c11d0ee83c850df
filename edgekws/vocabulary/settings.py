"""The user's settings.yaml in a vocabulary folder."""

import contextlib
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..base.errors import InputError
from ..base.yaml_nodes import Node, read_yaml
from ..decoder.graph import Graph
from ..text.grammar import Phrase, compile_phrases
from ..text.patterns import Lexicon, Slot, SlotList, Word, leaves, parse_pattern
from .action_settings import Action, MqttSettings, parse_actions, parse_mqtt
from .store import Entry

FILE_NAME = "settings.yaml"
SECTIONS = ("commands", "wake", "slots", "phrases", "pause", "actions", "mqtt")
WAKE_SECONDS, MAX_WAKE_SECONDS = 5.0, 3600
PAUSE_SECONDS, MAX_PAUSE_SECONDS = 0.6, 2.5  # a longer pause allows hesitation, and delays a phrase that could go on
MAX_VALUE_LENGTH = 200


@dataclass(frozen=True)
class Settings:
    thresholds: dict[str, float] = field(default_factory=dict)  # of the commands and phrases that have their own
    speakers: dict[str, frozenset[str]] = field(default_factory=dict)  # of those that only some people may say
    phrases: tuple[Phrase, ...] = ()
    only_in_phrases: frozenset[str] = frozenset()  # enrolled names that are not reported by themselves
    pause_seconds: float = PAUSE_SECONDS
    wake_word: str | None = None
    wake_seconds: float = WAKE_SECONDS
    actions: dict[str, tuple[Action, ...]] = field(default_factory=dict)
    mqtt: MqttSettings | None = None

    def graph(self, enrolled: Sequence[str]) -> Graph:
        alone = [Phrase(name, Word(name)) for name in enrolled if name not in self.only_in_phrases]
        return compile_phrases([*alone, *self.phrases])


def read_settings(path: Path, entries: Mapping[str, Entry]) -> Settings:
    """The settings of a vocabulary with these entries. Without a file, the defaults."""
    if os.path.lexists(path):
        return parse_settings(read_yaml(path), entries)
    for misnamed in (path.with_suffix(".yml"), path.with_suffix(".yaml.txt")):
        if misnamed.exists():
            raise InputError(f"{misnamed}: rename this file to {path.name}")
    return Settings()


def parse_settings(root: Node, entries: Mapping[str, Entry]) -> Settings:
    sections = dict.fromkeys(SECTIONS, Node("", root.source, root.line)) | root.fields(optional=SECTIONS)
    lexicon = Lexicon(name for name, entry in entries.items() if not entry.counter_example)
    phrases = list(_phrases(sections["phrases"], sections["slots"], lexicon, entries))
    settings = Settings(phrases=tuple(phrases), only_in_phrases=_words_in(phrases))
    if sections["pause"].value != "":
        settings = replace(settings, pause_seconds=sections["pause"].number(0, MAX_PAUSE_SECONDS))
    names = Lexicon([*lexicon.names, *(phrase.command for phrase in phrases)])
    people = sorted({take.speaker for entry in entries.values() for take in entry.takes if take.speaker})
    settings = _with_wake(_with_commands(settings, sections["commands"], names, people), sections["wake"], names)
    graph = settings.graph(list(entries))  # here, so that all who read the settings learn of a clash or a limit
    slots: dict[str, set[str]] = {command: set() for command in graph.commands if command in names.names}
    for phrase in phrases:
        slots[phrase.command] |= {leaf.name for leaf in leaves(phrase.pattern) if isinstance(leaf, Slot)}
    for key, _ in _named(sections["actions"]):
        if key.text() in settings.only_in_phrases and key.text() not in slots:
            raise key.error(f"{key.value!r} is heard only in phrases; give it 'alone: true' under 'commands'")
    mqtt = None if sections["mqtt"].value == "" else parse_mqtt(sections["mqtt"])
    return replace(settings, actions=parse_actions(sections["actions"], slots, mqtt is not None), mqtt=mqtt)


@contextlib.contextmanager
def _at(node: Node) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise node.error(str(error)) from None


def _named(section: Node) -> Iterator[tuple[Node, Node]]:
    return ((entry.key, entry) for entry in section.entries().values() if entry.key)


def _known_name(node: Node, names: Lexicon) -> str:
    if (name := node.name()) not in names.names:
        raise node.error(str(names.unknown(name)))
    return name


def _slot_list(node: Node, lexicon: Lexicon) -> SlotList:
    pairs = _named(node) if isinstance(node.value, dict) else ((item, item) for item in node.items())
    values: dict[tuple[str, ...], str] = {}
    for said, value in pairs:
        text = said.name()
        with _at(said):
            words = lexicon.split(text)
        if words in values:
            raise said.error(f"{text!r} is in this list twice")
        values[words] = value.text() or text
        if len(values[words]) > MAX_VALUE_LENGTH or any(letter < " " for letter in values[words]):
            raise value.error(f"a slot's value is one line of at most {MAX_VALUE_LENGTH} characters")
    if not values:
        raise node.key_error("this list is empty; give it commands, as in [red, green] or {one: 1, two: 2}")
    return SlotList(values)


def _phrases(section: Node, slots: Node, lexicon: Lexicon, entries: Mapping[str, Entry]) -> Iterator[Phrase]:
    lists = {key.name(): _slot_list(entry, lexicon) for key, entry in _named(slots)}
    for key, entry in _named(section):
        name = key.name()
        if name in entries and entries[name].counter_example:
            raise key.error(f"{name!r} is a counter-example; give the phrase another name")
        if not entry.items():
            raise key.error(f"the phrase {name!r} is empty; write its words after the colon")
        for wording in entry.items():
            text = wording.text()
            with _at(wording):
                pattern = parse_pattern(text, lexicon, lists)
            yield Phrase(name, pattern, str(wording.error("")))


def _words_in(phrases: Sequence[Phrase]) -> frozenset[str]:
    found = [leaf for phrase in phrases for leaf in leaves(phrase.pattern)]
    lists = {id(leaf.source): leaf.source for leaf in found if isinstance(leaf, Slot)}
    listed = (word for source in lists.values() for words in source.values for word in words)
    return frozenset([*listed, *(leaf.name for leaf in found if isinstance(leaf, Word))])


def _with_commands(settings: Settings, section: Node, names: Lexicon, people: Sequence[str]) -> Settings:
    thresholds, speakers, alone = {}, {}, set()
    reported = (names.names - settings.only_in_phrases) | {phrase.command for phrase in settings.phrases}
    for key, entry in _named(section):
        name = _known_name(key, names)
        if isinstance(entry.value, str) and entry.value:
            raise entry.error(f"give {name!r} its settings on indented lines below it, such as 'threshold: 0.7'")
        options = entry.fields(optional=["threshold", "speakers", "alone"])
        if "alone" in options and options["alone"].flag():
            alone.add(name)
        elif "alone" in options and name not in settings.only_in_phrases:
            raise options["alone"].error(f"no phrase uses {name!r}; to switch it off, give it 'threshold: 1'")
        if "threshold" in options:
            thresholds[name] = options["threshold"].number(0, 1)
        if "speakers" in options:
            if name not in reported and name not in alone:
                raise key.error(f"{name!r} is heard only in phrases; set the speakers of those phrases instead")
            speakers[name] = _speakers(options["speakers"], people)
    return replace(settings, thresholds=thresholds, speakers=speakers, only_in_phrases=settings.only_in_phrases - alone)


def _speakers(node: Node, people: Sequence[str]) -> frozenset[str]:
    if not node.items():
        raise node.error("the list of speakers is empty; name at least one, or remove it")
    if not people:
        raise node.error("no take names its speaker; enrol takes with --speaker first")
    return frozenset(replace(item, value=item.name()).choice(people, "speaker") for item in node.items())


def _with_wake(settings: Settings, section: Node, names: Lexicon) -> Settings:
    if section.value == "":
        return settings
    options = {"word": section} if isinstance(section.value, str) else section.fields(["word"], ["seconds"])
    word = _known_name(options["word"], names)
    if word in _words_in([phrase for phrase in settings.phrases if phrase.command != word]):
        raise options["word"].error(f"the wake word {word!r} comes before every phrase; take it out of the phrases")
    seconds = options["seconds"].number(0.1, MAX_WAKE_SECONDS) if "seconds" in options else WAKE_SECONDS
    return replace(settings, wake_word=word, wake_seconds=seconds)
