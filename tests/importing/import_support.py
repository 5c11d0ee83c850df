"""Import, and ask the compiled graph what a sentence means."""

from collections import defaultdict

from cli_support import edgekws

from edgekws.vocabulary.settings import read_settings


class Imported:
    def __init__(self, folder, *arguments):
        self.result = edgekws("import", folder, *arguments)
        assert self.result.status == 0, self.result.err
        self.warnings, self.path = self.result.err, folder / "settings.yaml"
        self.graph, self.exits = read_settings(self.path, {}).graph([]), defaultdict(list)
        for arc in self.graph.arcs:
            self.exits[arc.source].append(arc)

    def meanings(self, sentence):
        paths = [(0, ())]
        for word in sentence.lower().split():
            arcs = ((arc, path) for node, path in paths for arc in self.exits[node])
            paths = [(arc.target, (*path, arc)) for arc, path in arcs if arc.word.lower() == word]
        found = [
            (self.graph.endings[node], self.graph.slots(path)) for node, path in paths if node in self.graph.endings
        ]
        return [meaning for at, meaning in enumerate(found) if meaning not in found[:at]]

    def sample(self, random):
        """A sentence's words, command and slots."""
        node, path = 0, []
        while node not in self.graph.endings or (self.exits[node] and random.random() < 0.5):
            path.append(random.choice(self.exits[node]))
            node = path[-1].target
        return " ".join(arc.word for arc in path), self.graph.endings[node], self.graph.slots(path)


def written(folder, text, name="grammar.txt"):
    (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def imported(folder, text, *options, language="en"):
    return Imported(folder / "vocabulary", written(folder, text), "--language", language, *options)


def attempted(folder, text, *options):
    return edgekws("import", folder / "vocabulary", written(folder, text), "--language", "en", *options)
