"""Who spoke.

same_word, other_words: equal error rates for one person's three takes of a word, or of each of three other words,
against a further take of theirs and the same word by everybody else.
compare: the equal error rate of `compare --speaker` on two single takes of one word.
household: through a Recognizer. Three people enrol three takes each of four commands; they and three strangers then
say them. The shares are of the commands that were heard.
"""

import argparse
import functools
import json
from collections import defaultdict
from pathlib import Path

import numpy as np
from spoken_words import WordSet, hear, joined, percent, pick, read_words

from edgekws import Recognizer, Vocabulary
from edgekws.matching.utterance import analyse, default_encoder
from edgekws.models.speakers.measures import equal_error_rate
from edgekws.queries.comparison import compare
from edgekws.speakers.model import Voice, open_speaker_model, try_voice

TAKES = 3
METHODS = ("mlp", "gmm", "fused")


def verification(words: WordSet, people: list[str]) -> dict[str, dict[str, float]]:
    model, names = open_speaker_model(), list(words)

    @functools.cache
    def voices(word: str, person: str) -> list[Voice]:
        utterances = (analyse(clip, default_encoder()) for clip in words[word][person][: TAKES + 1])
        return [model.voice(utterance) for utterance in utterances if utterance.spoken.any()]

    result = {}
    for scenario, offsets in {"same_word": [0], "other_words": [1, 2, 3]}.items():
        rows = []
        for number, word in enumerate(names):
            for owner in people:
                profile = model.profile([v for offset in offsets for v in voices(names[number - offset], owner)[:-1]])
                trials = {person: try_voice(voices(word, person)[-1], profile) for person in people}
                rows += [(trial.mlp, trial.gmm, trial.fused, person == owner) for person, trial in trials.items()]
        *scores, same = np.array(rows).T
        result[scenario] = {name: equal_error_rate(column, same) for name, column in zip(METHODS, scores, strict=True)}
    return result


def comparison(words: WordSet, people: list[str], rng: np.random.Generator) -> float:
    scores = []
    for _ in range(200):
        (takes,), (owner, other) = pick(list(words.values()), 1, rng), pick(people, 2, rng)
        reference, again = pick(takes[owner], 2, rng)
        scores += [compare(reference, clip, speaker=True) for clip in (again, pick(takes[other], 1, rng)[0])]
    return equal_error_rate(scores, [True, False] * (len(scores) // 2))


def household(words: WordSet, people: list[str], rng: np.random.Generator) -> dict[str, float]:
    marks = defaultdict(list)
    for _ in range(12):
        commands, present, vocabulary = pick(list(words), 4, rng), pick(people, 6, rng), Vocabulary()
        for command in commands:
            for person in present[:3]:
                vocabulary.enroll(command, words[command][person][:TAKES], speaker=person)
        recognizer = Recognizer(vocabulary)
        for person in present:
            for heard in hear(recognizer, joined([words[command][person][-1] for command in commands], 0.6, rng)):
                if person in present[:3]:
                    marks["named"].append(heard.speaker == person)
                    marks["misnamed"].append(heard.speaker not in (person, None))
                else:
                    marks["strangers_named"].append(heard.speaker is not None)
    return {name: percent(marks[name]) for name in sorted(marks)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the evaluation data")
    parser.add_argument("--words", default="arabic", help="a folder in DATA/words")
    arguments, rng = parser.parse_args(), np.random.default_rng(1)
    words = read_words(arguments.data / "words" / arguments.words)
    people = sorted(set.intersection(*({p for p in takes if len(takes[p]) > TAKES} for takes in words.values())))
    others = {"compare": comparison(words, people, rng), "household": household(words, people, rng)}
    print(json.dumps(verification(words, people) | others | {"people": len(people)}))


if __name__ == "__main__":
    main()
