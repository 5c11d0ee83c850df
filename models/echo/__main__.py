"""Train the network that turns down residual echo, on simulated devices.

python -m edgekws.models.echo WORK    WORK is the encoder's work folder, after its stage `prepare`
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from tqdm import trange

from edgekws.audio.echo.canceller import WEIGHTS

from ..encoder.store import Store
from .examples import BLOCKS, Example, example_of
from .network import Network, loss_of
from .scenes import Scenes

BATCH, EXCERPT_BLOCKS = 16, 100
LEARNING_RATE = 0.005


def draw_examples(scenes: Scenes, count: int) -> list[Example]:
    return [example for _ in trange(count, desc="scenes") if (example := example_of(scenes.draw()))]


def train(examples: list[Example], steps: int, rng: np.random.Generator) -> Network:
    network = Network()
    optimiser = torch.optim.AdamW(network.parameters(), LEARNING_RATE, weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, total_steps=steps, pct_start=0.1)
    for _ in (progress := trange(steps, desc="steps")):
        starts = np.maximum(0, rng.integers(-EXCERPT_BLOCKS // 4, BLOCKS - EXCERPT_BLOCKS, BATCH))
        chosen = (examples[index] for index in rng.integers(len(examples), size=BATCH))
        excerpts = [[part[at : at + EXCERPT_BLOCKS] for part in each] for each, at in zip(chosen, starts, strict=True)]
        cues, left_over, near = (torch.from_numpy(np.stack(parts)).float() for parts in zip(*excerpts, strict=True))
        loss = loss_of(network(cues), left_over, near)
        optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 0.05)
        optimiser.step()
        schedule.step()
        progress.set_postfix(loss=loss.item(), refresh=False)
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("work", type=Path)
    parser.add_argument("--scenes", type=int, default=600, help="of 16 seconds and 1 MB each (default: %(default)s)")
    parser.add_argument("--steps", type=int, default=4500, help="(default: %(default)s)")
    parser.add_argument("--out", type=Path, default=WEIGHTS, help="(default: the weights that edgekws uses)")
    arguments = parser.parse_args()
    torch.manual_seed(1)
    torch.set_flush_denormal(True)
    rng = np.random.default_rng(1)
    examples = draw_examples(Scenes(Store(arguments.work), rng), arguments.scenes)
    np.save(arguments.out, train(examples, arguments.steps, rng).packed().astype(np.float16))


if __name__ == "__main__":
    main()
