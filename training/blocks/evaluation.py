"""Generate buildings on real held-out streets, measure them against the real ones, and draw both.

The three decoders are given each real block's code and template. COHO is given only shapes, landuse and centrality.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ...core.blocks.cleanup import Placed, Tally, Yard
from ...core.blocks.context import ROUNDS, CodeSampler
from ...core.blocks.grid import suits_grid
from ...core.blocks.plots import Plot
from ...core.buildings.decoders import Decoders
from ...core.errors import InputError
from ...core.footprints.sampler import style_chances
from ...core.inference.engine import Model, choose_engine
from ...core.inference.weights import read_weights
from ...core.world.randomness import rng_for
from ...core.world.vocabulary import TRAINED_STYLES
from ..data import Sources
from ..regions import Region
from ..style_data import STYLE_DATA
from . import measures
from .drawing import draw_codes
from .real_blocks import RealBlocks, RealPlot
from .sheet import Sheet

_COMMUNITIES_A_REGION = 2
_LEAST_PLOTS = 6
_MOST_PLOTS = 70
_LARGEST_M2 = 6e5


@dataclass
class _Trial:
    """One method's layouts of one style's plots."""

    tally: Tally = field(default_factory=Tally)
    plots: list[Plot] = field(default_factory=list)
    made: list[list[shapely.Polygon]] = field(default_factory=list)
    real: list[list[shapely.Polygon]] = field(default_factory=list)
    context: list[float] = field(default_factory=list)

    def add(self, other: _Trial) -> None:
        self.tally.add(other.tally)
        self.plots += other.plots
        self.made += other.made
        self.real += other.real
        self.context += other.context

    def figures(self) -> dict[str, object]:
        layouts = self.plots, self.made, self.real
        return {
            "blocks": len(self.plots),
            "layout_sim": round(measures.likeness(*layouts), 3),
            **({"context_score": round(float(np.mean(self.context)), 4)} if self.context else {}),
            **measures.distances(*layouts),
            "before": measures.before_cleanup(self.tally),
            "after": measures.after_cleanup(self.plots, self.made),
        }


class _Evaluation:
    def __init__(self, weights: Path) -> None:
        @cache
        def load(name: str) -> Model:
            return choose_engine(device="cpu")(read_weights(weights, name))

        self._vae = load("blocks")
        self._codes = CodeSampler(load("block-context"), self._vae)
        self._templates = load("block-templates") if self._vae.weights.config.get("templates") else None
        self._decoders = Decoders(load, self._vae)
        self._citygpt = load("footprints")
        self.style_ranks: list[int] = []
        """Where the classifier put each community's own style, from 0."""
        self.trials: dict[str, dict[str, _Trial]] = defaultdict(lambda: defaultdict(_Trial))

    def _run(
        self, method: str, style: str, reals: list[RealPlot], codes: ArrayLike, decoder: str
    ) -> list[list[Placed]]:
        trial = self.trials[method][style]
        plots = [real.plot for real in reals]
        yards = [Yard(plot.ground, measures.kept_free(plot), trial.tally) for plot in plots]
        seeds = (len(trial.plots) + np.arange(len(plots))) * 1000
        placed = self._decoders.decode(
            plots, yards, np.array(codes), style, seeds=seeds.tolist(), decoder=decoder, fill_inside=decoder == "auto"
        )
        trial.plots += plots
        trial.made += [[each.footprint for each in own] for own in placed]
        trial.real += [list(real.footprints) for real in reals]
        return placed

    def community(self, style: str, reals: list[RealPlot], rng: np.random.Generator) -> list[Placed]:
        """Returns what the generator would build there."""
        plots = [real.plot for real in reals]
        codes = [np.append(real.code(self._vae), real.template()) for real in reals]
        compact = [k for k, real in enumerate(reals) if suits_grid(real.plot) and len(real.footprints)]
        for decoder in ("frontage", "grid", "citygpt") if compact else ():
            chosen = compact[: STYLE_DATA[style].citygpt_plots] if decoder == "citygpt" else compact
            self._run(decoder, style, [reals[k] for k in chosen], [codes[k] for k in chosen], decoder)

        chances = style_chances(self._citygpt, plots, [list(real.footprints) for real in reals])
        self.style_ranks.append(int((chances > chances[TRAINED_STYLES.index(style)]).sum()))

        ranks = self._vae.weights.notes["intensity_ranks"].get(style)
        if ranks is None:
            raise InputError(f"the blocks weights were not trained on {style}; leave its extracts out of `--data`")
        centrality = np.interp([real.intensity for real in reals], ranks, np.linspace(0, 1, len(ranks))).tolist()
        real_context = measures.context_similarity(plots, [list(real.footprints) for real in reals])
        for method, rounds in (("independent", 1), ("coho", ROUNDS)):
            drawn = draw_codes(self._codes, self._templates, plots, centrality, style, rng, rounds=rounds)
            placed = self._run(method, style, reals, drawn, "auto")
            trial = self.trials[method][style]
            trial.context.append(measures.context_similarity(plots, trial.made[-len(plots) :]) - real_context)
        return [each for own in placed for each in own]


def evaluate(sources: Sources, output: Path) -> dict[str, object]:
    evaluation = _Evaluation(sources.weights)
    sheet = Sheet()
    for region in sources.regions():
        for reals in communities_of(region):
            placed = evaluation.community(region.style, reals, rng_for(0, "evaluation", region.name, len(reals)))
            sheet.offer(region, reals, placed)
    if not evaluation.trials:
        raise InputError("the extracts have too few blocks in held-out areas; give at least 6 km by 6 km")
    sheet.picture().save(output / "blocks.png")

    ranks = np.array(evaluation.style_ranks)
    figures: dict[str, object] = {
        "classify": {"areas": len(ranks), "first": int((ranks == 0).sum()), "in_first_three": int((ranks < 3).sum())}
    }
    for method, by_style in evaluation.trials.items():
        whole = _Trial()
        for trial in by_style.values():
            whole.add(trial)
        figures[method] = {style: trial.figures() for style, trial in (by_style | {"all": whole}).items()}
    return figures


def communities_of(region: Region) -> list[list[RealPlot]]:
    """Held-out tiles, from among those with the most blocks. Of a large one, the blocks nearest its middle."""
    blocks = RealBlocks(region)
    tiles = [[face for face in faces if face.area < _LARGEST_M2] for faces in blocks.tiles["validation"].values()]
    tiles = sorted((faces for faces in tiles if len(faces) >= _LEAST_PLOTS), key=lambda faces: -len(faces))
    communities = []
    for faces in tiles[: len(tiles) // 2 + 1 : len(tiles) // (2 * _COMMUNITIES_A_REGION) + 1]:
        middle = shapely.MultiPoint([face.centroid for face in faces]).centroid
        communities.append(list(blocks.plots(sorted(faces, key=middle.distance)[:_MOST_PLOTS])))
    return [reals for reals in communities if len(reals) >= _LEAST_PLOTS][:_COMMUNITIES_A_REGION]
