"""Turn a vocabulary and its settings into what the search needs."""

from ..decoder.search import Rules, Search
from ..text.rivals import with_rivals
from ..vocabulary.snapshot import Snapshot


def compile_search(snapshot: Snapshot, threshold: float, ranks: bool = False) -> tuple[Search, Rules]:
    """A search that `ranks` must find the best path of every command, so it gets no rivals."""
    settings, added, costs = snapshot.settings, snapshot.added, snapshot.model.search
    graph, words = settings.graph(list(snapshot.words)), {**added.words, **snapshot.words}
    if ranks or not settings.sentences or not costs.sentence_verifier:
        search = Search(graph, words, costs, settings.wake_word)
    else:
        graph = with_rivals(graph, settings.sentences, added.rivals, words)
        whole = settings.sentences if settings.whole_sentences else ()
        search = Search(graph, words, costs, settings.wake_word, whole, added.roles)
    thresholds = {command: settings.thresholds.get(command, threshold) for command in search.commands}
    thresholds |= {name: 1.0 for name, entry in snapshot.entries.items() if entry.counter_example}
    return search, Rules(thresholds, settings.pause_seconds, settings.wake_seconds)
