"""The one training loop: Muon and AdamW, a running average of the weights, checkpoints and publishing.

A step's data depends on its number alone, so a killed run resumes as if it had not stopped. The rate warms up, holds,
and falls to zero over the last part, so a run can be lengthened by asking for more steps.
"""

from __future__ import annotations

import copy
import json
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import torch
from safetensors import SafetensorError, safe_open
from safetensors.torch import save_file
from torch import Tensor, nn
from tqdm import tqdm

from ..core.errors import WeightsError
from ..core.inference.network import Network
from ..core.inference.weights import Weights
from ..core.world.randomness import rng_for, seed_for
from .muon import Muon, has_bfloat16
from .publish import publish

_WARM_UP_STEPS = 60
_DECAY_SHARE = 0.35
_AVERAGE_STEPS = 150
_CHECKPOINT_EVERY_S = 60


class Task(Protocol):
    """A network with its data. One whose batches never change shape may say so with `fixed_shapes = True`."""

    network: Any
    steps: int
    """The length of the run that made the shipped weights, which are those of its best validation."""
    learning_rate: float
    notes: dict[str, Any]
    """Statistics of the data that the sampler needs. They are stored with the weights."""

    def loss(self, rng: np.random.Generator) -> Tensor:
        """The loss of one training batch."""
        ...

    def validate(self, network: Any) -> dict[str, float]:
        """Measures on held-out areas: `loss` (lower is better), the frequency `baseline` for it, and any others."""
        ...


@dataclass(frozen=True)
class Run:
    """Where a run keeps its checkpoint and publishes its weights, and for how long it goes."""

    checkpoint: Path
    output: Path
    steps: int
    device: str = "cpu"
    validate_every: int = 500
    start_from: Weights | None = None
    """Published weights to go on from, where there is no checkpoint. Their steps count towards `steps`."""
    report: Callable[[float], None] | None = None
    """Is told what share of the steps is done, in place of the progress bar."""


def train(task: Task, run: Run) -> dict[str, Any]:
    """Train up to `run.steps`, publishing whenever validation improves. Returns the run's record."""
    network = task.network.to(run.device).train()
    average = copy.deepcopy(network).eval().requires_grad_(False)
    optimisers = _optimisers(network)
    record: dict[str, Any] = {"config": asdict(network.config), "step": 0, "cpu_minutes": 0.0, "history": []}
    if run.checkpoint.exists():
        record = _restore(run.checkpoint, network, average, optimisers)
    elif run.start_from is not None:
        _adopt(run.start_from, task, average, record, run.device)
    _note_dependencies(task, run, record)
    # A processor compiles its bfloat16 kernels anew for each shape, which costs more than they save.
    half_precision = has_bfloat16(run.device) and (run.device != "cpu" or getattr(task, "fixed_shapes", False))
    saved_at, clock = time.monotonic(), time.process_time()

    with tqdm(
        total=run.steps,
        initial=record["step"],
        desc=network.name,
        unit="step",
        mininterval=2,
        disable=True if run.report else None,
    ) as bar:
        for step in range(record["step"] + 1, run.steps + 1):
            torch.manual_seed(seed_for(0, network.name, step))
            with torch.device(run.device), torch.autocast(run.device, torch.bfloat16, enabled=half_precision):
                loss = task.loss(rng_for(0, network.name, step))
            rate = min(
                (step - record.get("first_step", 0)) / _WARM_UP_STEPS,
                1,
                (run.steps - step + 1) / (_DECAY_SHARE * run.steps),
            )
            _descend(loss, network, optimisers, task.learning_rate * rate)
            _follow(average, network, 1 / min(1 + step / 10, _AVERAGE_STEPS))
            now = time.process_time()
            record.update(step=step, cpu_minutes=record["cpu_minutes"] + (now - clock) / 60)
            clock = now
            bar.set_postfix(loss=f"{loss.item():.3f}", refresh=False)
            bar.update()
            if run.report:
                run.report(step / run.steps)
            due = step % run.validate_every == 0 or step == run.steps
            if due:
                line = _validate(task, average, run, record)
                if not run.report:
                    bar.write(line)
            if due or time.monotonic() - saved_at > _CHECKPOINT_EVERY_S:
                _save(run.checkpoint, network, average, optimisers, record)
                saved_at = time.monotonic()
    return record


def _note_dependencies(task: Task, run: Run, record: dict[str, Any]) -> None:
    """Weights fit only the networks whose codes they learned, so once those change, no earlier step counts as best."""
    checksums = {name: value for name, value in task.notes.items() if name.endswith("_checksum")}
    if record.get("checksums", checksums) != checksums:
        if record["step"] >= run.steps:
            raise WeightsError(
                f"the checkpoint {run.checkpoint} learned from weights that have since changed; "
                "ask for more `--steps`, or delete it to start again"
            )
        record["outdated_validations"] = len(record["history"])
    record["checksums"] = checksums


def _adopt(weights: Weights, task: Task, average: Network, record: dict[str, Any], device: str) -> None:
    """Start from published weights. They are measured first, so that nothing worse is published in their place."""
    config = json.loads(json.dumps(record["config"]))
    added = {name: config[name] for name in average.additions if not weights.config.get(name)}
    if weights.config | added != config:
        raise WeightsError(f"the {weights.name} weights to start from are of another size; give the same `--scale`")
    state = {key: torch.from_numpy(value) for key, value in weights.state.items()}
    for network in (task.network, average):
        network.load_state_dict(state, strict=not any(added.values()))
    earlier = weights.notes["training"]
    record.update(step=earlier["step"], first_step=earlier["step"], cpu_minutes=earlier["cpu_minutes"])
    with torch.device(device), torch.no_grad():
        record["history"].append({"step": earlier["step"], **task.validate(average)})


def _optimisers(network: Network) -> list[torch.optim.Optimizer]:
    """Muon for the hidden matrices; AdamW for the rest, and for layers named `...head`, which give logits."""
    hidden = [
        module.weight
        for name, module in network.named_modules()
        if isinstance(module, nn.Linear)
        and module.weight.requires_grad
        and "head" not in name
        and min(module.weight.shape) >= 32
    ]
    rest = [p for p in network.parameters() if p.requires_grad and not any(p is h for h in hidden)]
    optimisers: list[torch.optim.Optimizer] = [
        torch.optim.AdamW(rest, betas=(0.9, 0.98), weight_decay=0.01, fused=True)
    ]
    if hidden:
        optimisers.append(Muon(hidden, weight_decay=0.03))
    return optimisers


def _descend(loss: Tensor, network: Network, optimisers: list[torch.optim.Optimizer], rate: float) -> None:
    network.zero_grad()
    loss.backward()
    if not nn.utils.clip_grad_norm_(network.parameters(), 1.0).isfinite():
        return
    for optimiser in optimisers:
        for group in optimiser.param_groups:
            group["lr"] = rate
        optimiser.step()


@torch.no_grad()
def _follow(average: Network, network: Network, share: float) -> None:
    for mean, current in zip(average.parameters(), network.parameters(), strict=True):
        mean.lerp_(current, share)
    for kept, buffer in zip(average.buffers(), network.buffers(), strict=True):
        kept.copy_(buffer)


def _validate(task: Task, average: Network, run: Run, record: dict[str, Any]) -> str:
    with torch.device(run.device), torch.no_grad():
        measures = {name: round(float(value), 4) for name, value in task.validate(average).items()}
    comparable = record["history"][record.get("outdated_validations", 0) :]
    best = all(measures["loss"] <= earlier["loss"] for earlier in comparable)
    record["history"].append({"step": record["step"], **measures})
    if best:
        training = {"step": record["step"], "cpu_minutes": round(record["cpu_minutes"], 1), "held_out": measures}
        publish(average, run.output, task.notes | {"training": training})
    listed = ", ".join(f"{name} {value:g}" for name, value in measures.items())
    return f"{average.name}, step {record['step']}, held out: {listed}{' (published)' if best else ''}"


def _save(
    path: Path, network: Network, average: Network, optimisers: list[torch.optim.Optimizer], record: dict[str, Any]
) -> None:
    tensors = {f"network/{key}": value for key, value in network.state_dict().items()}
    tensors |= {f"average/{key}": value for key, value in average.state_dict().items()}
    for number, optimiser in enumerate(optimisers):
        for index, state in optimiser.state_dict()["state"].items():
            tensors |= {f"optimiser{number}/{index}/{key}": value for key, value in state.items()}
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".partial")
    save_file({key: value.contiguous() for key, value in tensors.items()}, partial, {"record": json.dumps(record)})
    partial.replace(path)


def _restore(path: Path, network: Network, average: Network, optimisers: list[torch.optim.Optimizer]) -> dict[str, Any]:
    try:
        with safe_open(str(path), framework="pt") as file:
            record = json.loads(file.metadata()["record"])
            tensors = {key: file.get_tensor(key).clone() for key in list(file.keys())}
    except (SafetensorError, KeyError, TypeError, ValueError) as error:
        raise WeightsError(f"the checkpoint {path} is damaged ({error}); delete it to start again") from error
    if record["config"] != json.loads(json.dumps(asdict(network.config))):
        raise WeightsError(f"the checkpoint {path} is of a network of another size; choose another `--runs` folder")

    def under(prefix: str) -> dict[str, Tensor]:
        return {key.removeprefix(prefix): value for key, value in tensors.items() if key.startswith(prefix)}

    network.load_state_dict(under("network/"))
    average.load_state_dict(under("average/"))
    for number, optimiser in enumerate(optimisers):
        state: dict[int, dict[str, Tensor]] = {}
        for key, value in under(f"optimiser{number}/").items():
            index, name = key.split("/")
            state.setdefault(int(index), {})[name] = value
        optimiser.load_state_dict(optimiser.state_dict() | {"state": state})
    return dict(record)
