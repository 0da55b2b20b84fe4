"""Train and measure the networks. Importable without torch, which only a call needs."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import CityloomError, SettingsError
from ..core.files import make_folder, write_atomically
from ..core.inference.engine import TRAINING_DEVICES
from ..core.names import known_name
from ..training.catalogue import EVALUATIONS, TASKS
from .arguments import absolute, number_between, whole_number
from .values import FilePath, Progress

if TYPE_CHECKING:
    from ..training.data import Sources

_TRAINING = __package__.rpartition(".")[0] + ".training"
_MOST_STEPS = 10**9
_MOST_THREADS = 1024


@dataclass(frozen=True)
class StyleFit:
    """A style that was fine-tuned, and how well it fits its extract."""

    path: Path
    blocks: tuple[int, int, int]
    """How many were trained on, chose the best step, and were held out."""
    measures: dict[str, tuple[float, float]]
    """On the held-out blocks, before and after. Lower is better."""


def train_style(
    extract: FilePath,
    *,
    name: str | None = None,
    base: FilePath = "european",
    output: FilePath | None = None,
    length: float = 1.0,
    weights: FilePath | None = None,
    device: str = "auto",
    threads: int = 1,
    progress: Progress | None = None,
) -> StyleFit:
    """Fine-tune the style `base` on an OSM extract of 1 km² or more. `length` is a multiple of the usual steps."""
    length = number_between(length, "the length", 0.01, 20)
    found_device = _start_torch(device, threads)
    from ..core.inference.weights import weights_folder
    from ..training import styles

    path = absolute(extract)
    tuning = styles.Tuning(
        extract=path,
        name=name or path.name.split(".")[0],
        base=str(base),
        weights=weights_folder(None if weights is None else absolute(weights)),
        output=None if output is None else absolute(output),
        steps=length,
        device=found_device,
    )
    written, fit = styles.train_style(tuning, progress or (lambda share, label: None))
    trained_on, validation, held_out = map(int, fit.pop("blocks"))
    measures = {measure: (before, after) for measure, (before, after) in fit.items()}
    return StyleFit(written, (trained_on, validation, held_out), measures)


def train(
    data: FilePath,
    networks: Iterable[str] = (),
    *,
    runs: FilePath = "runs",
    output: FilePath | None = None,
    steps: int | None = None,
    start_from: FilePath | None = None,
    validate_every: int = 500,
    scale: float = 1.0,
    device: str = "auto",
    threads: int = 1,
    progress: Progress | None = None,
) -> dict[str, list[dict[str, float]]]:
    """Train some networks, or all, each from its checkpoint in `runs` if it has one. Returns each one's validations."""
    names = _chosen(networks, TASKS, "network")
    steps = None if steps is None else whole_number(steps, "steps", 1, _MOST_STEPS)
    validate_every = whole_number(validate_every, "the steps between validations", 1, _MOST_STEPS)
    scale = number_between(scale, "the scale", 0.1, 8)
    found_device = _start_torch(device, threads)
    folder = absolute(runs) / "weights" if output is None else absolute(output)
    sources = _sources(data, runs, weights=folder, output=folder)
    import torch

    from ..core.inference.weights import read_weights
    from ..training import loop

    histories = {}
    for number, name in enumerate(names):

        def report(share: float, number: int = number) -> None:
            if progress is not None:
                progress((number + share) / len(names), names[number])

        module, class_name = TASKS[name]
        torch.manual_seed(0)
        task = getattr(import_module(module, _TRAINING), class_name)(sources, scale=scale)
        run = loop.Run(
            checkpoint=sources.cache / f"{name}.checkpoint.safetensors",
            output=folder,
            steps=steps or task.steps,
            device=found_device,
            validate_every=validate_every,
            start_from=None if start_from is None else read_weights(absolute(start_from), name),
            report=None if progress is None else report,
        )
        histories[name] = loop.train(task, run)["history"]
    return histories


def evaluate(
    data: FilePath,
    stages: Iterable[str] = (),
    *,
    runs: FilePath = "runs",
    weights: FilePath | None = None,
    output: FilePath = "evaluation",
    progress: Progress | None = None,
) -> dict[str, dict[str, object]]:
    """Measure some stages, or all, on held-out areas. Their figures are returned, and written beside their sheets."""
    names = _chosen(stages, EVALUATIONS, "stage")
    _need_torch()
    from ..core.inference.weights import weights_folder

    folder = absolute(output)
    sources = _sources(
        data, runs, weights=weights_folder(None if weights is None else absolute(weights)), output=folder
    )
    figures = {}
    for number, name in enumerate(names):
        if progress is not None:
            progress(number / len(names), name)
        figures[name] = import_module(EVALUATIONS[name], _TRAINING).evaluate(sources, folder)
        write_atomically(folder / f"{name}.json", (json.dumps(figures[name], indent=1) + "\n").encode())
    return figures


def _chosen(given: Iterable[str], known: Iterable[str], noun: str) -> list[str]:
    """In the order of `known`. None stands for all."""
    if isinstance(given, str):
        raise SettingsError(f"give a list of {noun}s, such as [{given!r}]")
    names = list(known)
    wanted = {known_name(name, names, noun) for name in given}
    return [name for name in names if name in wanted or not wanted]


def _need_torch() -> None:
    if not all(find_spec(name) for name in ("torch", "torch_geometric", "onnx")):
        raise CityloomError("training and evaluating need torch, torch-geometric and onnx: install the `train` extra")


def _start_torch(device: str, threads: int) -> str:
    """Returns the device to train on."""
    device = known_name(device, TRAINING_DEVICES, "device")
    threads = whole_number(threads, "threads", 1, _MOST_THREADS)
    _need_torch()
    import torch

    from ..core.inference.engine_torch import find_device

    torch.set_num_threads(threads)
    return find_device(device)


def _sources(data: FilePath, runs: FilePath, *, weights: Path, output: Path) -> Sources:
    from ..training.data import Sources
    from ..training.regions import find_extracts

    # First, so that a wrong folder of data leaves no other folder behind.
    find_extracts(absolute(data))
    make_folder(output)
    return Sources(absolute(data), make_folder(absolute(runs)), weights)
