"""Names of commands and speakers. They are data, and never become paths."""

import difflib
import unicodedata
from collections.abc import Iterable

from .errors import InputError

MAX_LENGTH = 200
CLOSE = 0.75  # the share of letters in common after one slip in a name of four; shorter names may have them swapped


def clean_name(name: object) -> str:
    """The name with its accents composed and no space around it, so that it is the same however it was typed."""
    if not isinstance(name, str):
        raise InputError(f"a name must be text, not {type(name).__name__}")
    cleaned = unicodedata.normalize("NFC", name).strip()
    if not cleaned:
        raise InputError("a name cannot be empty")
    if len(cleaned) > MAX_LENGTH:
        raise InputError(f"a name has at most {MAX_LENGTH} characters, and this one has {len(cleaned)}")
    if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in cleaned):
        raise InputError(f"the name {cleaned!r} holds a control character or bytes that are not text")
    return cleaned


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of an error message: the closest known name, if one is close."""
    if len(name) > MAX_LENGTH:
        return ""
    folded, by_folded = name.casefold(), {other.casefold(): other for other in known}
    close = difflib.get_close_matches(folded, by_folded, 1, CLOSE)
    close = close or [other for other in by_folded if len(other) == 3 and sorted(other) == sorted(folded)]
    return f"; did you mean {by_folded[close[0]]!r}?" if close else ""
