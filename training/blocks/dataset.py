"""Real plots as flat arrays: a row for each plot, for each node of its graph, and for each step of its walk."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.arrays import Array, Floats, Indices, Ints
from ...core.blocks.code import building_graph, height_code, named_code
from ...core.blocks.context import CENTRALITY_FEATURES, block_features
from ...core.blocks.reading import read_buildings
from ...core.blocks.template import measure_template
from ...core.errors import InputError
from ...core.world.randomness import rng_for
from ...core.world.vocabulary import TRAINED_STYLES
from ..data import Sources
from ..regions import Region, find_extracts
from .real_blocks import RealBlocks, RealPlot
from .sequences import replay

Arrays = dict[str, Array]

_STEPS_A_STYLE = {"training": 130_000, "validation": 10_000}
_CACHE_VERSION = 2
_COMMUNITIES_A_REGION = 100_000
"""More than any region has, so that their numbers stay apart."""


class BlockData:
    """`plots`, `nodes` and `steps` each map a name to an array. A plot's nodes and steps are consecutive."""

    def __init__(self, sources: Sources) -> None:
        extracts = find_extracts(sources.extracts)
        regions_of = Counter(extracts.values())
        parts = []
        for number, (path, style) in enumerate(sources.progress(extracts.items(), "reading blocks")):
            name = f"{style}-{path.name}-{path.stat().st_size}-{regions_of[style]}-{_CACHE_VERSION}.npz"
            cached = sources.cache / "blocks" / name
            if not cached.exists():
                arrays: dict[str, Any] = _read_region(sources.region(path, style), 1 / regions_of[style])
                cached.parent.mkdir(parents=True, exist_ok=True)
                np.savez(cached.with_suffix(".partial.npz"), **arrays)
                cached.with_suffix(".partial.npz").replace(cached)
            with np.load(cached) as stored:
                part = dict(stored)
            if part:
                parts.append(part | {"plots/community": part["plots/community"] + _COMMUNITIES_A_REGION * number})
        if not parts:
            raise InputError("the extracts hold no blocks that streets enclose")
        self._join(parts)

    @classmethod
    def of(cls, parts: list[Arrays]) -> BlockData:
        """From the results of `read_plots`."""
        data = cls.__new__(cls)
        data._join(parts)
        return data

    def _join(self, parts: list[Arrays]) -> None:
        def table(prefix: str) -> Arrays:
            """Columns are taken out of the parts one by one, so that only one is ever held twice."""
            keys = [key for key in parts[0] if key.startswith(prefix)]
            return {key.removeprefix(prefix): np.concatenate([part.pop(key) for part in parts]) for key in keys}

        self.plots = table("plots/")
        self.nodes = table("nodes/")
        self.steps = table("steps/")
        self.first_node = np.cumsum(self.plots["nodes"]) - self.plots["nodes"]
        self.first_step = np.cumsum(self.plots["steps"]) - self.plots["steps"]
        self.intensity_ranks = self._rank_intensity()

    def _rank_intensity(self) -> dict[str, list[float]]:
        """Set each plot's centrality. Returns each style's intensity at every hundredth of its built-up land."""
        plots = self.plots
        ranks = {}
        for style in np.unique(plots["style"]):
            own = np.flatnonzero(plots["style"] == style)
            own = own[np.argsort(plots["intensity"][own])]
            share = np.cumsum(plots["room_m2"][own]) / plots["room_m2"][own].sum()
            plots["features"][own, CENTRALITY_FEATURES] = np.stack([4 * share - 2, 8 * np.maximum(share - 0.8, 0)], 1)
            ranks[TRAINED_STYLES[style]] = (
                np.interp(np.linspace(0, 1, 101), share, plots["intensity"][own]).round(4).tolist()
            )
        return ranks

    def chances(self, weights: Floats, *, held_out: bool) -> Floats:
        """A chance for each plot of one split, by `weights` within a style, with every style equally likely."""
        weights = weights * (self.plots["held_out"] == held_out)
        if not weights.any():
            split = "validation" if held_out else "training"
            raise InputError(f"the extracts are too small to have {split} areas; give at least 6 km by 6 km")
        totals = np.bincount(self.plots["style"], weights)
        return weights / np.maximum(totals, 1e-9)[self.plots["style"]] / np.count_nonzero(totals)

    def graph(self, chosen: Indices) -> tuple[Floats, Ints, Ints]:
        """The plots' graphs as one: nodes, links, and whose each node is."""
        counts = self.plots["nodes"][chosen]
        owner = np.repeat(np.arange(len(chosen)), counts)
        first = (np.cumsum(counts) - counts)[owner]
        rows = self.first_node[chosen][owner] + np.arange(len(owner)) - first
        return self.nodes["features"][rows], self.nodes["links"][rows] + first[:, None], owner


def _read_region(region: Region, share: float) -> Arrays:
    """Whole tiles in a random order, until the region has given its share of its style's steps."""
    blocks = RealBlocks(region)
    found = []
    for split, tiles in blocks.tiles.items():
        groups = list(tiles.values())
        steps = 0
        for community in rng_for(0, "tiles", region.name).permutation(len(groups)).tolist():
            for real in blocks.plots(groups[community]):
                found.append(_read_plot(real, region.style, community, held_out=split == "validation"))
                steps += len(found[-1]["steps/tokens"])
            if steps > share * _STEPS_A_STYLE[split]:
                break
    return _stacked(found)


def read_plots(training: Sequence[RealPlot], held_out: Sequence[RealPlot], style: str) -> Arrays:
    """Each of the two as one community."""
    splits = ((training, False), (held_out, True))
    return _stacked([_read_plot(real, style, 0, held_out=held) for reals, held in splits for real in reals])


def _stacked(plots: list[Arrays]) -> Arrays:
    return {name: np.concatenate([plot[name] for plot in plots]) for name in (plots[0] if plots else ())}


def _read_plot(real: RealPlot, style: str, community: int, *, held_out: bool) -> Arrays:
    plot = real.plot
    reading = read_buildings(plot, real.footprints, real.heights_m)
    named = named_code(plot, reading.values, reading.lap)
    heights = height_code(reading.values)
    features, links = building_graph(reading.values, reading.lap, reading.centres)
    steps = replay(plot, reading, named, heights)
    facts = {
        "style": TRAINED_STYLES.index(style),
        "held_out": held_out,
        "community": 2 * community + held_out,
        "named": named.astype(np.float32),
        "template": measure_template(reading.values, reading.lap).astype(np.float32),
        "heights": heights.astype(np.float32),
        "features": block_features(plot, 0).astype(np.float32),
        "centre": complex(*plot.ground.centroid.coords[0]),
        "intensity": real.intensity,
        "room_m2": plot.room_m2,
        "nodes": len(features),
        "steps": len(steps["tokens"]),
    }
    return {
        **{f"plots/{name}": np.array([value]) for name, value in facts.items()},
        **{f"steps/{name}": array for name, array in steps.items()},
        "nodes/features": features,
        "nodes/links": links.astype(np.uint8),
    }
