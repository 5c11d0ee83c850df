"""The share of one core that listening takes on continuous speech, side by side with other engines.

Those need `pip install librosa pymicro-wakeword` and `pip install --no-deps local-wake`.
Run it with OMP_NUM_THREADS=1 on a quiet machine. The last line is the result as JSON.
"""

import argparse
import json
import statistics
import time
from collections.abc import Callable

import numpy as np
from workload import USUAL_COMMANDS, Workload, add_workload_arguments

from edgekws.audio.conversion import RATE, to_pcm

Listener = Callable[[np.ndarray], object]
BACKENDS, OTHERS = ("fixed", "onnx", "tflite"), ("local-wake", "pymicro-wakeword")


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


def open_listener(engine: str, workload: Workload, commands: int = USUAL_COMMANDS) -> Listener:
    if engine == "pymicro-wakeword":
        return micro_wake_word(workload.yardstick.CHUNK)
    if engine == "local-wake":
        return workload.yardstick.LocalWake(workload.takes(commands)).spot
    return workload.yardstick.EdgeKws(workload.takes(commands), backend=engine).spot


def cpu_percent(listen: Listener, audio: np.ndarray) -> float:
    start = time.process_time()
    listen(audio)
    return 100 * (time.process_time() - start) * RATE / len(audio)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_workload_arguments(parser)
    parser.add_argument("--engines", nargs="*", choices=BACKENDS + OTHERS, default=BACKENDS + OTHERS)
    parser.add_argument("--larger", nargs="*", type=int, default=[100, 1000], help="further sizes, for fixed")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    workload = Workload(arguments)
    listeners = {engine: open_listener(engine, workload) for engine in arguments.engines}
    listeners |= {f"fixed-{size}": open_listener("fixed", workload, size) for size in arguments.larger}
    audio = workload.speech(arguments.seconds)
    for listen in listeners.values():
        listen(audio[: 5 * RATE])
    # In turns, so that a change in the machine's speed falls on all alike.
    rounds = [{name: cpu_percent(listen, audio) for name, listen in listeners.items()} for _ in range(arguments.rounds)]
    shares = {name: statistics.median(shares[name] for shares in rounds) for name in listeners}
    result = {"cpu_percent": {name: round(share, 4) for name, share in shares.items()}}
    if "fixed" in shares:
        result["times_fixed"] = {name: round(share / shares["fixed"], 2) for name, share in shares.items()}
    print(json.dumps(result))


if __name__ == "__main__":
    main()
