"""The user's settings.yaml in a vocabulary folder."""

import contextlib
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..base.errors import InputError
from ..base.names import suggestion
from ..base.yaml_nodes import Node, read_text, read_yaml
from ..decoder.graph import Graph
from ..text import codes
from ..text.grammar import Phrase, compile_phrases
from ..text.languages import Language, language_of
from ..text.lexicon import MAX_TYPED_WORDS, Lexicon
from ..text.patterns import Fixed, Slot, Word, walk
from ..text.pronouncing import MAX_PRONUNCIATIONS, written_ipa
from ..text.spelling import plain, words_in
from .action_settings import Action, MqttSettings, parse_actions, parse_mqtt
from .phrase_settings import at, named, parse_phrases
from .pronunciation_file import only_sayable
from .store import Entry

FILE_NAME = "settings.yaml"
SECTIONS = (
    "language",
    "commands",
    "wake",
    "slots",
    "rules",
    "phrases",
    "skip",
    "overlap",
    "pronounce",
    "pause",
    "whole_sentences",
    "actions",
    "mqtt",
)
WAKE_SECONDS, MAX_WAKE_SECONDS = 5.0, 3600
PAUSE_SECONDS, MAX_PAUSE_SECONDS = 0.6, 2.5  # a longer pause allows hesitation, and delays a phrase that could go on


@dataclass(frozen=True)
class Settings:
    thresholds: dict[str, float] = field(default_factory=dict)  # of the commands and phrases that have their own
    speakers: dict[str, frozenset[str]] = field(default_factory=dict)  # of those that only some people may say
    phrases: tuple[Phrase, ...] = ()
    only_in_phrases: frozenset[str] = frozenset()  # words that are not reported by themselves
    pause_seconds: float = PAUSE_SECONDS
    wake_word: str | None = None
    wake_seconds: float = WAKE_SECONDS
    actions: dict[str, tuple[Action, ...]] = field(default_factory=dict)
    mqtt: MqttSettings | None = None
    language: Language | None = None
    typed_words: tuple[str, ...] = ()  # that phrases use, and that are not enrolled
    places: dict[str, str] = field(default_factory=dict)  # each word of the phrases, and how an error about it begins
    joined_words: frozenset[str] = frozenset()  # that may be said with a word before or after them
    respellings: dict[str, tuple[str, ...]] = field(default_factory=dict)  # the user's own pronunciations
    whole_sentences: bool = True  # else typed phrases are spotted inside other speech

    @property
    def sentences(self) -> frozenset[str]:
        """The phrases that a language's small words and rivals apply to."""
        return frozenset(phrase.command for phrase in self.phrases if self.language) - {self.wake_word}

    def graph(self, enrolled: Sequence[str]) -> Graph:
        words = dict.fromkeys([*enrolled, *self.typed_words])
        alone = [Phrase(name, Word(name)) for name in words if name not in self.only_in_phrases]
        return compile_phrases([*alone, *self.phrases])


def read_settings(path: Path, entries: Mapping[str, Entry]) -> Settings:
    """The settings of a vocabulary with these entries. Without a file, the defaults."""
    return parse_settings(read_yaml(path), entries, path.parent) if os.path.lexists(path) else Settings()


def sets_language(path: Path) -> bool:
    """Told from the text, so that it can be told of a file with faults."""
    with contextlib.suppress(InputError):
        return bool(re.search(r"""(?m)^[^#\n]*\blanguage["']?\s*:""", read_text(path)[0]))
    return False


def parse_settings(root: Node, entries: Mapping[str, Entry], folder: Path | None = None) -> Settings:
    sections = dict.fromkeys(SECTIONS, Node("", root.source, root.line)) | root.fields(optional=SECTIONS)
    lexicon = _lexicon(sections, entries, folder)
    phrases = list(parse_phrases(sections, lexicon, _wake_options(sections["wake"]).get("word")))
    places = _words_in(phrases)
    settings = Settings(
        phrases=tuple(phrases),
        only_in_phrases=frozenset(places),
        language=lexicon.language,
        typed_words=_typed_words(places, lexicon),
        places=places,
        thresholds={command: codes.THRESHOLD for command, _ in codes.codes_in(phrases)},
        pause_seconds=usual_pause(phrases),
        respellings=dict(_respellings(sections["pronounce"], lexicon, Lexicon(places, lexicon.language))),
    )
    if sections["pause"].value != "":
        settings = replace(settings, pause_seconds=sections["pause"].number(0, MAX_PAUSE_SECONDS))
    if sections["whole_sentences"].value != "":
        settings = replace(settings, whole_sentences=sections["whole_sentences"].flag())
    names = Lexicon([*lexicon.names, *places, *(phrase.command for phrase in phrases)], lexicon.language)
    people = sorted({take.speaker for entry in entries.values() for take in entry.takes if take.speaker})
    settings = _with_wake(_with_commands(settings, sections["commands"], names, people), sections["wake"], names)
    graph = settings.graph(list(entries))  # here, so that all who read the settings learn of a clash or a limit
    slots: dict[str, set[str]] = {command: set() for command in graph.commands if command in names.names}
    for phrase in phrases:
        slots[phrase.command] |= {part.name for part in walk(phrase.pattern) if isinstance(part, Slot | Fixed)}
    for key, _ in named(sections["actions"]):
        if key.text() in settings.only_in_phrases and key.text() not in slots:
            raise key.error(f"{key.value!r} is heard only in phrases; give it 'alone: true' under 'commands'")
    mqtt = None if sections["mqtt"].value == "" else parse_mqtt(sections["mqtt"])
    actions = parse_actions(sections["actions"], slots, mqtt is not None)
    return replace(settings, actions=actions, mqtt=mqtt, joined_words=graph.joined_words)


def usual_pause(phrases: Sequence[Phrase]) -> float:
    return codes.PAUSE_SECONDS if any(codes.codes_in(phrases)) else PAUSE_SECONDS


def _lexicon(sections: Mapping[str, Node], entries: Mapping[str, Entry], folder: Path | None) -> Lexicon:
    language = None
    if code := sections["language"].text():
        with at(sections["language"]):
            language = language_of(code)
    elif sections["pronounce"].value:
        raise sections["pronounce"].key_error("pronunciations need a language; add a line such as 'language: en'")
    unwanted = {name for name, entry in entries.items() if entry.counter_example}
    compounds = [plain(key.name()) for key, _ in named(sections["pronounce"])]
    return Lexicon(
        entries.keys() - unwanted, language, unwanted, compounds, only_sayable(folder, language) if folder else None
    )


def _typed_words(places: Mapping[str, str], lexicon: Lexicon) -> tuple[str, ...]:
    typed = tuple(word for word in places if word not in lexicon.names)
    if len(typed) > MAX_TYPED_WORDS:
        excess = f"the phrases have {len(typed)} different typed words, and the limit is {MAX_TYPED_WORDS}"
        raise InputError(f"{places[typed[MAX_TYPED_WORDS]]}{excess}; shorten the lists or ranges of this phrase")
    return typed


def _respellings(section: Node, lexicon: Lexicon, used: Lexicon) -> Iterator[tuple[str, tuple[str, ...]]]:
    for key, entry in named(section):
        if (word := key.name() if key.name() in used.names else plain(key.name())) not in used.names:
            raise key.error(f"no phrase uses the word {word!r}{suggestion(word, used.names)}")
        if not 1 <= len(entry.items()) <= MAX_PRONUNCIATIONS:
            raise key.error(f"give {word!r} 1 to {MAX_PRONUNCIATIONS} pronunciations: respellings, or /IPA/ in slashes")
        for item in entry.items():
            with at(item):
                if not written_ipa(text := item.name()) and lexicon.language:
                    lexicon.language.check_script(text, "language: ")
                    if not words_in(text) or text.count("/") or re.search("[ˈˌːɪʊʃʒ]", text):
                        raise InputError(f"{text!r} is no respelling; if it is IPA, put it between /slashes/")
        yield word, tuple(item.name() for item in entry.items())


def _known_name(node: Node, names: Lexicon) -> str:
    if (name := node.name()) not in names.names:
        raise node.error(str(names.unknown(name)))
    return name


def _words_in(phrases: Sequence[Phrase]) -> dict[str, str]:
    """Each with the place of the first phrase that uses it."""
    places: dict[str, str] = {}
    lists = set()
    for phrase in phrases:
        for part in walk(phrase.pattern):
            if isinstance(part, Word):
                places.setdefault(part.name, phrase.place)
            elif isinstance(part, Slot) and id(part.source) not in lists:
                lists.add(id(part.source))
                places |= {word: phrase.place for words in part.source.values for word in words if word not in places}
    return places


def _with_commands(settings: Settings, section: Node, names: Lexicon, people: Sequence[str]) -> Settings:
    thresholds, speakers, alone = dict(settings.thresholds), {}, set()
    reported = (names.names - settings.only_in_phrases) | {phrase.command for phrase in settings.phrases}
    for key, entry in named(section):
        name = _known_name(key, names)
        if isinstance(entry.value, str) and entry.value:
            raise entry.error(f"give {name!r} its settings on indented lines below it, such as 'threshold: 0.7'")
        options = entry.fields(optional=["threshold", "speakers", "alone"])
        if "alone" in options and options["alone"].flag():
            alone.add(name)
        elif "alone" in options and name not in settings.only_in_phrases:
            raise options["alone"].error(f"no phrase uses {name!r}; to switch it off, give it 'threshold: 1'")
        if "threshold" in options:
            if name in settings.typed_words and name not in reported and name not in alone:
                raise key.error(f"{name!r} is heard only in phrases; set the threshold of those phrases instead")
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


def _wake_options(section: Node) -> dict[str, Node]:
    if section.value == "":
        return {}
    return {"word": section} if isinstance(section.value, str) else section.fields(["word"], ["seconds"])


def _with_wake(settings: Settings, section: Node, names: Lexicon) -> Settings:
    if not (options := _wake_options(section)):
        return settings
    word = _known_name(options["word"], names)
    if word in _words_in([phrase for phrase in settings.phrases if phrase.command != word]):
        raise options["word"].error(f"the wake word {word!r} comes before every phrase; take it out of the phrases")
    seconds = options["seconds"].number(0.1, MAX_WAKE_SECONDS) if "seconds" in options else WAKE_SECONDS
    return replace(settings, wake_word=word, wake_seconds=seconds)
