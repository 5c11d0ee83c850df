"""What the compiler adds to a grammar, so that words outside it are not taken for its own."""

import pytest
from conftest import require

from edgekws import Vocabulary
from edgekws.decoder.graph import Role
from edgekws.quality.self_check import check_vocabulary
from edgekws.recognition.compiler import compile_search
from edgekws.text.small_words import CONTRASTS, LISTS, languages_with_small_words, small_words_of
from edgekws.vocabulary.added_words import small_word_roles
from edgekws.vocabulary.snapshot import take_snapshot
from edgekws.vocabulary.vocabulary import parts_of

ONE_WORD = {"zh": "开灯", "ar": "نَعَم", "ru": "свет"}


def vocabulary_of(folder, settings):
    require("espeak-ng")
    (folder / "settings.yaml").write_text(settings, "utf-8")
    return Vocabulary(folder)


def rival_sentences(folder, settings):
    """Each path with a rival in it, and the role of its first."""
    graph = compile_search(take_snapshot(parts_of(vocabulary_of(folder, settings))), 0.5)[0].graph
    paths = {0: [()]}
    for arc in sorted(graph.arcs, key=lambda arc: arc.source):
        paths.setdefault(arc.target, []).extend((*path, arc) for path in paths[arc.source])
    whole = (path for node in graph.endings for path in paths[node] if any(arc.role for arc in path))
    return {" ".join(arc.word for arc in path): next(arc.role for arc in path if arc.role) for path in whole}


def test_the_promised_languages_have_small_words():
    assert set(languages_with_small_words()) >= {"en", "de", "fr", "es", "it", "pt", "nl", "pl", "ru", "zh", "ar"}


@pytest.mark.parametrize("code", languages_with_small_words())
def test_every_small_word_can_be_read_and_no_negation_is_also_harmless(tmp_path, code):
    small = small_words_of(code)
    assert all(getattr(small, name) for name in (*LISTS, *CONTRASTS))
    assert set(small.negations).isdisjoint(word for name in LISTS[1:] for word in getattr(small, name))
    vocabulary = vocabulary_of(tmp_path, f"language: {code}\nphrases:\n  go: {ONE_WORD.get(code, 'radio')}")
    assert take_snapshot(parts_of(vocabulary)).added.roles == small_word_roles(small)


def test_opposites_units_and_numbers_outside_a_range_are_rivals(tmp_path):
    phrases = "phrases:\n  lock: lock the door\n  wait: wait <n:10..30 step 10> minutes"
    rivals = rival_sentences(tmp_path, f"language: en\n{phrases}")
    assert rivals["unlock the door"] == Role.OPPOSITE and rivals["wait … minutes"] == Role.UNKNOWN
    for sentence in (
        "wait ten seconds",
        "wait thirteen minutes",
        "wait twenty five minutes",
        "wait two hundred minutes",
    ):
        assert rivals[sentence] == Role.RIVAL
    assert "wait twenty minutes" not in rivals


def test_what_the_grammar_gives_a_meaning_is_no_rival(tmp_path):
    phrases = "phrases:\n  lock: lock the door\n  unlock: unlock the door\n  up: volume up"
    assert set(rival_sentences(tmp_path, f"language: en\n{phrases}")) == {"volume down"}


@pytest.mark.parametrize(("code", "phrase", "count"), [("fi", "sammuta valot", 1), ("de", "schalte das Licht aus", 0)])
def test_check_says_when_a_language_has_no_small_words(tmp_path, code, phrase, count):
    check = check_vocabulary(vocabulary_of(tmp_path, f"language: {code}\nphrases:\n  off: {phrase}"), 0.5, "auto")
    assert sum(finding.kind == "small_words" and repr(code) in finding.problem for finding in check.wording) == count
