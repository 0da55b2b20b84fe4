"""Three towns of each style beside its real regions, by measures of form, and by FID and KID of plain maps.

A second sample of the real regions is measured in the same way. It shows what sampling alone adds to each distance.
The towns are stored in the cache of runs, so an evaluation that is stopped goes on from them.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import shapely

from ...core.edits.growing import grow
from ...core.errors import WeightsError
from ...core.formats.map_picture import contact_sheet
from ...core.generation.pipeline import fingerprint_of
from ...core.inference.networks import Networks
from ...core.storage.codec import read_chunk
from ...core.storage.store import WorldFolder
from ...core.world.layers.declarations import BUILDINGS, STREETS
from ...core.world.layout import join_chunks
from ...core.world.randomness import rng_for
from ...core.world.region import district
from ...core.world.settings import Settings
from ...core.world.vocabulary import TRAINED_STYLES
from ..data import Sources
from ..landuse.evaluation import frechet_distance
from ..regions import find_extracts
from .features import SIDE_PX, kernel_distance, open_encoder
from .form import measure_form
from .maps import PlainMap, Window

FIRST_SEED = 201

_TOWNS_A_STYLE = 3
_TOWN_CHUNKS = 4
_WINDOWS_A_STYLE = 48
_WINDOW_M = 500.0
_SAMPLES = ("real", "generated", "other real")
_SHOWN_A_STYLE = 3

_Samples = dict[str, dict[str, list[Window]]]
"""By sample, and then by style."""


def evaluate(sources: Sources, output: Path) -> dict[str, object]:
    samples: _Samples = {name: defaultdict(list) for name in _SAMPLES}
    regions_of = Counter(find_extracts(sources.extracts).values())
    for region in sources.regions():
        real = PlainMap(region.extract.streets, region.extract.buildings, region.extract.bounds)
        for name in ("real", "other real"):
            count = _WINDOWS_A_STYLE // regions_of[region.style]
            samples[name][region.style] += real.windows(count, _WINDOW_M, rng_for(0, name, region.name))
    styles = [style for style in TRAINED_STYLES if samples["real"][style]]
    for style in sources.progress(styles, "generating towns"):
        for seed in seeds_of(style):
            town = _town(sources, Settings(seed=seed, style=style))
            samples["generated"][style] += town.windows(
                _WINDOWS_A_STYLE // _TOWNS_A_STYLE, _WINDOW_M, rng_for(seed, "windows")
            )
    _sheet(samples, styles, output / "realism.png")
    return {"form": {style: _form(samples, style) for style in styles}, "pictures": _distances(samples)}


def seeds_of(style: str) -> range:
    first = FIRST_SEED + TRAINED_STYLES.index(style)
    return range(first, first + _TOWNS_A_STYLE * len(TRAINED_STYLES), len(TRAINED_STYLES))


def _town(sources: Sources, settings: Settings) -> PlainMap:
    fingerprint = fingerprint_of(Networks(device="cpu", engine="auto", weights_dir=sources.weights))
    world = WorldFolder(sources.cache / "towns" / f"{fingerprint}-{settings.style}-{settings.seed}")
    coords = district(_TOWN_CHUNKS, _TOWN_CHUNKS)
    list(grow(world, coords, settings, device="cpu", weights_dir=sources.weights))
    layout = join_chunks(read_chunk(world, coord) for coord in coords)
    streets = shapely.force_2d(STREETS.shapes(street for street in layout.shown(STREETS) if not street.tunnel))
    return PlainMap(streets, BUILDINGS.shapes(layout.features(BUILDINGS)), layout.bounds)


def _form(samples: _Samples, style: str) -> dict[str, dict[str, float]]:
    """Each measure's median over the windows of each sample."""
    medians: dict[str, dict[str, float]] = defaultdict(dict)
    for name, windows in samples.items():
        rows = [row for window in windows[style] if (row := measure_form(window))]
        for measure in rows[0] if rows else ():
            medians[measure][name] = round(float(np.median([row[measure] for row in rows])), 3)
    return dict(medians)


def _distances(samples: _Samples) -> dict[str, object]:
    """From the first real sample, over all styles together."""
    try:
        encode = open_encoder()
    except WeightsError as error:
        return {"not measured": str(error)}
    features = {
        name: encode([window.picture(SIDE_PX) for windows in by_style.values() for window in windows])
        for name, by_style in samples.items()
    }
    real = features.pop("real")
    return {
        name: {"windows": len(rows), "fid": frechet_distance(real, rows), "kid": kernel_distance(real, rows)}
        for name, rows in features.items()
    }


def _sheet(samples: _Samples, styles: list[str], path: Path) -> None:
    rng = np.random.default_rng(0)
    pictures = [
        (f"{style}, {name}", samples[name][style][number].picture(SIDE_PX))
        for style in styles
        for name in ("generated", "real")
        for number in rng.permutation(len(samples[name][style]))[:_SHOWN_A_STYLE]
    ]
    contact_sheet(pictures, 2 * _SHOWN_A_STYLE).save(path)
