"""How soon `edgekws listen` hears its first command, its resident memory, and how that grows. Linux only.

The last line is the result as JSON.
"""

import argparse
import compileall
import json
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from workload import Workload, add_workload_arguments

import edgekws
from edgekws import Recognizer
from edgekws.audio.conversion import RATE, to_pcm

STARTS = 7
ORDERS, COFFEE_HOURS = 10, 0.25
SETTLING_SECONDS = 600  # of audio, before the memory is first read


def listen_command(vocabulary: Path) -> list[str]:
    return [sys.executable, "-m", "edgekws", "listen", str(vocabulary), "--input", "-", "--json", "--backend", "fixed"]


def seconds_to_first_detection(vocabulary: Path, recording: Path) -> float:
    with recording.open("rb") as audio:
        start = time.perf_counter()
        with subprocess.Popen(listen_command(vocabulary), stdin=audio, stdout=subprocess.PIPE) as process:
            if not (process.stdout and process.stdout.readline()):
                sys.exit("listen did not detect anything")
            return time.perf_counter() - start


def megabytes(process: subprocess.Popen[bytes], field: str) -> float:
    [kibibytes] = re.findall(rf"{field}:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
    return round(int(kibibytes) * 1024 / 1e6, 2)


def memory_over(vocabulary: Path, loop: np.ndarray, hours: float) -> dict[str, float]:
    data, seconds = to_pcm(loop).tobytes(), len(loop) / RATE
    with tempfile.TemporaryFile() as output:
        with subprocess.Popen(listen_command(vocabulary), stdin=subprocess.PIPE, stdout=output) as process:
            assert process.stdin
            resident = []
            for length in (SETTLING_SECONDS, 3600 * hours):
                for _ in range(round(length / seconds)):
                    process.stdin.write(data)
                resident.append(megabytes(process, "VmRSS"))
            peak = megabytes(process, "VmHWM")
        if process.returncode:
            sys.exit("listen failed")
        output.seek(0)
        detections = sum(1 for _ in output)
    growth = round(resident[1] - resident[0], 2)
    return {"hours": hours, "detections": detections, "peak_resident_mb": peak, "growth_mb": growth}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_workload_arguments(parser)
    parser.add_argument("--hours", type=float, default=10, help="of audio to pipe through (default: %(default)s)")
    arguments = parser.parse_args()
    compileall.compile_dir(edgekws.__path__[0], quiet=1)  # as an install does, whatever PYTHONDONTWRITEBYTECODE says
    workload = Workload(arguments)
    commands = [np.pad(takes[0], RATE // 2) for takes in workload.takes().values()]
    with tempfile.TemporaryDirectory() as scratch:
        vocabulary, recording = Path(scratch, "vocabulary"), Path(scratch, "command.raw")
        workload.spoken_vocabulary(folder=vocabulary)
        recording.write_bytes(to_pcm(commands[0]).tobytes())
        start = statistics.median(seconds_to_first_detection(vocabulary, recording) for _ in range(STARTS))
        memory = memory_over(vocabulary, np.concatenate([workload.speech(60), *commands]), arguments.hours)
        grammar, orders = Path(scratch, "coffee"), workload.orders(ORDERS)
        Recognizer(workload.coffee_grammar(grammar))  # compiles it from text
        recording.write_bytes(to_pcm(orders).tobytes())
        coffee_start = statistics.median(seconds_to_first_detection(grammar, recording) for _ in range(STARTS))
        coffee = {"seconds_to_first_detection": round(coffee_start, 3), **memory_over(grammar, orders, COFFEE_HOURS)}
    print(json.dumps({"seconds_to_first_detection": round(start, 3), **memory, "coffee": coffee}))


if __name__ == "__main__":
    main()
