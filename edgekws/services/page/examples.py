"""Something to say for a phrase."""

from ...text.patterns import AnyOrder, Choice, Fixed, Pattern, Repeat, Series, Slot, Weighted, Word


def example_of(pattern: Pattern) -> str:
    return " ".join(_words(pattern, 0) or _words(pattern, 1))


def _words(pattern: Pattern, fewest: int) -> list[str]:
    """With each optional part said `fewest` times."""
    match pattern:
        case Word(name):
            return [name]
        case Slot(_, source):
            entries = list(source.values)
            return list(entries[len(entries) // 2 if source.has_numbers else 0])
        case Choice(parts):
            return _words(parts[0], fewest)
        case Series(parts) | AnyOrder(parts):
            return [word for part in parts for word in _words(part, fewest)]
        case Repeat(part, least, _):
            return _words(part, fewest) * max(least, fewest)
        case Weighted(part) | Fixed(part):
            return _words(part, fewest)
    return []
