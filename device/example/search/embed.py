"""Raw 16 kHz samples on standard input to the network's frames on standard output, which ./listen reads.

It needs NumPy and the network's runtime, but not edgekws: it is the reference for a port to another language.
"""

import json
import sys
from collections.abc import Generator, Iterator
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parent
MODEL = json.loads((FOLDER / "commands.json").read_bytes())
FRONT_END = MODEL["front_end"]

Network = Generator[np.ndarray | None, np.ndarray, None]  # is sent features, and yields their embedding


def onnx_network(path: Path) -> Network:
    import onnxruntime

    session = onnxruntime.InferenceSession(path)
    embedding, state = None, np.zeros(session.get_inputs()[1].shape, np.float32)
    while True:
        features = yield embedding
        embedding, state = session.run(["embedding", "next_state"], {"features": features, "state": state})


def tflite_network(path: Path) -> Network:
    from ai_edge_litert.interpreter import Interpreter

    step = Interpreter(str(path)).get_signature_runner()
    ports = step.get_input_details()
    embedding, states = None, {name: np.zeros(ports[name]["shape"], np.int8) for name in ports if name != "features"}
    while True:
        outputs = step(features=(yield embedding), **states)
        embedding, states = outputs["embedding"], {name: outputs[f"next_{name}"] for name in states}


def frames(size: int) -> Iterator[np.ndarray]:
    """The input, then the silence that brings its end through the network and the search."""
    while len(data := sys.stdin.buffer.read(2 * size)) == 2 * size:
        yield np.frombuffer(data, "<i2")
    yield from np.frombuffer(data.ljust(2 * size * MODEL["tail_frames"], b"\0"), "<i2").reshape(-1, size)


def main() -> None:
    size, hop, corners = FRONT_END["window"], FRONT_END["hop"], FRONT_END["mel_corners_hz"]
    hertz, hann = np.fft.rfftfreq(size, 1 / FRONT_END["rate"]), np.hanning(size + 1)[:-1]
    filters = np.array([np.interp(hertz, corners[band : band + 3], [0, 1, 0]) for band in range(len(corners) - 2)])
    path = FOLDER / MODEL["network"]
    network = {".onnx": onnx_network, ".tflite": tflite_network}[path.suffix](path)
    next(network)
    samples = np.zeros(size + hop)
    for frame in frames(2 * hop):
        samples = np.concatenate([samples[2 * hop :], frame])
        power = np.abs(np.fft.rfft([samples[:size] * hann, samples[hop:] * hann])) ** 2
        levels = np.log2(power @ filters.T + FRONT_END["power_floor"]) - FRONT_END["log_centre"]
        embedding = np.asarray(network.send((levels / FRONT_END["log_spread"]).astype(np.float32)))
        row = np.append(embedding * 4096, levels.max() * 1024)
        sys.stdout.buffer.write(row.round().clip(-32767, 32767).astype("<i2").tobytes())
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
