"""`train`, `train-style` and `evaluate`. Importable without torch, so that `--help` always works."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import CityloomError, SettingsError
from ..core.inference.engine import DEVICES
from ..core.names import known_name
from ..core.world.vocabulary import TRAINED_STYLES

if TYPE_CHECKING:
    from .data import Sources

# In the order of training: each network's task, built as `Task(sources, scale=...)`.
TASKS = {
    "landuse": (".landuse.task", "LanduseTask"),
    "street-codes": (".streets.codes_task", "CodesTask"),
    "streets": (".streets.index_task", "IndexTask"),
    "blocks": (".blocks.task", "BlockTask"),
    "block-context": (".blocks.context_task", "ContextTask"),
    "block-grid": (".blocks.grid_task", "GridTask"),
    "footprints": (".footprints.task", "FootprintTask"),
}
# Each module has `evaluate(sources, output: Path) -> dict`.
EVALUATIONS = {"landuse": ".landuse.evaluation", "streets": ".streets.evaluation", "blocks": ".blocks.evaluation"}


def _add_data_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data", type=Path, required=True, metavar="FOLDER", help="folder of OSM extracts")
    parser.add_argument(
        "--runs", type=Path, default=Path("runs"), metavar="FOLDER", help="checkpoints and cached data (default: runs)"
    )


def add_train_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("networks", nargs="*", metavar="NETWORK", help=f"any of {', '.join(TASKS)} (default: all)")
    _add_data_arguments(parser)
    parser.add_argument("--output", type=Path, metavar="FOLDER", help="where weights go (default: RUNS/weights)")
    parser.add_argument("--steps", type=int, help="length of the run (default: that of the shipped weights)")
    parser.add_argument("--start-from", type=Path, metavar="FOLDER", help="go on from the weights in this folder")
    parser.add_argument("--validate-every", type=int, default=500, metavar="STEPS", help="default: 500")
    parser.add_argument("--scale", type=float, default=1.0, help="network width, as a multiple of the shipped one")
    parser.add_argument("--device", choices=DEVICES, default="auto")
    parser.add_argument("--threads", type=int, default=1, help="CPU threads (default: 1)")


def add_evaluate_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("stages", nargs="*", metavar="STAGE", help=f"any of {', '.join(EVALUATIONS)} (default: all)")
    _add_data_arguments(parser)
    parser.add_argument("--weights", type=Path, metavar="FOLDER", help="default: the shipped weights")
    parser.add_argument(
        "--output", type=Path, default=Path("evaluation"), metavar="FOLDER", help="for figures and sheets"
    )


def add_style_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("extract", type=Path, metavar="EXTRACT", help="an OSM extract of 1 km2 or more")
    parser.add_argument("--name", help="default: the extract's name")
    parser.add_argument("--from", dest="base", default="european", metavar="S", help="the shipped style to start from")
    parser.add_argument("--output", type=Path, metavar="FILE", help="default: where the panel and --style find it")
    parser.add_argument("--length", type=float, default=1.0, help="steps, as a multiple of the usual number")
    parser.add_argument("--weights", type=Path, metavar="FOLDER", help="default: the shipped weights")
    parser.add_argument("--device", choices=DEVICES, default="auto")
    parser.add_argument("--threads", type=int, default=1, help="CPU threads (default: 1)")


def train_style(args: argparse.Namespace, report: Callable[[float, str], None] | None = None) -> Path:
    """Fine-tune a style, and print how well it fits. `report` takes the place of the progress bars."""
    base = known_name(args.base, TRAINED_STYLES, "style")
    if not 0.01 <= args.length <= 20 or args.threads < 1:
        raise SettingsError("--length must be from 0.01 to 20, and --threads at least 1")
    _need_torch()
    import torch
    from tqdm import tqdm

    from ..core.inference.engine_torch import find_device
    from ..core.inference.weights import weights_folder
    from . import styles

    torch.set_num_threads(args.threads)
    name = args.name or args.extract.name.split(".")[0]
    weights, device = weights_folder(args.weights), find_device(args.device)
    tuning = styles.Tuning(args.extract, name, base, weights, args.output, args.length, device)
    with tqdm(total=100, disable=bool(report), delay=2, bar_format="{l_bar}{bar:30}| {elapsed}") as bar:

        def show(share: float, label: str) -> None:
            bar.set_description(label, refresh=False)
            bar.update(100 * share - bar.n)

        path, fit = styles.train_style(tuning, report or show)
    print("{} blocks to train on, {} to choose the best step, and {} held out".format(*fit.pop("blocks")))
    print(f"{'held out; lower is better':28}{base:>12}{name[:11]:>12}")
    for measure, (before, after) in fit.items():
        print(f"{measure:28}{before:12.3f}{after:12.3f}")
    print(f"wrote {path}")
    return path


def train(args: argparse.Namespace) -> None:
    """Train the chosen networks, each from its checkpoint if there is one."""
    names = _chosen(args.networks, list(TASKS), "network")
    if min(args.steps if args.steps is not None else 1, args.validate_every, args.threads) < 1:
        raise SettingsError("--steps, --validate-every and --threads must be at least 1")
    if not 0.1 <= args.scale <= 8:
        raise SettingsError("--scale must be from 0.1 to 8")
    output = args.output or args.runs / "weights"
    sources = _sources(args, weights=output, output=output)

    import torch

    from ..core.inference.engine_torch import find_device
    from ..core.inference.weights import read_weights
    from . import loop

    device = find_device(args.device)
    torch.set_num_threads(args.threads)
    for name in names:
        module, class_name = TASKS[name]
        torch.manual_seed(0)
        task = getattr(import_module(module, __package__), class_name)(sources, scale=args.scale)
        checkpoint = args.runs / f"{name}.checkpoint.safetensors"
        start = read_weights(args.start_from, name) if args.start_from else None
        loop.train(task, loop.Run(checkpoint, output, args.steps or task.steps, device, args.validate_every, start))


def evaluate(args: argparse.Namespace) -> None:
    """Measure the chosen stages on held-out areas. Prints the figures, and writes them with the sheets."""
    import json

    from ..core.inference.weights import weights_folder

    stages = _chosen(args.stages, list(EVALUATIONS), "stage")
    sources = _sources(args, weights=weights_folder(args.weights), output=args.output)
    for stage in stages:
        figures = json.dumps(import_module(EVALUATIONS[stage], __package__).evaluate(sources, args.output), indent=1)
        (args.output / f"{stage}.json").write_text(figures + "\n", encoding="utf-8")
        print(f"{stage}: {figures}")


def _chosen(given: list[str], known: list[str], noun: str) -> list[str]:
    for name in given:
        if name not in known:
            raise SettingsError(f"unknown {noun} {name!r}; choose from {', '.join(known)}")
    return [name for name in known if name in given or not given]


def _need_torch() -> None:
    if not all(find_spec(name) for name in ("torch", "torch_geometric", "onnx")):
        raise CityloomError("this command needs torch, torch-geometric and onnx: install Cityloom's `train` extra")


def _sources(args: argparse.Namespace, *, weights: Path, output: Path) -> Sources:
    _need_torch()
    from .data import Sources
    from .regions import find_extracts

    find_extracts(args.data)
    for folder in (args.runs, output):
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise CityloomError(f"cannot create {folder}: {error.strerror}") from error
    return Sources(args.data, args.runs, weights)
