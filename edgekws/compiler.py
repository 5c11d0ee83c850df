"""Turn a vocabulary and its settings into what the search needs."""

from .graph import build_graph
from .search import Rules, Search
from .vocabulary import Snapshot


def compile_search(snapshot: Snapshot, threshold: float) -> tuple[Search, Rules]:
    search = Search(build_graph(list(snapshot.words), snapshot.settings), snapshot.words, snapshot.model.search)
    thresholds = {command: snapshot.settings.thresholds.get(command, threshold) for command in search.commands}
    thresholds |= {name: 1.0 for name, entry in snapshot.entries.items() if entry.counter_example}
    return search, Rules(thresholds)
