"""`train`, `train-style` and `evaluate`, with their arguments."""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from ..api import training
from ..api.values import Progress
from ..core.inference.engine import TRAINING_DEVICES
from ..training.catalogue import EVALUATIONS, TASKS
from .output import ProgressDisplay, say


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
    parser.add_argument("--device", choices=TRAINING_DEVICES, default="auto")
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
    parser.add_argument("--from", dest="base", default="european", metavar="S", help="the style to start from")
    parser.add_argument("--output", type=Path, metavar="FILE", help="default: where the panel and --style find it")
    parser.add_argument("--length", type=float, default=1.0, help="steps, as a multiple of the usual number")
    parser.add_argument("--weights", type=Path, metavar="FOLDER", help="default: the shipped weights")
    parser.add_argument("--device", choices=TRAINING_DEVICES, default="auto")
    parser.add_argument("--threads", type=int, default=1, help="CPU threads (default: 1)")


def train_style(args: argparse.Namespace, report: Progress | None = None) -> Path:
    """Fine-tune a style, and print how well it fits. `report` takes the place of the progress bar."""
    with ProgressDisplay(args.name or args.extract.name) as progress:
        fit = training.train_style(
            args.extract,
            name=args.name,
            base=args.base,
            output=args.output,
            length=args.length,
            weights=args.weights,
            device=args.device,
            threads=args.threads,
            progress=report or progress,
        )
    say(args, _fit_lines(fit, Path(args.base).stem), asdict(fit))
    return fit.path


def _fit_lines(fit: training.StyleFit, base: str) -> Iterator[str]:
    yield "{} blocks to train on, {} to choose the best step, and {} held out".format(*fit.blocks)
    yield f"{'held out; lower is better':28}{base[:11]:>12}{fit.path.stem[:11]:>12}"
    for measure, (before, after) in fit.measures.items():
        yield f"{measure:28}{before:12.3f}{after:12.3f}"
    yield f"wrote {fit.path}"


def train(args: argparse.Namespace) -> None:
    """The loop draws its own progress, and prints each validation."""
    histories = training.train(
        args.data,
        args.networks,
        runs=args.runs,
        output=args.output,
        steps=args.steps,
        start_from=args.start_from,
        validate_every=args.validate_every,
        scale=args.scale,
        device=args.device,
        threads=args.threads,
    )
    say(args, [], {"validations": histories})


def evaluate(args: argparse.Namespace) -> None:
    figures = training.evaluate(args.data, args.stages, runs=args.runs, weights=args.weights, output=args.output)
    say(args, (f"{stage}: {json.dumps(found, indent=1)}" for stage, found in figures.items()), figures)
