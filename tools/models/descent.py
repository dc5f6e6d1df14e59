"""Learn filters with PyTorch, in a run that can be stopped and taken up again."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from edge_ocr.arrays import Floats, Grey
from edge_ocr.features.density import DIRECTIONS
from edge_ocr.features.planes import density_planes
from edge_ocr.matching.filters import Filters, Layer

CHECKPOINT_STEPS = 1000
SAMPLED_STEPS = 20
WARM_UP = 150
COOLING = 0.6
"""The last share of a run, over which its rate falls to nothing."""

_HAS_BFLOAT16 = torch.cpu._is_avx512_bf16_supported()


class Stack(nn.Module):
    """What `Filters` computes, for a batch, with each rectified layer normalised as it learns."""

    def __init__(self, layers: Sequence[Layer]) -> None:
        super().__init__()
        self.layers, self.weights, self.norms = layers, nn.ParameterList(), nn.ModuleList()
        inputs = DIRECTIONS
        for layer in layers:
            taps = layer.size[0] * layer.size[1] * inputs
            self.weights.append(torch.randn(layer.outputs, taps) / taps**0.5)
            self.norms.append(nn.BatchNorm2d(layer.outputs) if layer.rectified else nn.Identity())
            inputs = layer.outputs
        self.bias = nn.Parameter(torch.zeros(inputs))
        """Of the last layer, the only one that is not rectified."""

    def forward(self, batches: Sequence[Tensor]) -> list[Tensor]:
        """Each (N, H, W, inputs) to (N, H', W', outputs). They are normalised as one."""
        planes, results = [batch.permute(0, 3, 1, 2) for batch in batches], list[list[Tensor]]()
        for layer, weights, norm in zip(self.layers, self.weights, self.norms, strict=True):
            kernel = weights.view(layer.outputs, *layer.size, -1).permute(0, 3, 1, 2)
            geometry = layer.stride, layer.padding, layer.spread
            with torch.autocast("cpu", enabled=_HAS_BFLOAT16 and layer.rectified):
                planes = [
                    functional.conv2d(
                        one if layer.rectified else one.float(), kernel, None, *geometry
                    )
                    for one in planes
                ]
            if layer.rectified:
                planes = _rectified(planes, norm)
            if layer.plus is not None:
                planes = [*map(_sum, planes, results[layer.plus])]
            results.append(planes)
        return [one.permute(0, 2, 3, 1) + self.bias for one in planes]

    @torch.no_grad()
    def start_from(self, filters: Filters, gains: Floats, loss_at: Callable[[int], Tensor]) -> None:
        """The reverse of `filters`. A few steps' pictures give the normalisation its statistics."""
        seen: dict[nn.Module, list[Tensor]] = {norm: [] for norm in self.norms[:-1]}
        for own, norm, matrix, bias in zip(
            self.weights, self.norms, filters.weights, filters.biases, strict=True
        ):
            is_last = not isinstance(norm, nn.BatchNorm2d)
            scale = 1 / gains if is_last else np.linalg.norm(matrix, axis=0).clip(1e-6)
            own.copy_(torch.tensor((matrix * scale if is_last else matrix / scale).T))
            if isinstance(norm, nn.BatchNorm2d):
                norm.weight.copy_(torch.tensor(scale))
                norm.bias.copy_(torch.tensor(bias))
            else:
                self.bias.copy_(torch.tensor(bias * scale))

        def note(norm: nn.Module, given: tuple[Tensor, ...]) -> None:
            seen[norm].append(
                torch.stack([(given[0].float() ** n).mean((0, 2, 3)) for n in (1, 2)])
            )

        hooks = [norm.register_forward_pre_hook(note) for norm in seen]
        self.eval()
        for step in range(SAMPLED_STEPS):
            loss_at(step)
        for hook, (norm, moments) in zip(hooks, seen.items(), strict=True):
            hook.remove()
            mean, square = torch.stack(moments).mean(0)
            norm.bias += norm.weight * mean
            norm.weight *= (square - mean**2 + norm.eps).sqrt()

    @torch.no_grad()
    def filters(self, gains: Floats) -> Filters:
        """With the normalisation folded in, and the last layer's results times `gains`."""
        weights, biases = [], []
        for matrix, norm in zip(self.weights, self.norms, strict=True):
            if isinstance(norm, nn.BatchNorm2d):
                assert norm.running_var is not None
                scale = norm.weight / (norm.running_var + norm.eps).sqrt()
                bias = norm.bias - scale * norm.running_mean
            else:
                scale = torch.from_numpy(gains).float()
                bias = self.bias * scale
            weights.append(np.ascontiguousarray((matrix * scale[:, None]).numpy().T))
            biases.append(bias.numpy())
        return Filters(self.layers, weights, biases)


def _rectified(planes: list[Tensor], norm: nn.Module) -> list[Tensor]:
    if len(planes) == 1:
        return [norm(planes[0]).relu_()]
    cells = [one.permute(0, 2, 3, 1) for one in planes]
    joined = torch.cat([one.flatten(0, 2) for one in cells])[None, None].permute(0, 3, 1, 2)
    parts = norm(joined).relu_().permute(0, 2, 3, 1)[0, 0].split([c[..., 0].numel() for c in cells])
    return [
        part.view(one.shape).permute(0, 3, 1, 2) for part, one in zip(parts, cells, strict=True)
    ]


def _sum(planes: Tensor, earlier: Tensor) -> Tensor:
    if earlier.shape != planes.shape:
        planes = functional.interpolate(planes, scale_factor=2.0)
    return planes[:, :, : earlier.shape[2], : earlier.shape[3]] + earlier


def planes_of(pictures: Sequence[Grey] | Grey) -> Tensor:
    return torch.from_numpy(np.stack([density_planes(picture) for picture in pictures]))


@dataclass(frozen=True)
class Run:
    steps: int
    checkpoint: Path
    rate: float


def descend(
    stack: Stack, others: Sequence[Tensor], loss_at: Callable[[int], Tensor], run: Run
) -> None:
    """`loss_at` a step must depend on that step alone, so that a resumed run is the same run."""
    # Muon evens out each matrix's update, and gets as far as Adam in about half the steps.
    hidden = list(stack.weights)[:-1]
    rest = [*others, stack.weights[-1], stack.bias, *stack.norms.parameters()]
    optimisers = [
        torch.optim.Muon(hidden, run.rate, 0.03, 0.9, adjust_lr_fn="match_rms_adamw", ns_steps=4),
        torch.optim.AdamW(rest, run.rate, weight_decay=0),
    ]
    parts, first = [stack, *optimisers], 0
    if run.checkpoint.exists():
        first, states, values = torch.load(run.checkpoint)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
        for tensor, value in zip(others, values, strict=True):
            tensor.data.copy_(value)
    total, started = 0.0, time.monotonic()
    stack.train()
    for step in range(first, run.steps):
        loss = loss_at(step)
        loss.backward()
        total += loss.item()
        ease = min(1, (step + 1) / WARM_UP, (1 - step / run.steps) / COOLING)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = run.rate * ease
            optimiser.step()
            optimiser.zero_grad()
        if (step + 1) % CHECKPOINT_STEPS == 0 or step + 1 == run.steps:
            draft = run.checkpoint.with_suffix(".draft")
            torch.save((step + 1, [part.state_dict() for part in parts], list(others)), draft)
            draft.replace(run.checkpoint)
            mean, seconds = total / (step % CHECKPOINT_STEPS + 1), time.monotonic() - started
            print(f"Step {step + 1} of {run.steps}: loss {mean:.4f}, {seconds:.0f} s", flush=True)
            total = 0.0
    stack.eval()
