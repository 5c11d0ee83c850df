"""The rows of the page's list of commands."""

import contextlib
import itertools
from collections.abc import Collection
from typing import Any

from ...base.errors import InputError
from ...text.languages import language_of
from ...vocabulary.settings import Settings
from ...vocabulary.store import Entry, Index
from .examples import example_of


def command_rows(index: Index, settings: Settings, reported: Collection[str], default: float) -> list[dict[str, Any]]:
    """`default` is the threshold of those that have none of their own."""
    examples = {phrase.command: phrase.pattern for phrase in reversed(settings.phrases)}
    phrases, reported = dict.fromkeys(phrase.command for phrase in settings.phrases), set(reported)

    def row(group: str, name: str, entry: Entry) -> dict[str, Any]:
        texts = list(dict.fromkeys(take.text for take in entry.takes if take.text is not None))
        kinds = {
            "confirmed": group == "confirmed",
            "wake word": name == settings.wake_word,
            "phrase": group == "phrase",
            "counter-example": entry.counter_example,
            "in phrases": name in settings.only_in_phrases,
            "typed": bool(texts),
        }
        has_threshold = name in reported and group == ("phrase" if name in phrases else "word")
        return {
            "group": group,
            "name": name,
            "kind": next(itertools.compress(kinds, kinds.values()), ""),
            "texts": [example_of(examples[name])] if group == "phrase" else texts,
            "language": _language(entry),
            "is_in_grammar": bool(settings.language) and (name in settings.places or name == settings.wake_word),
            "takes": [take.id for take in entry.takes if take.text is None],
            "threshold": settings.thresholds.get(name, default) if has_threshold else None,
            "has_own_threshold": name in settings.thresholds,
        }

    return [
        *(row("word", name, entry) for name, entry in index.entries.items()),
        *(row("phrase", name, Entry(())) for name in phrases),
        *(row("confirmed", name, entry) for name, entry in index.confirmed.items() if name not in index.entries),
    ]


def _language(entry: Entry) -> str | None:
    """The code with which its first text was typed."""
    for voice in (take.readings[0][1] for take in entry.takes if take.readings):
        with contextlib.suppress(InputError):
            code = language_of(voice).code
            return code if language_of(code).voices[0] == voice else voice
    return None
