"""Make a trained encoder wider and deeper without changing what it computes.

New channels, units and blocks start at random, and every weight from one of them to an old one starts at zero.
"""

import torch
from torch import nn

from .network import Block, Encoder, Shape

NEW_SCALE = 0.4  # of new weights against trained ones; all take steps of one size, so small ones learn sooner
FILTER_SCALE = 0.15  # likewise; the norm after a filter undoes its scale


def _places(old: Shape, new: Shape) -> list[int]:
    """Where each old block goes: to the next new one with as many taps."""
    remaining = iter(enumerate(new.taps))
    places = [place for taps in old.taps if (place := next((i for i, t in remaining if t == taps), None)) is not None]
    if new.width < old.width or new.hidden < old.hidden or len(places) < len(old.taps):
        raise ValueError(f"network: {old} cannot grow into {new}; make nothing smaller, and keep its taps in order")
    return places


def _randomise(weight: torch.Tensor, like: torch.Tensor) -> None:
    weight.normal_(0, NEW_SCALE * float(like.std()))


def _widen(new: nn.Linear, old: nn.Linear) -> None:
    rows, columns = old.weight.shape
    _randomise(new.weight, old.weight)
    new.weight[:rows], new.bias[:] = 0, 0
    new.weight[:rows, :columns], new.bias[:rows] = old.weight, old.bias


def _fill(new: Block, old: Block, is_same: bool) -> None:
    """From the block that it was, or else at the scale of the one before it."""
    width = len(old.norm.weight)
    filters = old.mix_time.weight[torch.randint(width, new.norm.weight.shape)]  # smooth, as random ones are not
    new.mix_time.weight[:] = FILTER_SCALE * nn.functional.pad(filters, (new.taps - old.taps, 0))
    new.norm.weight[:] = old.norm.weight.mean()  # louder ones would take the old channels' share of the core's 8 bits
    if is_same:
        new.mix_time.weight[:width] = old.mix_time.weight
        for name in ("weight", "bias", "running_mean", "running_var"):
            getattr(new.norm, name)[:width] = getattr(old.norm, name)
        _widen(new.expand, old.expand)
        _widen(new.project, old.project)
    else:
        _randomise(new.expand.weight, old.expand.weight)
        new.expand.bias[:], new.project.weight[:], new.project.bias[:] = 0, 0, 0


@torch.no_grad()
def grown(old: Encoder, shape: Shape) -> Encoder:
    places, new = _places(old.shape, shape), Encoder(shape)
    for name in ("stem", "embedding", "phones", "articulation"):
        _widen(getattr(new, name), getattr(old, name))
    old_blocks = [block for block in old.blocks if isinstance(block, Block)]
    for place, block in enumerate(block for block in new.blocks if isinstance(block, Block)):
        _fill(block, old_blocks[max(0, sum(p <= place for p in places) - 1)], place in places)
    return new
