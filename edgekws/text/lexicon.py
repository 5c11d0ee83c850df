"""The words that phrases are made of: enrolled names and, given a language, any typed word."""

from collections.abc import Iterable, Sequence

from ..base.errors import InputError
from ..base.names import MAX_LENGTH, suggestion
from ..decoder.tables import MAX_WORDS
from .languages import Language
from .spelling import plain, words_in

MAX_TYPED_WORDS = 2000  # different ones


class Lexicon:
    """Enrolled names may hold spaces. So may `compounds`, which are typed words that are kept in one piece."""

    def __init__(
        self,
        names: Iterable[str],
        language: Language | None = None,
        counter_examples: Iterable[str] = (),
        compounds: Iterable[str] = (),
    ) -> None:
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

    def split(self, text: str) -> tuple[str, ...]:
        """The names and typed words of a text."""
        if (names := self.enrolled(text)) is not None:
            return names
        words = self.join(text.split())
        if not self.language:
            rest = " ".join(words[[word in self.names for word in words].index(False) :]).split()
            raise self.unknown(rest[0], *(" ".join(rest[:length]) for length in self._lengths))
        parts = [part for word in words for part in ([word] if word in self.names else words_in(word))]
        return tuple(word if word in self.names else self.typed(word) for word in self.join(parts))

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
        self.language.check_script(word, "language: ")
        return word

    def unknown(self, word: str, *longer_readings: str) -> InputError:
        close = (suggestion(reading, sorted(self.names)) for reading in (word, *longer_readings[-4:]))
        remedy = "; enrol it first" + ("" if self.language else ", or add a line such as 'language: en' to type it")
        return InputError(f"{word!r} is not an enrolled command{next(filter(None, close), remedy)}")


def check_length(words: int) -> None:
    if words > MAX_WORDS:
        raise InputError(f"a phrase has at most {MAX_WORDS} words, and this one can have {words} or more")
