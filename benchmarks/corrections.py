"""What five corrections do for the person who makes them, and to everybody else, in quiet and with the defaults.

typed      typed commands: ten in Arabic, or six in Mandarin
takes      the same commands, from three takes by another person
sentences  a typed Arabic grammar of three slots; a sentence is joined from one person's words
orders     coffee orders, with one value taken out of each list; who speaks is unknown, so all count as others

Each speaker in turn is the user, and says what the vocabulary holds and as much that it lacks: other words, near twins
in Mandarin, or sentences with one unlisted word. The user rejects what is wrongly reported, and confirms a near miss
that was right, up to five times. All figures are from other recordings than those, before and after:

errors     percent of the user's utterances that were missed or wrongly reported
missed     the same, of only those that the vocabulary holds
new        the errors in sentences that are drawn afresh, where those above repeat what the user said before
others     percent of other people's commands that were missed
worst      the most points by which that rose for any one of them, over all the users
"""

import argparse
import functools
import json
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scenes import levelled, read
from spoken_words import LEVEL, NOISE_DB, WordSet, hear, joined, percent, pick, read_words

from edgekws import Detection, EdgeKwsError, Recognizer, Vocabulary
from edgekws.audio.conversion import RATE
from edgekws.audio.folders import list_recordings

CORRECTIONS = 5
PRACTICE, TEST = slice(0, 2), slice(2, None)  # of a speaker's takes of a word
SLOTS, ENTRIES, SENTENCES = ("first", "second", "third"), 4, 20

Meaning = tuple[str, dict[str, str]]  # a command and its slots
Utterance = tuple[np.ndarray, Meaning | None]  # None if nothing should be reported


@dataclass
class Trial:
    settings: Mapping[str, object]
    practice: list[Utterance]
    own: list[Utterance]
    others: dict[str, list[Utterance]]  # by speaker
    new: Sequence[Utterance] = ()
    takes: Mapping[str, Sequence[np.ndarray]] = field(default_factory=dict)
    typed: Mapping[str, str] = field(default_factory=dict)  # commands, each with its language


@functools.cache
def word_set(data: Path, name: str) -> tuple[WordSet, str, list[str]]:
    """The clips by their spelling, the language, and the speakers who say every word."""
    about = json.loads((data / "texts" / f"{name}.json").read_bytes())
    spellings = {folder.replace("-", " "): text for folder, text in about["texts"].items()}
    words = {spellings[word]: clips for word, clips in read_words(data / "words" / name).items()}
    return words, about["language"], sorted(set.intersection(*map(set, words.values())))


def command_trials(data: Path, users: int, is_typed: bool, rng: np.random.Generator) -> Iterator[Trial]:
    for name, count in (("arabic", 10), ("mandarin", 6)):
        words, language, speakers = word_set(data, name)
        for user in pick(speakers, users, rng):
            said = pick(list(words), 2 * count, rng)
            due: dict[str, Meaning] = {word: (word, {}) for word in said[:count]}
            enroller, *others = pick([speaker for speaker in speakers if speaker != user], len(speakers), rng)
            practice, own = (
                [(joined([clip], 0, rng), due.get(word)) for word in said for clip in words[word][user][part]]
                for part in (PRACTICE, TEST)
            )
            by_others: dict[str, list[Utterance]] = {
                f"{name} {other}": [
                    (joined([clip], 0, rng), due[word]) for word in due for clip in pick(words[word][other], 2, rng)
                ]
                for other in others
            }
            if is_typed:
                yield Trial({}, practice, own, by_others, typed=dict.fromkeys(due, language))
            else:
                yield Trial({}, practice, own, by_others, takes={word: words[word][enroller][:3] for word in due})


def sentence_trials(data: Path, users: int, rng: np.random.Generator) -> Iterator[Trial]:
    words, language, speakers = word_set(data, "arabic")

    def drawn(lists: Mapping[str, list[str]], unlisted: Sequence[str] = ()) -> list[dict[str, str]]:
        sentences = [{slot: pick(lists[slot], 1, rng)[0] for slot in SLOTS} for _ in range(SENTENCES)]
        for values in sentences if unlisted else ():
            values[pick(SLOTS, 1, rng)[0]] = pick(unlisted, 1, rng)[0]
        return sentences

    def said(values: dict[str, str], lists: Mapping[str, list[str]], speaker: str, part: slice) -> Utterance:
        audio = joined([pick(words[word][speaker][part], 1, rng)[0] for word in values.values()], 0.05, rng)
        return audio, ("say", values) if all(word in lists[slot] for slot, word in values.items()) else None

    for user in pick(speakers, users, rng):
        shuffled, count = pick(list(words), len(words), rng), len(SLOTS) * ENTRIES
        lists = {slot: shuffled[at : count : len(SLOTS)] for at, slot in enumerate(SLOTS)}
        usual, new = (drawn(lists) + drawn(lists, shuffled[count:]) for _ in range(2))
        yield Trial(
            {"language": language, "slots": lists, "phrases": {"say": " ".join(f"<{slot}>" for slot in SLOTS)}},
            [said(values, lists, user, PRACTICE) for values in usual],
            [said(values, lists, user, TEST) for values in usual],
            {
                other: [said(values, lists, other, slice(None)) for values in drawn(lists)]
                for other in speakers
                if other != user
            },
            new=[said(values, lists, user, TEST) for values in new],
        )


def order_trials(data: Path, users: int, rng: np.random.Generator) -> Iterator[Trial]:
    folder = data / "sentences" / "coffee"
    task = json.loads((folder / "task.json").read_bytes())
    (command,), orders = task["settings"]["phrases"], []
    for path in list_recordings(folder / "clips"):
        audio, slots = np.pad(levelled(read(path)), RATE // 2), task["expected"][path.stem]["slots"]
        orders.append(((audio + rng.normal(0, LEVEL * 10 ** (NOISE_DB / 20), len(audio))).astype(np.float32), slots))
    for _ in range(max(1, users // 3)):
        lists = {slot: pick(values, len(values) - 1, rng) for slot, values in task["settings"]["slots"].items()}
        said: list[Utterance] = [
            (audio, (command, slots) if all(value in lists[slot] for slot, value in slots.items()) else None)
            for audio, slots in pick(orders, len(orders), rng)
        ]
        listed = [utterance for utterance in said[60:] if utterance[1]]
        yield Trial(task["settings"] | {"language": task["language"], "slots": lists}, said[:60], [], {"": listed})


def meaning(detection: Detection) -> Meaning:
    return detection.command, detection.slots


def errors(vocabulary: Vocabulary, trial: Trial) -> dict[str, list[bool]]:
    recognizer = Recognizer(vocabulary)

    def marks(utterances: Sequence[Utterance]) -> list[bool]:
        return [[*map(meaning, hear(recognizer, audio))] != ([due] if due else []) for audio, due in utterances]

    own, others = marks(trial.own), {f"by {speaker}": marks(said) for speaker, said in trial.others.items()}
    missed = [mark for mark, (_, due) in zip(own, trial.own, strict=True) if due]
    everyone = [mark for each in others.values() for mark in each]
    return {"errors": own, "missed": missed, "new": marks(trial.new), "others": everyone, **others}


def correct(vocabulary: Vocabulary, practice: Sequence[Utterance]) -> Counter[str]:
    counts, near_misses = Counter[str](), list[Detection]()
    recognizer = Recognizer(vocabulary, on_near_miss=near_misses.append)
    for audio, due in practice:
        near_misses.clear()
        reported = hear(recognizer, audio)
        wrong = [found for found in reported if meaning(found) != due]
        right = [miss for miss in near_misses if meaning(miss) == due and not reported]
        if not (wrong or right):
            continue
        try:
            warnings = vocabulary.reject(wrong[0]) if wrong else vocabulary.confirm(right[0])
        except EdgeKwsError:
            warnings = ["not kept"]
        counts["refused" if "not kept" in "".join(warnings) else "rejected" if wrong else "confirmed"] += 1
        if counts.total() == CORRECTIONS:
            break
        recognizer = Recognizer(vocabulary, on_near_miss=near_misses.append)
    return counts


def measure(trials: Iterator[Trial], rng: np.random.Generator) -> dict[str, object]:
    before, after, counts = defaultdict[str, list[bool]](list), defaultdict[str, list[bool]](list), Counter[str]()
    for trial in trials:
        with tempfile.TemporaryDirectory() as folder:
            vocabulary = Vocabulary(folder)
            for name, language in trial.typed.items():
                vocabulary.enroll_text(name, language=language)
            for name, takes in trial.takes.items():
                vocabulary.enroll(name, takes)
            Path(folder, "settings.yaml").write_text(json.dumps(trial.settings))
            for row, marks in errors(vocabulary, trial).items():
                before[row] += marks
            counts += correct(vocabulary, pick(trial.practice, len(trial.practice), rng)) + Counter(users=1)
            for row, marks in errors(vocabulary, trial).items():
                after[row] += marks
    rows = [row for row in ("errors", "missed", "new", "others") if before[row]]
    figures = {
        row: {"before": percent(before[row]), "after": percent(after[row]), "of": len(after[row])} for row in rows
    }
    worst = max(percent(after[row]) - percent(before[row]) for row in before if row.startswith("by "))
    return {**counts, **figures, "worst": round(worst, 1)}


def main() -> None:
    kinds = {
        "typed": lambda data, users, rng: command_trials(data, users, True, rng),
        "takes": lambda data, users, rng: command_trials(data, users, False, rng),
        "sentences": sentence_trials,
        "orders": order_trials,
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="the evaluation data")
    parser.add_argument("--only", nargs="+", choices=kinds, default=list(kinds), help="some of the vocabularies")
    parser.add_argument("--users", type=int, default=10, help="of each language; the orders get a third as many")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    for kind in arguments.only:
        draws, order = np.random.default_rng(arguments.seed).spawn(2)
        print(json.dumps({kind: measure(kinds[kind](arguments.data, arguments.users, draws), order)}), flush=True)


if __name__ == "__main__":
    main()
