"""Advice on the wording of commands, from their text and pronunciations alone."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from ..decoder.graph import Arc, Graph
from ..text.lists import sentences as spelled_out
from ..text.phones import ARTICULATION, phones_of
from ..text.pronouncing import Pronunciations
from ..text.small_words import small_words_of
from ..text.spelling import NUMBER
from ..text.tree import forms_in
from ..vocabulary.added_words import small_word_roles
from ..vocabulary.doubts import doubts_about
from ..vocabulary.settings import Settings
from ..vocabulary.snapshot import Snapshot
from ..vocabulary.words import stored_pronunciations
from .findings import Finding
from .sentences import Sentences, text_of

MAX_TWINS = 20  # that are reported
SHORT_SYLLABLES, SHORT_WAKE_SYLLABLES = 1, 2
# Opposites that differ in a sound or a short prefix: English, German, Dutch, French, Spanish, Italian, Russian.
_OPPOSITES = (
    "on/off lock/unlock mute/unmute arm/disarm enable/disable increase/decrease activate/deactivate "
    "connect/disconnect an/aus einschalten/ausschalten anmachen/ausmachen aktivieren/deaktivieren "
    "inschakelen/uitschakelen active/désactive activer/désactiver verrouille/déverrouille "
    "verrouiller/déverrouiller activa/desactiva activar/desactivar bloquea/desbloquea attiva/disattiva "
    "blocca/sblocca включи/выключи включить/выключить открой/закрой"
)
OPPOSITES = {word: other for pair in _OPPOSITES.split() for word, other in itertools.permutations(pair.split("/"))}
ALSO_PREPOSITIONS = ("on", "off", "an", "aus")


def pronunciations_in(snapshot: Snapshot) -> dict[str, Pronunciations]:
    """Of each word that has a text."""
    stored = {name: stored_pronunciations(entry.takes) for name, entry in snapshot.entries.items()}
    spelled = {word: each.pronunciations + stored.get(word, ()) for word, each in snapshot.spellings.items()}
    return {word: ways for word, ways in (stored | spelled).items() if ways}


def wording_advice(snapshot: Snapshot, pronunciations: Mapping[str, Pronunciations]) -> list[Finding]:
    sentences = Sentences(snapshot.settings.graph(list(snapshot.entries)))
    unwanted = {name for name, entry in snapshot.entries.items() if entry.counter_example}
    findings = [
        *_doubts(snapshot.settings),
        *itertools.islice(_twins(sentences, pronunciations, unwanted), MAX_TWINS),
        *_missing_small_words(snapshot),
        *_missing_opposites(sentences, snapshot.settings.wake_word),
        *_short_commands(sentences, pronunciations, snapshot.settings.wake_word),
        *_foreign_words(pronunciations),
        *_idle_thresholds(snapshot, sentences.graph),
    ]
    return [finding for finding in findings if finding.command not in unwanted]


def readings_in(settings: Settings) -> dict[str, list[str]]:
    """How each written form of the phrases, such as 7:30, is said."""
    found: dict[str, dict[str, None]] = defaultdict(dict)
    for form in dict.fromkeys(form for phrase in settings.phrases for form in forms_in(phrase.pattern)):
        found[form.text] |= {" ".join(words): None for words, _ in spelled_out(form) if words}
    return {text: list(readings) for text, readings in found.items() if readings and [*readings] != [text]}


def _doubts(settings: Settings) -> Iterator[Finding]:
    for doubt in doubts_about(settings):
        problem, _, advice = doubt.partition("; ")
        yield Finding("unclear", "", problem, advice)


def _alike_words(pronunciations: Mapping[str, Pronunciations]) -> dict[tuple[str, str], int]:
    """The pairs of words that differ in no sound or in one, with that number. A tone counts as a sound."""
    groups: dict[str, set[str]] = defaultdict(set)  # by their sounds, of which one may be a ? for any or none
    for word, ways in pronunciations.items():
        for way in ways:
            sounds = "".join(part if part.isdigit() else phones_of(part) for part in re.split(r"(\d)", way.ipa))
            groups[sounds].add(word)
            for place, gap in itertools.product(range(len(sounds) + 1), (0, 1)):
                groups[f"{sounds[:place]}?{sounds[place + gap :]}"].add(word)
    pairs: dict[tuple[str, str], int] = {}
    for sounds in sorted(groups, key=lambda sounds: "?" in sounds):
        for pair in itertools.combinations(sorted(groups[sounds]), 2):
            pairs.setdefault(pair, sounds.count("?"))
    return pairs


def _twins(sentences: Sentences, pronunciations: Mapping[str, Pronunciations], unwanted: set[str]) -> Iterator[Finding]:
    """Those that sound the same come first."""
    alike = _alike_words(pronunciations)
    same = {word: first for (first, word), differences in sorted(alike.items(), reverse=True) if not differences}
    with_numbers = set()  # commands; a range has many such pairs, and none can be reworded
    for pair, differences in alike.items():
        if not (rivals := sentences.rivals(*pair, same)):
            continue
        (command, first), (other, second) = ((sentences.command(path), text_of(path)) for path in rivals)
        if other in unwanted:
            continue
        if differences and command == other and _differ_in_numbers(*map(sentences.graph.slots, rivals)):
            if command not in with_numbers:
                with_numbers.add(command)
                problem = f"some numbers in {command!r} sound alike, such as {pair[0]!r} and {pair[1]!r}"
                yield Finding("near_twin", command, problem, "show or say back the number that was heard", other=other)
        elif differences:
            problem = f"{first!r} and {second!r} differ in one sound only"
            yield Finding("near_twin", command, problem, "if a mix-up would do harm, reword one", other=other)
        else:
            problem = f"{first!r} and {second!r} sound the same, but mean different things"
            yield Finding("homophone", command, problem, "reword one", other=other)


def _differ_in_numbers(first: Mapping[str, str], second: Mapping[str, str]) -> bool:
    """Times among them. Not 0 and 1 alone, which often stand for off and on."""
    values = {value for _, value in first.items() ^ second.items()}
    return all(NUMBER.fullmatch(value.replace(":", "", 1)) for value in values) and values != {"0", "1"}


def _missing_small_words(snapshot: Snapshot) -> Iterator[Finding]:
    language, added = snapshot.settings.language, snapshot.added
    if not language or not snapshot.settings.sentences or not snapshot.model.search.sentence_verifier:
        return
    if not small_words_of(language.code):
        problem = f"there is no list of small words for the language {language.code!r}"
        advice = 'a sentence is turned down if a word such as "please" stands beside it, so put those into the phrases'
        yield Finding("small_words", "", problem, advice)
    elif len(added.roles) < len(small_word_roles(added.small)):
        problem = 'small words such as "please" and "not" could not be read'
        yield Finding("small_words", "", problem, "run this check once where espeak-ng is installed")


def _missing_opposites(sentences: Sentences, wake_word: str | None) -> Iterator[Finding]:
    told = set()
    for arc in sentences.graph.arcs:
        if OPPOSITES.keys().isdisjoint(arc.word.lower().split()):
            continue
        path = sentences.through(arc)
        command, words = sentences.command(path), text_of(path).lower().split()
        for place, word in enumerate(words):
            is_particle = place == len(words) - 1 or (place > 0 and words[place - 1] in ("turn", "switch"))
            if word not in OPPOSITES or (word in ALSO_PREPOSITIONS and not is_particle) or command == wake_word:
                continue
            opposite = [*words[:place], OPPOSITES[word], *words[place + 1 :]]
            if (command, word) not in told and not sentences.holds(opposite):
                told.add((command, word))
                problem = f"{' '.join(opposite)!r} is no command, and may be taken for {text_of(path)!r}"
                yield Finding("opposite", command, problem, "add it as a command, or as a counter-example")


def _syllables(path: Sequence[Arc], pronunciations: Mapping[str, Pronunciations]) -> int:
    words = (word for arc in path for word in pronunciations[arc.word][0].ipa.split())
    return sum(len(re.findall(f"[{ARTICULATION['vowel']}]{{1,2}}", phones_of(word))) for word in words)


def _short_commands(
    sentences: Sentences, pronunciations: Mapping[str, Pronunciations], wake_word: str | None
) -> Iterator[Finding]:
    """Behind a wake word, a short command does no harm."""
    for command, path in sentences.shortest().items():
        if wake_word in (None, command) and all(arc.word in pronunciations for arc in path):
            limit = SHORT_WAKE_SYLLABLES if wake_word else SHORT_SYLLABLES
            if _syllables(path, pronunciations) <= limit:
                advice = "choose three syllables or more" + ("" if wake_word else ", or set a wake word")
                yield Finding("short", command, f"{text_of(path)!r} is so short that talk may set it off", advice)


def _foreign_words(pronunciations: Mapping[str, Pronunciations]) -> Iterator[Finding]:
    for word, ways in pronunciations.items():
        if tag := re.search(r"\(([a-z-]+)\)", ways[0].ipa):
            problem = f"{word!r} is read as a word of the language {tag[1]!r}"
            yield Finding("foreign", word, problem, "if people say it otherwise, spell it as it sounds")


def _idle_thresholds(snapshot: Snapshot, graph: Graph) -> Iterator[Finding]:
    for name in sorted(snapshot.settings.thresholds.keys() - set(graph.commands)):
        problem = f"the threshold of {name!r} has no effect, as it is heard only in phrases"
        yield Finding("idle_threshold", name, problem, "set the threshold of those phrases instead")
