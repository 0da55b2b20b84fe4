"""Fine-tune a shipped style on one extract: the street model, the block decoder and COHO.

The block encoder stays as it is, so that a block's code means the same in every style. Each network keeps the weights
that do best on validation areas, which may be those it started with. The blocks that the fit is reported on are
neither trained on nor used for that choice.
"""

from __future__ import annotations

import math
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
import torch

from ..core.blocks.cleanup import Yard
from ..core.blocks.context import CodeSampler
from ..core.blocks.frontage import walk_frontages
from ..core.errors import InputError, SettingsError
from ..core.files import check_writable, make_folder, write_atomically
from ..core.formats.trained_style import SUFFIX, TrainedStyle
from ..core.inference.engine import choose_engine
from ..core.inference.network import load_network
from ..core.inference.weights import Weights, read_weights, write_weights
from ..core.meshing.looks import check_look
from ..core.world.fine_tuned import Fit
from ..core.world.randomness import rng_for
from ..core.world.settings import Settings
from ..core.world.style import Style
from ..core.world.styles import check_style_name, styles_folder
from ..core.world.vocabulary import TRAINED_STYLES
from . import loop
from .blocks import measures
from .blocks.context_task import ContextTask
from .blocks.dataset import BlockData, read_plots
from .blocks.drawing import draw_codes
from .blocks.real_blocks import RealBlocks, RealPlot
from .blocks.task import BlockTask
from .data import Sources
from .regions import Region, held_out, read_region
from .streets.dataset import StreetData
from .streets.index_task import IndexTask

STEPS = {"blocks": 400, "block-context": 200, "streets": 120}
LEAST_BLOCKS = 40
_RATES = {"blocks": 4e-4, "block-context": 6e-4, "streets": 6e-4}
_VALIDATIONS = 5
_LEAST_STEPS_BETWEEN = 24
_BLOCK_TILE_M = 256
_SPLIT_OF_TILE = (0, 1, 0, 0, 2, 0, 0)
"""Tiles go in turn to training (0), validation (1) and the test (2)."""
_MOST_BLOCKS = 4000
_LARGEST_BLOCK_M2 = 4e5
_LEAST_STREET_WINDOWS = 50
_STREET_TILE_M = 1200
_SAMPLES = 3

Report = Callable[[float, str], None]


@dataclass(frozen=True)
class Tuning:
    extract: Path
    name: str
    base: str
    """The style to start from, by its name or its TOML file's path. The result carries its site, streets and look."""
    weights: Path
    output: Path | None = None
    steps: float = 1.0
    """A multiple of the usual number."""
    device: str = "cpu"


def train_style(tuning: Tuning, report: Report = lambda share, label: None) -> tuple[Path, Fit]:
    """Returns the style's file, and each measure of fit before and after. `blocks` counts those of each split."""
    check_style_name(tuning.name)
    style = _style_to_start_from(tuning.base)
    path = tuning.output or styles_folder() / f"{tuning.name}{SUFFIX}"
    if path.suffix.lower() != SUFFIX:
        raise SettingsError(f"a style's file must end in {SUFFIX}")
    check_writable(path)
    report(0.0, "reading the extract")
    region = read_region(tuning.extract, style.trained)
    training, validation, test = _split_plots(region)

    with tempfile.TemporaryDirectory(prefix="cityloom-") as scratch:
        folder = Path(scratch)
        sources = Sources(tuning.extract.parent, folder, folder)
        write_weights(folder, read_weights(tuning.weights, "street-codes"))
        if read_weights(tuning.weights, "blocks").config.get("templates"):
            write_weights(folder, read_weights(tuning.weights, "block-templates"))
        data = BlockData.of([read_plots(training, validation, style.trained)])
        blocks = BlockTask(sources, data=data, start=read_weights(tuning.weights, "blocks"))
        for frozen in (blocks.network.encoder, blocks.network.code_head):
            frozen.requires_grad_(False)
        _tune(blocks, tuning, folder, lambda share: report(0.1 + 0.35 * share, "buildings"))
        context = ContextTask(sources, data=data, start=read_weights(tuning.weights, "block-context"))
        _tune(context, tuning, folder, lambda share: report(0.45 + 0.1 * share, "blocks"))
        _tune_streets(region, tuning, sources, lambda share: report(0.55 + 0.35 * share, "streets"))

        report(0.9, "measuring the fit")
        held = BlockData.of([read_plots(training, test, style.trained)])
        before, after = (_fit(weights, held, test, style.trained) for weights in (tuning.weights, folder))
        fit = {name: [round(before[name], 3), round(after[name], 3)] for name in before}
        networks = {name: (folder / f"{name}.safetensors").read_bytes() for name in ("street-codes", *STEPS)}
    carried = None if style.name in TRAINED_STYLES else replace(style, name=tuning.name, label=tuning.name)
    make_folder(path.parent)
    write_atomically(path, TrainedStyle(tuning.name, style.trained, networks, fit, carried).as_bytes())
    return path, fit | {"blocks": [len(training), len(validation), len(test)]}


def _style_to_start_from(given: str) -> Style:
    style = Settings(style=given).definition
    if style.fine_tuned:
        raise SettingsError(f"the style {style.name!r} is fine-tuned already; start from {style.trained!r} instead")
    check_look(style)
    return style


def _split_plots(region: Region) -> list[list[RealPlot]]:
    """For training, validation and the test, by small tiles: five, one and one in seven."""
    blocks = RealBlocks(region)
    faces = blocks.faces[shapely.area(blocks.faces) < _LARGEST_BLOCK_M2]
    faces = faces[np.argsort(shapely.distance(faces, shapely.Point(0, 0)), kind="stable")[:_MOST_BLOCKS]]
    parts: list[list[RealPlot]] = [[], [], []]
    for real in blocks.plots(list(faces)) if len(faces) else ():
        x, y = np.floor(np.array(real.plot.ground.centroid.coords[0]) / _BLOCK_TILE_M).astype(int).tolist()
        parts[_SPLIT_OF_TILE[(x + 3 * y) % len(_SPLIT_OF_TILE)]].append(real)
    built = [sum(len(real.footprints) > 0 for real in part) for part in parts]
    if sum(built) < LEAST_BLOCKS or min(built) < 2:
        raise InputError(
            f"the extract has {sum(built)} blocks with streets around them and buildings in them; "
            f"a style needs at least {LEAST_BLOCKS}, over 1 km or more"
        )
    return parts


def _tune(
    task: BlockTask | ContextTask | IndexTask, tuning: Tuning, folder: Path, report: Callable[[float], None]
) -> None:
    name = task.network.name
    start = _untrained(task, tuning, folder)
    task.learning_rate = _RATES[name]
    steps = max(round(STEPS[name] * tuning.steps), 1)
    every = max(math.ceil(steps / _VALIDATIONS), _LEAST_STEPS_BETWEEN)
    loop.train(task, loop.Run(folder / f"{name}.checkpoint", folder, steps, tuning.device, every, start, report))


def _untrained(task: BlockTask | ContextTask | IndexTask, tuning: Tuning, folder: Path) -> Weights:
    """Publish the weights to start from, with the new data's statistics, in case no step improves on them."""
    shipped = read_weights(tuning.weights, task.network.name)
    task.notes = shipped.notes | task.notes
    start = replace(shipped, notes=task.notes | {"training": {"step": 0, "cpu_minutes": 0.0}})
    write_weights(folder, start)
    return start


def _tune_streets(region: Region, tuning: Tuning, sources: Sources, report: Callable[[float], None]) -> None:
    """An extract too small to hold out a square kilometre gives only its density and how strict its grid is."""
    shipped = read_weights(tuning.weights, "streets")
    data = StreetData.of([replace(region, held=lambda points: held_out(points, _STREET_TILE_M, 7))])
    styles = shipped.notes["styles"] | data.statistics()
    (streets,) = data.by_style[TRAINED_STYLES.index(region.style)]
    if min(map(len, streets.centres.values())) < _LEAST_STREET_WINDOWS:
        write_weights(sources.weights, replace(shipped, notes=shipped.notes | {"styles": styles}))
        return
    task = IndexTask(sources, data=data, start=shipped)
    task.notes["styles"] = styles
    _tune(task, tuning, sources.weights, report)


def _fit(weights: Path, data: BlockData, reals: list[RealPlot], style: str) -> dict[str, float]:
    """On the held-out plots: each network's loss, and how far sampled buildings are from the real ones."""
    sources = Sources(weights, weights, weights)
    start = choose_engine(device="cpu")
    vae, context = (read_weights(weights, name) for name in ("blocks", "block-context"))
    with torch.no_grad():
        found = {
            "building_loss": BlockTask(sources, data=data, start=vae).validate(load_network(vae))["loss"],
            "code_loss": ContextTask(sources, data=data, start=context).validate(load_network(context))["loss"],
        }
    decoder = start(vae)
    sampler = CodeSampler(start(context), decoder)
    templates = start(read_weights(weights, "block-templates")) if vae.config.get("templates") else None
    plots = [real.plot for real in reals]
    ranks = data.intensity_ranks[style]
    centrality = np.interp([real.intensity for real in reals], ranks, np.linspace(0, 1, len(ranks))).tolist()
    made = []
    for sample in range(_SAMPLES):
        codes = draw_codes(sampler, templates, plots, centrality, style, rng_for(sample, "fit"))
        yards = [Yard(plot.ground, measures.kept_free(plot)) for plot in plots]
        seeds = rng_for(sample, "fit seeds").integers(2**62, size=len(plots)).tolist()
        walk_frontages(decoder, plots, yards, codes, style, seeds=seeds)
        made += [yard.footprints for yard in yards]
    return found | measures.distances(plots * _SAMPLES, made, [list(real.footprints) for real in reals] * _SAMPLES)
