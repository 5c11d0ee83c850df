"""Turn a vocabulary and its settings into what the search needs."""

from ..decoder.search import Rules, Search
from ..vocabulary.snapshot import Snapshot


def compile_search(snapshot: Snapshot, threshold: float) -> tuple[Search, Rules]:
    settings = snapshot.settings
    search = Search(settings.graph(list(snapshot.words)), snapshot.words, snapshot.model.search, settings.wake_word)
    thresholds = {command: settings.thresholds.get(command, threshold) for command in search.commands}
    thresholds |= {name: 1.0 for name, entry in snapshot.entries.items() if entry.counter_example}
    return search, Rules(thresholds, settings.pause_seconds, settings.wake_seconds)
