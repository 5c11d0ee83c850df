"""The Muon optimiser. PyTorch's own always works in bfloat16, which is very slow on processors that lack the type."""

from collections import defaultdict
from collections.abc import Iterable

import torch

MOMENTUM = 0.95
NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)  # a quintic that brings singular values near 1 in few rounds
ROUNDS = 5
ADAM_RMS = 0.2  # the size of AdamW's updates, so that both share one learning rate


def orthogonalised(matrices: torch.Tensor) -> torch.Tensor:
    """(count, rows, columns), with no more rows than columns."""
    linear, cubic, quintic = NEWTON_SCHULZ
    matrices = matrices / matrices.norm(dim=(1, 2), keepdim=True).clamp(min=1e-7)
    for _ in range(ROUNDS):
        gram = matrices @ matrices.mT
        matrices = torch.baddbmm(
            matrices, torch.baddbmm(gram, gram, gram, beta=cubic, alpha=quintic), matrices, beta=linear
        )
    return matrices


class Muon(torch.optim.Optimizer):
    def __init__(self, matrices: Iterable[torch.Tensor], weight_decay: float) -> None:
        super().__init__(matrices, {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self) -> None:
        (group,), by_shape = self.param_groups, defaultdict(list)
        for matrix in group["params"]:
            momentum = self.state[matrix].setdefault("momentum", torch.zeros_like(matrix))
            update = matrix.grad.lerp(momentum.lerp_(matrix.grad, 1 - MOMENTUM), MOMENTUM)
            pair = (matrix.T, update.T) if len(matrix) > matrix.shape[1] else (matrix, update)
            by_shape[pair[0].shape].append(pair)
        for (_, columns), pairs in by_shape.items():
            for (matrix, _), update in zip(pairs, orthogonalised(torch.stack([u for _, u in pairs])), strict=True):
                matrix.mul_(1 - group["lr"] * group["weight_decay"])
                matrix.add_(update, alpha=-group["lr"] * ADAM_RMS * columns**0.5)
