"""The words that phrases are made of: enrolled names and, given a language, any typed word."""

import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from ..base.errors import InputError
from ..base.names import MAX_LENGTH, suggestion
from ..decoder.tables import MAX_WORDS
from .languages import Language
from .numbers import read_number
from .short_numbers import read_short
from .spelling import FRACTIONS, RAISED, plain, without_pictures, words_in
from .written import Form, find_forms, is_unread

MAX_TYPED_WORDS = 2000  # different ones


class Lexicon:
    """Enrolled names may hold spaces. So may `compounds`, which are typed words that are kept in one piece.

    Where no new word can be pronounced, `stored` has those that can, and a written form gets only such readings.
    """

    def __init__(
        self,
        names: Iterable[str],
        language: Language | None = None,
        counter_examples: Iterable[str] = (),
        compounds: Iterable[str] = (),
        stored: frozenset[str] | None = None,
    ) -> None:
        self.stored = stored
        self.names, self.language, self.counter_examples = frozenset(names), language, frozenset(counter_examples)
        self._by_parts = {tuple(name.split()): name for name in (*compounds, *sorted(self.names))}
        self._pieces = {piece for parts in self._by_parts for piece in parts}
        self._lengths = sorted(set(map(len, self._by_parts)), reverse=True)

    def enrolled(self, text: str) -> tuple[str, ...] | None:
        """The names that spell the text, if names alone do."""
        if text.strip() in self.names:
            return (text.strip(),)
        if not self._pieces.issuperset(text.split()):
            return None
        words = self.join(text.split())
        return words if self.names.issuperset(words) else None

    def split(self, text: str) -> Iterator[str | Form]:
        """The names, typed words and written forms of a text."""
        if (names := self.enrolled(text)) is not None:
            yield from names
            return
        words = self.join(text.split())
        if not self.language:
            rest = " ".join(words[[word in self.names for word in words].index(False) :]).split()
            raise self.unknown(rest[0], *(" ".join(rest[:length]) for length in self._lengths))
        typed: list[str] = []  # since the last form
        for is_whole, run in itertools.groupby(words, self.is_own):
            each = list(run)
            for piece in each if is_whole else self._forms(" ".join(each), self.language, text[-1:].isspace()):
                if isinstance(piece, str):
                    typed.append(piece)
                else:
                    yield from self._checked(typed)
                    yield piece
                    typed = []
        yield from self._checked(typed)

    def _checked(self, parts: Sequence[str]) -> list[str]:
        return list(map(self.word, self.join(parts)))

    def word(self, text: str) -> str:
        return text if text in self.names else self.typed(text)

    def is_own(self, word: str) -> bool:
        """Whether the user has enrolled it, or said how it is pronounced."""
        return tuple(word.split()) in self._by_parts

    def _forms(self, text: str, language: Language, goes_on: bool) -> Iterator[str | Form]:
        between = ""
        if self.stored is not None:  # as the stored words were folded
            text = unicodedata.normalize("NFKC", text)
        for piece in find_forms(plain(without_pictures(text)) + " " * goes_on, language):
            if isinstance(piece, Form) and (form := self.usable(piece)):
                yield from words_in(between)
                yield form
                between = ""
            else:
                between += piece if isinstance(piece, str) else piece.text
        yield from words_in(between)

    def usable(self, form: Form) -> Form | None:
        """With the readings that phrases may use. None if the user's own words are in it, or it has no reading."""
        if not self._pieces.isdisjoint(words_in(form.text)):
            return None
        readings = tuple(text for text in form.readings if self._can_say(text.replace("{0}", " ").split()))
        return form._replace(readings=readings) if readings else None

    def numbers(self, number: str) -> list[tuple[str, ...]]:
        """The words of each way to say it."""
        if not self.language:
            raise InputError("a range is read out in a language; add a line such as 'language: en'")
        readings = read_number(number, self.language)
        if self.stored is not None:
            readings = tuple(filter(self._can_say, (*readings, (number,)))) or readings
        return list(map(self.join, readings))

    def short_numbers(self, number: str) -> list[tuple[str, ...]]:
        readings = read_short(number, self.language) if self.language and len(number) > 2 else ()
        return list(map(self.join, filter(self._can_say, readings)))

    def _can_say(self, words: Sequence[str]) -> bool:
        is_stored = self.stored is None or all(word in self.stored or word in self._pieces for word in words)
        return is_stored and self.counter_examples.isdisjoint(words)

    def join(self, parts: Sequence[str]) -> tuple[str, ...]:
        """With the fewest parts left over, then the fewest names, then the longest name first."""
        parts = tuple(parts)
        if not self._by_parts:
            check_length(len(parts))
            return parts
        best: list[tuple[int, tuple[str, ...]]] = [(0, ())]  # of the first so many parts
        for end in range(1, len(parts) + 1):
            ways = [
                (best[end - length][0], (*best[end - length][1], self._by_parts[parts[end - length : end]]))
                for length in reversed(self._lengths)
                if length <= end and parts[end - length : end] in self._by_parts
            ]
            ways.append((best[-1][0] + 1, (*best[-1][1], parts[end - 1])))
            best.append(min(ways, key=lambda way: (way[0], len(way[1]))))
            check_length(len(best[-1][1]) - max(self._lengths, default=0))  # the last parts may yet become one name
        return best[-1][1]

    def typed(self, word: str) -> str:
        if not self.language:
            raise self.unknown(word)
        word = plain(word)
        if word in self.counter_examples:
            raise InputError(f"{word!r} is a counter-example, so no phrase can use it; remove it, or reword this")
        if not 1 <= len(word) <= MAX_LENGTH:
            raise InputError(f"a word has 1 to {MAX_LENGTH} characters, and this one has {len(word)}")
        if re.search(f"[{FRACTIONS}]|\\d[{RAISED}]", word) and is_unread(word, self.language):
            raise InputError(f"{word!r} has no known reading in this language; spell it out in words")
        self.language.check_script(word, "language: ")
        return word

    def unknown(self, word: str, *longer_readings: str) -> InputError:
        close = (suggestion(reading, sorted(self.names)) for reading in (word, *longer_readings[-4:]))
        remedy = "; enrol it first" + ("" if self.language else ", or add a line such as 'language: en' to type it")
        return InputError(f"{word!r} is not an enrolled command{next(filter(None, close), remedy)}")


def check_length(words: int) -> None:
    if words > MAX_WORDS:
        raise InputError(f"a phrase has at most {MAX_WORDS} words, and this one can have {words} or more")
