"""The headline figures, on public recordings, through the public interface and at the default threshold.

own        ten Arabic or Mandarin commands of three takes each, said again by the person who enrolled them
strangers  the same vocabularies, with each command said by someone else
typed      ten typed commands in Arabic or Mandarin, or six in English
twins      Mandarin near pairs in the enroller's voice: how often the twin that is not enrolled is accepted, and how
           often the right one is heard when both are enrolled
sentences  coffee orders under a typed grammar; every slot must be right
unlisted   the same, with one value taken out of each list: how often an order that uses one is reported all the same,
           and how often a near miss then names a slot that lost its value
alarms     reports during read English, for vocabularies of takes, of typed commands and of typed sentences

A clip counts as heard if its command, and nothing else, is reported by 1.2 s after its end. The conditions are quiet
(noise 35 dB down), noise (10 dB down), talker (12 dB down) and room (simulated, 1 to 3 m away, noise 20 dB down).
Every draw is seeded. The last line printed is the result as JSON. Typed commands need espeak-ng.
"""

import argparse
import json
import tempfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import public_data
from public_data import SpokenWords
from scenes import CONDITIONS, Surroundings, levelled, read
from spoken_words import percent, pick

from edgekws import Detection, EdgeKwsError, Recognizer, Vocabulary
from edgekws.audio.conversion import RATE

COMMANDS, TAKES = 10, 3
MEASURES = ("own", "strangers", "typed", "twins", "sentences", "unlisted", "alarms")
ORDER_OPENINGS = "brew | can I get | can I have | may I have | get me | give me | make me | I want | I'd like"


@dataclass(frozen=True)
class Effort:
    vocabularies: int  # of each language
    orders: int
    alarm_hours: float  # for each kind of vocabulary, or all of the read speech if that is less


FULL, QUICK = Effort(30, 1000, 10), Effort(10, 60, 0.75)


def order_settings(orders: Mapping[Path, Mapping[str, str]], without: Mapping[str, str]) -> dict[str, Any]:
    """Each slot takes the values that the labels give it, but for one. Size, roast and shots may come in any order."""
    slots = defaultdict(set)
    for labels in orders.values():
        for slot, value in labels.items():
            slots[slot].add(value)
    parts = ("<size>", "<roast>", "<numberOfShots>")
    details = " | ".join(f"{a} [{b} [{c}] | {c} [{b}]]" for a, b, c in (parts[at:] + parts[:at] for at in range(3)))
    additions = "<milkAmount> [and <sugarAmount>] | <sugarAmount> [and <milkAmount>]"
    return {
        "language": "en",
        "slots": {slot: sorted(values - {without.get(slot)}) for slot, values in slots.items()},
        "phrases": {"order": f"({ORDER_OPENINGS}) (a | an) [{details}] <coffeeDrink> [with ({additions})]"},
    }


def _rng(*labels: object) -> np.random.Generator:
    """Each draw has a seed of its own, so that no figure depends on which others are measured."""
    return np.random.default_rng(zlib.crc32(repr(labels).encode()))


@dataclass(frozen=True)
class Enrolment:
    recognizer: Recognizer
    speaker: str
    unused: dict[str, list[Path]]  # the speaker's other clips of each command


class Benchmark:
    def __init__(self, root: Path, model: Path | None, effort: Effort) -> None:
        self._model, self._effort = model, effort
        self._arabic, self._mandarin = public_data.arabic(root), public_data.mandarin(root)
        self._english, self._orders = public_data.english(root), public_data.orders(root)
        self._talk = public_data.read_speech(root)
        self._surroundings = Surroundings(public_data.noises(root), self._talk)
        self.marks: dict[str, dict[str, list[bool]]] = defaultdict(lambda: defaultdict(list))  # by row and condition
        self.false_alarms: dict[str, dict[str, float]] = {}
        self.refused_takes: set[Path] = set()

    def own(self) -> None:
        for words, number, enrolment in self._enrolments():
            tests = [(word, path) for word, paths in enrolment.unused.items() for path in paths[:1]]
            self._mark(("own", f"own, {words.language}"), number, enrolment.recognizer, tests)

    def strangers(self) -> None:
        for words, number, enrolment in self._enrolments():
            tests = _clips_of(words, list(enrolment.unused), _rng("strangers", number), but=enrolment.speaker)
            self._mark(("strangers", f"strangers, {words.language}"), number, enrolment.recognizer, tests)

    def typed(self) -> None:
        for words, number, commands, recognizer in self._typed_vocabularies():
            tests = _clips_of(words, commands, _rng("typed", number))
            self._mark(("typed", f"typed, {words.language}"), number, recognizer, tests)

    def twins(self) -> None:
        words = self._mandarin
        for number, speaker in enumerate(self._enrollers(words)):
            rng = _rng("twins", number)
            chosen, left_out = zip(*(pick(pair, 2, rng) for pair in public_data.NEAR_TWINS), strict=True)
            one = self._enrol(words, chosen, speaker, rng)
            clips = [path for word in left_out for path in pick(words.clips[word][speaker], 4, rng)]
            reports = self._surroundings.play(one.recognizer, clips, CONDITIONS["quiet"], rng)
            self.marks["twin accepted, not enrolled"]["quiet"] += map(bool, reports)
            both = self._enrol(words, chosen + left_out, speaker, rng)
            tests = [(word, path) for word, paths in both.unused.items() for path in paths[:2]]
            self._mark(("twin heard, both enrolled",), number, both.recognizer, tests, ["quiet"])

    def sentences(self) -> None:
        recognizer, paths = self._order_recognizer(), pick(sorted(self._orders), self._effort.orders, _rng("orders"))
        for first in range(0, len(paths), COMMANDS):
            clips = paths[first : first + COMMANDS]
            for name, condition in CONDITIONS.items():
                reports = self._surroundings.play(recognizer, clips, condition, _rng("sentences", first, name))
                self.marks["sentences"][name] += [
                    [detection.slots for detection in heard] == [self._orders[path]]
                    for path, heard in zip(clips, reports, strict=True)
                ]

    def unlisted(self) -> None:
        for number in range(self._effort.vocabularies // 5):
            rng, near_misses = _rng("unlisted", number), list[Detection]()
            lists = order_settings(self._orders, {})["slots"]
            without = {slot: pick(values, 1, rng)[0] for slot, values in lists.items()}
            recognizer = self._order_recognizer(without, near_misses.append)
            paths = [path for path, slots in sorted(self._orders.items()) if slots.items() & without.items()]
            for path in pick(paths, self._effort.orders // 2, rng):
                near_misses.clear()
                (heard,) = self._surroundings.play(recognizer, [path], CONDITIONS["quiet"], rng)
                missing = {slot for slot, _ in self._orders[path].items() & without.items()}
                self.marks["unlisted entry, reported"]["quiet"].append(bool(heard))
                self.marks["unlisted entry, slot named"]["quiet"].append(
                    any(miss.doubtful_slot in missing for miss in near_misses)
                )

    def alarms(self) -> None:
        self._count_alarms("takes", [enrolment.recognizer for *_, enrolment in self._enrolments()])
        self._count_alarms("typed", [recognizer for *_, recognizer in self._typed_vocabularies()])
        self._count_alarms("sentences", [self._order_recognizer()])

    def _count_alarms(self, kind: str, recognizers: Sequence[Recognizer]) -> None:
        """The vocabularies share out the speech, so the hours are hours of different speech."""
        count, hours = 0, 0.0
        for number, path in enumerate(pick(self._talk, len(self._talk), _rng("alarms"))):
            if hours >= self._effort.alarm_hours:
                break
            speech = levelled(read(path))
            count += len(recognizers[number % len(recognizers)].feed(speech))
            hours += len(speech) / RATE / 3600
        count += sum(len(recognizer.flush()) for recognizer in recognizers)
        self.false_alarms[kind] = {"count": count, "hours": round(hours, 2), "an_hour": round(count / hours, 2)}

    def _mark(
        self,
        rows: Sequence[str],
        number: int,
        recognizer: Recognizer,
        tests: Sequence[tuple[str, Path]],
        conditions: Sequence[str] = tuple(CONDITIONS),
    ) -> None:
        said, clips = zip(*tests, strict=True)
        for name in conditions:
            reports = self._surroundings.play(recognizer, clips, CONDITIONS[name], _rng(rows, number, name))
            marks = [[found.command for found in heard] == [word] for word, heard in zip(said, reports, strict=True)]
            for row in rows:
                self.marks[row][name] += marks

    def _enrollers(self, words: SpokenWords) -> list[str]:
        return pick(words.speakers, self._effort.vocabularies, _rng("enrollers"))

    def _enrolments(self) -> Iterator[tuple[SpokenWords, int, Enrolment]]:
        for words in (self._arabic, self._mandarin):
            for number, speaker in enumerate(self._enrollers(words)):
                rng = _rng("enrolment", number)
                yield words, number, self._enrol(words, pick(list(words.clips), COMMANDS, rng), speaker, rng)

    def _enrol(self, words: SpokenWords, commands: Sequence[str], speaker: str, rng: np.random.Generator) -> Enrolment:
        """A take that enrolment refuses is replaced by the next, as a user would record it again."""
        vocabulary, unused = Vocabulary(model=self._model), {}
        for word in commands:
            paths, takes = pick(words.clips[word][speaker], len(words.clips[word][speaker]), rng), 0
            while paths and takes < TAKES:
                path = paths.pop()
                try:
                    vocabulary.enroll(word, path)
                    takes += 1
                except EdgeKwsError:
                    self.refused_takes.add(path)
            unused[word] = paths
        return Enrolment(Recognizer(vocabulary), speaker, unused)

    def _typed_vocabularies(self) -> Iterator[tuple[SpokenWords, int, list[str], Recognizer]]:
        for words in (self._arabic, self._mandarin, self._english):
            for number in range(self._effort.vocabularies):
                commands = pick(list(words.clips), COMMANDS, _rng("typed vocabulary", number))
                vocabulary = Vocabulary(model=self._model)
                for word in commands:
                    vocabulary.enroll_text(word, language=words.language)
                yield words, number, commands, Recognizer(vocabulary)

    def _order_recognizer(
        self, without: Mapping[str, str] | None = None, on_near_miss: Callable[[Detection], object] | None = None
    ) -> Recognizer:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "settings.yaml").write_text(json.dumps(order_settings(self._orders, without or {})))
            return Recognizer(Vocabulary(folder, model=self._model), on_near_miss=on_near_miss)


def _clips_of(
    words: SpokenWords, commands: Sequence[str], rng: np.random.Generator, but: str | None = None
) -> list[tuple[str, Path]]:
    """One clip of each command, by any speaker `but` one."""
    speakers = [speaker for speaker in words.speakers if speaker != but]
    return [(word, pick(words.clips[word][pick(speakers, 1, rng)[0]], 1, rng)[0]) for word in commands]


def report(benchmark: Benchmark) -> None:
    rows = {
        row: {name: percent(marks) for name, marks in cells.items()} | {"clips": len(cells["quiet"])}
        for row, cells in benchmark.marks.items()
    }
    columns = [*CONDITIONS, "clips"]
    print(f"{'percent':28}" + "".join(f"{name:>8}" for name in columns))
    for row, cells in rows.items():
        print(f"{row:28}" + "".join(f"{cells.get(name, ''):>8}" for name in columns))
    for kind, alarms in benchmark.false_alarms.items():
        print(f"false alarms, {kind}: {alarms['count']} in {alarms['hours']} hours")
    print(json.dumps(rows | {"false_alarms": benchmark.false_alarms, "refused_takes": len(benchmark.refused_takes)}))


def main() -> None:
    sources = "\n".join(f"  {command}\n      {credit}" for command, credit in public_data.SOURCES.values())
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog=f"To get the data, run in DATA:\n{sources}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("data", type=Path, metavar="DATA", help="the folder that holds the data sets")
    parser.add_argument("--model", type=Path, help="a model bundle, in place of the default one")
    parser.add_argument("--quick", action="store_true", help="a sample that takes about two CPU minutes")
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=MEASURES, help="some of the measures")
    arguments = parser.parse_args()
    try:
        benchmark = Benchmark(arguments.data, arguments.model, QUICK if arguments.quick else FULL)
        for measure in dict.fromkeys(arguments.only):
            getattr(benchmark, measure)()
    except EdgeKwsError as error:
        raise SystemExit(str(error)) from error
    report(benchmark)


if __name__ == "__main__":
    main()
