"""Fit everything that depends on the encoder, on simulated comparisons."""

import functools
import itertools
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from edgekws.acoustic.takes import reinspect
from edgekws.audio.conversion import to_pcm
from edgekws.matching.calibration import log_odds
from edgekws.matching.example import Example, encoded
from edgekws.matching.ranking import POOL
from edgekws.matching.stretch_evidence import stretch_evidence
from edgekws.matching.stretches import METHODS
from edgekws.matching.utterance import AnalysedUtterance, analyse, default_encoder
from edgekws.matching.wording import Alignment, pair_frames
from edgekws.speakers.model import SpeakerModel, Voice, VoiceScores, try_voice

from ..encoder.acoustics import Acoustics
from ..encoder.store import FRAME, Store
from .frames import disturbed
from .measures import Span, equal_error_rate, fit_logistic, words_under
from .words import Word, grouped, list_words, some, string

STRING_WORDS, SHARED_WORDS = 7, 3
IMPOSTORS = 3  # for each true speaker
TAKES = 3
FILLER_FRAMES = 100

String = tuple[AnalysedUtterance, dict[Hashable, Span]]


class Simulation:
    def __init__(self, store: Store, recipe: dict[str, Any], rng: np.random.Generator) -> None:
        self._store, self._rng = store, rng
        self._acoustics = Acoustics(store, store.audio, rng)
        self.encoder = default_encoder()
        self._labelled = store.read_json("words")
        words = list_words(store, self._labelled, recipe["corpora"])
        self._held_out = grouped([word for word in words if word.held_out], lambda word: word.corpus)
        # Outside English, too few words recur among the held-out speakers, so there all speakers are drawn from.
        usable = [word for word in words if word.held_out or word.language != "en"]
        self._lexicons: dict[Hashable, list[list[list[Word]]]] = {}
        for same_language in grouped(usable, lambda word: (word.corpus, word.language)).values():
            sayings = grouped(same_language, lambda word: word.phones).values()
            lexicon = [said for said in sayings if len({word.speaker for word in said}) > 1]
            if len(lexicon) >= 2 * STRING_WORDS - SHARED_WORDS:
                self._lexicons.setdefault(same_language[0].corpus, []).append(lexicon)

    def _one(self, items: Sequence) -> Any:
        return items[int(self._rng.integers(len(items)))]

    def _say(self, words: Sequence[Word], disturb: bool = False) -> String:
        audio, spans = string(self._store, words, self._rng)
        return analyse(disturbed(audio, self._acoustics, self._rng) if disturb else audio, self.encoder), spans

    def _word_pairs(self, count: int) -> list[tuple[Word, Word]]:
        """Different words of one language, each as two people said it."""
        pairs = []
        for said in some(self._one(self._one(list(self._lexicons.values()))), count, self._rng):
            first = self._one(said)
            pairs.append((first, self._one([word for word in said if word.speaker != first.speaker])))
        return pairs

    def wordings(self, count: int) -> Iterator[tuple[Alignment, bool]]:
        """One to three words against the same, and against the same but for one that is changed, added or dropped."""
        for _ in range(count):
            *pairs, (stranger, _) = self._word_pairs(1 + self._one((1, 1, 1, 2, 3)))
            firsts, seconds = zip(*pairs, strict=True)
            at, change = self._rng.integers(len(pairs)), self._one(("swap", "swap", "swap", "add", "drop"))
            inserted = [] if change == "drop" and len(pairs) > 1 else [stranger]
            changed = [*seconds[:at], *inserted, *seconds[at + (change != "add") :]]
            reference, _ = self._say(firsts)
            for words, same in ((seconds, True), (changed, False)):
                other, _ = self._say(words, disturb=True)
                if reference.spoken.any() and other.spoken.any():
                    yield pair_frames(reference, other, self.encoder.units), same

    def strings(self, count: int) -> Iterator[tuple[String, String]]:
        for _ in range(count):
            firsts, seconds = zip(*self._word_pairs(2 * STRING_WORDS - SHARED_WORDS), strict=True)
            first = some(firsts[:STRING_WORDS], STRING_WORDS, self._rng)
            yield self._say(first), self._say(some(seconds[-STRING_WORDS:], STRING_WORDS, self._rng), disturb=True)

    def searches(self, count: int) -> Iterator[tuple[list[float], bool]]:
        """Long words laid into held-out speech, each sought by another person's example; and which places are right."""
        queries, laid = [], []
        lexicons = [lexicon for corpus in self._lexicons.values() for lexicon in corpus]
        long = [said for lexicon in lexicons for said in lexicon if np.median([w.end - w.start for w in said]) >= 22]
        for said in some([said for said in long if len({word.speaker for word in said}) > 4], count, self._rng):
            queries.append(query := self._one(said))
            laid += some(
                [word for word in said if word.speaker != query.speaker], self._one((0, 1, 4, 8, 16)), self._rng
            )
        sought, utterances = {query.phones for query in queries}, self._store.utterances
        fillers = [
            utterance
            for index, utterance in enumerate(utterances)
            if utterance.held_out and str(index) in self._labelled and utterance.end - utterance.start > FILLER_FRAMES
            if not sought & {phones for phones, _, _ in self._labelled[str(index)]}
        ]
        if not laid or not fillers:
            raise ValueError("too few long words recur, or too little speech is held out; add corpora to the recipe")
        parts, spans, at = [], [], 0
        for word, filler in zip(
            some(laid, len(laid), self._rng), itertools.cycle(some(fillers, len(fillers), self._rng))
        ):
            parts += [self._store.samples(filler.start, filler.end), self._store.samples(word.start - 1, word.end + 1)]
            at += (len(parts[-2]) + len(parts[-1])) // FRAME
            spans.append((word.phones, at - 1 - (word.end - word.start) / 2))
        rows = list(encoded([to_pcm(np.concatenate(parts))], self.encoder))
        for query in queries:
            example = Example(reinspect(string(self._store, [query], self._rng)[0], self.encoder))
            places, middles = example.places([rows], POOL), [at for phones, at in spans if phones == query.phones]
            for place, evidence in zip(places, example.evidence(places), strict=True):
                yield evidence, any(place.start <= middle < place.end for middle in middles)

    def speakers(self, count: int, model: SpeakerModel) -> Iterator[tuple[VoiceScores, bool, str]]:
        """A held-out person's takes against a further utterance, and against others of the same corpus."""

        @functools.cache
        def voice(words: tuple[Word, ...], disturb: bool) -> Voice | None:
            utterance, _ = self._say(words, disturb)
            return model.voice(utterance) if utterance.spoken.any() else None

        for corpus, words in self._held_out.items():
            by_speaker, by_phones = grouped(words, lambda w: w.speaker), grouped(words, lambda w: w.phones)
            people = [own for own in by_speaker.values() if len({word.utterance for word in own}) > 1]
            for _ in range(min(count, 40 * len(people))):
                heard, takes = self._enrolment(self._one(people))
                if not (known := [v for take in takes if (v := voice((take,), False))]):
                    continue
                profile, first = model.profile(known), heard[0]
                rivals = [word for word in by_phones[first.phones] if word.speaker != first.speaker]
                rivals = rivals or [word for word in words if word.speaker != first.speaker]
                impostors = [
                    (rival, *some(by_speaker[rival.speaker], len(heard) - 1, self._rng))
                    for rival in some(rivals, IMPOSTORS, self._rng)
                ]
                for said in (heard, *impostors):
                    if tried := voice(said, True):
                        yield try_voice(tried, profile), said is heard, str(corpus)

    def _enrolment(self, own: Sequence[Word]) -> tuple[tuple[Word, ...], list[Word]]:
        """What a person says, and their takes from other utterances: of that word if there are any, and of others."""
        sayings = grouped(own, lambda word: word.phones).values()
        repeated = [word for said in sayings if len({w.utterance for w in said}) > 1 for word in said]
        first = self._one(repeated if repeated and self._rng.random() < 0.6 else own)
        rest = [word for word in own if word.utterance == first.utterance and word != first]
        earlier = [word for word in own if word.utterance != first.utterance]
        takes = some([word for word in earlier if word.phones == first.phones], TAKES, self._rng)
        further = self._one((0, 0, 6, 24) if takes else (1, 3, 9, 24))
        takes += some([word for word in earlier if word.phones != first.phones], further, self._rng)
        return (first, *some(rest, self._one((0, 0, 1, 3)), self._rng)), takes


def fit_stretches(
    strings: Sequence[tuple[String, String]], method: str, level: float, units: np.ndarray
) -> tuple[list[float], dict[str, float]]:
    """The weights, and the recall and precision that they give."""
    evidence, covered = [], []
    for number, ((first, firsts), (second, seconds)) in enumerate(strings):
        stretches = METHODS[method](first, second, units, level)
        evidence += stretch_evidence(stretches, first, second, units[0])
        for stretch in stretches:
            one = first.seconds(stretch.first.start), first.seconds(stretch.first.stop)
            other = second.seconds(stretch.second.start), second.seconds(stretch.second.stop)
            covered.append({(number, word) for word in words_under(one, other, firsts, seconds)})
    weights = fit_logistic(evidence, [bool(words) for words in covered], balanced=False)
    kept = [words for row, words in zip(evidence, covered, strict=True) if log_odds(row, weights) >= 0]
    recall, precision = len(set().union(*kept)) / SHARED_WORDS / len(strings), np.mean([bool(w) for w in kept])
    return weights, {"recall": round(100 * recall, 1), "precision": round(100 * float(precision), 1)}


def _fit_speakers(trials: Sequence[tuple[VoiceScores, bool, str]]) -> tuple[list[float], dict[str, Any]]:
    weights = fit_logistic([trial.evidence for trial, _, _ in trials], [same for _, same, _ in trials], balanced=True)
    errors = {}
    for corpus in dict.fromkeys(corpus for _, _, corpus in trials):
        rows = np.array([(t.mlp, t.gmm, log_odds(t.evidence, weights), same) for t, same, c in trials if c == corpus])
        errors[corpus] = {
            name: equal_error_rate(rows[:, at], rows[:, 3]) for at, name in enumerate(("mlp", "gmm", "fused"))
        }
    return weights, errors


def run(
    store: Store, recipe: dict[str, Any], model: SpeakerModel, rng: np.random.Generator
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The calibration, and its errors on the trials that it was fitted to."""
    simulation, settings = Simulation(store, recipe, rng), recipe["calibration"]
    alignments, same = zip(*simulation.wordings(settings["wordings"]), strict=True)
    evidence = [alignment.evidence for alignment in alignments]
    matching = np.concatenate([a.cosines for a, is_same in zip(alignments, same, strict=True) if is_same])
    fitted: dict[str, Any] = {
        "encoder": simulation.encoder.bundle.manifest["files"]["encoder.bin"],
        "wording": fit_logistic(evidence, same, balanced=True),
        "differs_below": round(float(np.percentile(matching, settings["differing_percent"])), 3),
    }
    errors: dict[str, Any] = {"wording": equal_error_rate([log_odds(row, fitted["wording"]) for row in evidence], same)}
    strings = list(simulation.strings(settings["strings"]))
    levels = {
        "ridge": round(float(np.percentile(matching, settings["ridge_percent"])), 3),
        "hmm": settings["hmm_slack"],
    }
    for method, level in levels.items():
        weights, errors[method] = fit_stretches(strings, method, level, simulation.encoder.units)
        fitted[method] = {"level": level, "weights": weights}
    rows, right = zip(*simulation.searches(settings["searches"]), strict=True)
    fitted["search"] = fit_logistic(rows, right, balanced=False)
    fitted["speaker"], errors["speaker"] = _fit_speakers(list(simulation.speakers(settings["speakers"], model)))
    return fitted, errors
