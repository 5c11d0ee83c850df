"""Sentences in and just outside a grammar: the percentage that give exactly the reports that are due.

They are in whole_sentences.yaml, and are synthetic: two Piper voices say each at two paces. `wrong` is the share of all
that gave a report which was not due. The noises, the talker and the rooms are those of accuracy.py, and so is DATA.
It needs espeak-ng, and the extra `encoder` to fetch the voices.
"""

import argparse
import hashlib
import json
import re
import tempfile
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import public_data
import soundfile
from ruamel.yaml import YAML
from scenes import CONDITIONS, Surroundings
from spoken_words import percent

from edgekws import Recognizer, Vocabulary
from edgekws.audio.conversion import RATE
from edgekws.models.encoder.synthetic import PIPER_VOICES, piper_voice
from edgekws.text.phonemes import transcribe

SLOWNESSES = (0.95, 1.2)
AT_A_TIME = 40  # clips in one stream, with one noise and one room


def spoken(sentences: Iterable[str], folder: Path) -> dict[str, list[Path]]:
    """The folder keeps them, as synthesis is slow and differs each time."""
    folder.mkdir(exist_ok=True)
    clips: dict[str, list[Path]] = {sentence: [] for sentence in sentences}
    for voice in PIPER_VOICES:
        speak = None
        for sentence, slowness in ((sentence, slowness) for sentence in clips for slowness in SLOWNESSES):
            path = folder / f"{hashlib.sha256(repr((voice, sentence, slowness)).encode()).hexdigest()[:16]}.flac"
            if not path.exists():
                speak = speak or piper_voice(voice, seed=1)
                clauses, marks = zip(*re.findall(r"([^,.?]+)([,.?])", sentence), strict=True)
                ipa = " ".join(map("".join, zip(transcribe(clauses, "en-us"), marks, strict=True)))
                soundfile.write(path, speak(ipa, slowness), RATE)
            clips[sentence].append(path)
    return clips


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--settings", type=json.loads, default={}, help="JSON that is added to the grammar's settings")
    parser.add_argument("--only", nargs="+", choices=CONDITIONS, default=CONDITIONS, help="some of the conditions")
    parser.add_argument("--verbose", action="store_true", help="print each sentence that fails")
    arguments, task = parser.parse_args(), YAML(typ="safe").load(Path(__file__).with_suffix(".yaml"))
    rows = [(kind, sentence, due) for kind, own in task["sentences"].items() for sentence, due in own.items()]
    clips = spoken((sentence for _, sentence, _ in rows), arguments.data / "synthetic-sentences")
    surroundings = Surroundings(public_data.noises(arguments.data), public_data.read_speech(arguments.data))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "settings.yaml").write_text(json.dumps(task["settings"] | arguments.settings))
        recognizer = Recognizer(Vocabulary(folder))
    marks: dict[str, dict[str, list[bool]]] = defaultdict(lambda: defaultdict(list))
    for condition in arguments.only:
        played = [(*row, path) for row in rows for path in clips[row[1]]]
        for first in range(0, len(played), AT_A_TIME):
            part, rng = played[first : first + AT_A_TIME], np.random.default_rng(first)
            reports = surroundings.play(recognizer, [path for *_, path in part], CONDITIONS[condition], rng)
            for (kind, sentence, due, _), detections in zip(part, reports, strict=True):
                heard = [" ".join([detection.command, *detection.slots.values()]) for detection in detections]
                marks[kind][condition].append(heard == due)
                marks["wrong"][condition].append(any(report not in due for report in heard))
                if arguments.verbose and heard != due:
                    print(f"{condition}: {sentence} {heard}")
    print(json.dumps({kind: {name: percent(each) for name, each in cells.items()} for kind, cells in marks.items()}))


if __name__ == "__main__":
    main()
