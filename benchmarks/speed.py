"""The share of one core that listening takes, side by side with other engines.

A row is of continuous speech and ten spoken commands, unless its name says otherwise.
The other engines need `pip install librosa pymicro-wakeword` and `pip install --no-deps local-wake`.
Run it with OMP_NUM_THREADS=1 on a quiet machine. The last line is the result as JSON.
"""

import argparse
import json
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from workload import USUAL_COMMANDS, Workload, add_workload_arguments

from edgekws import Recognizer, Vocabulary
from edgekws.audio.conversion import RATE, to_pcm

Listener = Callable[[np.ndarray], object]
BACKENDS, OTHERS = ("fixed", "onnx", "tflite"), ("local-wake", "pymicro-wakeword")
ORDERS = 10


def micro_wake_word(chunk_size: int) -> Listener:
    """Its one built-in word, in the same chunks as the others get."""
    from pymicro_wakeword import MicroWakeWord, MicroWakeWordFeatures, Model

    model, front_end = MicroWakeWord.from_builtin(Model.OKAY_NABU), MicroWakeWordFeatures()

    def listen(audio: np.ndarray) -> None:
        pcm = to_pcm(audio)
        for at in range(0, len(pcm), chunk_size):
            for features in front_end.process_streaming(pcm[at : at + chunk_size].tobytes()):
                model.process_streaming(features)

    return listen


def edgekws_listener(vocabulary: Vocabulary, chunk_size: int, backend: str = "fixed") -> Listener:
    recognizer = Recognizer(vocabulary, backend=backend)

    def listen(audio: np.ndarray) -> None:
        recognizer.reset()
        for at in range(0, len(audio), chunk_size):
            recognizer.feed(audio[at : at + chunk_size])
        recognizer.flush()

    return listen


def open_listener(engine: str, workload: Workload) -> Listener:
    if engine == "pymicro-wakeword":
        return micro_wake_word(workload.yardstick.CHUNK)
    if engine == "local-wake":
        return workload.yardstick.LocalWake(workload.takes()).spot
    return edgekws_listener(workload.spoken_vocabulary(), workload.yardstick.CHUNK, engine)


def open_rows(workload: Workload, arguments: argparse.Namespace) -> dict[str, tuple[Listener, np.ndarray]]:
    speech, chunk_size = workload.speech(arguments.seconds), workload.yardstick.CHUNK
    rows = {engine: (open_listener(engine, workload), speech) for engine in arguments.engines}
    if "fixed" in rows:
        rows["quiet-room"] = rows["fixed"][0], workload.quiet_room(arguments.seconds)
        rows["restless-room"] = rows["fixed"][0], workload.restless_room(arguments.seconds)
        with tempfile.TemporaryDirectory() as folder:
            coffee = edgekws_listener(workload.coffee_grammar(Path(folder)), chunk_size)
        rows["coffee"], rows["coffee-orders"] = (coffee, speech), (coffee, workload.orders(ORDERS))
    for size in arguments.larger:
        rows[f"fixed-{size}"] = edgekws_listener(workload.spoken_vocabulary(size), chunk_size), speech
    for size in arguments.typed:
        rows[f"typed-{size}"] = edgekws_listener(workload.typed_vocabulary(size), chunk_size), speech
    return rows


def cpu_percent(listen: Listener, audio: np.ndarray) -> float:
    start = time.process_time()
    listen(audio)
    return 100 * (time.process_time() - start) * RATE / len(audio)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_workload_arguments(parser)
    parser.add_argument("--engines", nargs="*", choices=BACKENDS + OTHERS, default=BACKENDS + OTHERS)
    parser.add_argument("--larger", nargs="*", type=int, default=[100, 1000], help="further sizes, for fixed")
    parser.add_argument("--typed", nargs="*", type=int, default=[USUAL_COMMANDS, 1000], help="sizes of typed commands")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--rounds", type=int, default=21)
    arguments = parser.parse_args()
    rows = open_rows(Workload(arguments), arguments)
    for listen, audio in rows.values():
        listen(audio[: 5 * RATE])
    # In turns, so that a change in the machine's speed falls on all alike.
    rounds = [{name: cpu_percent(*row) for name, row in rows.items()} for _ in range(arguments.rounds)]
    shares = {name: statistics.median(shares[name] for shares in rounds) for name in rows}
    result = {"cpu_percent": {name: round(share, 4) for name, share in shares.items()}}
    if "fixed" in shares:
        result["times_fixed"] = {name: round(share / shares["fixed"], 2) for name, share in shares.items()}
    print(json.dumps(result))


if __name__ == "__main__":
    main()
