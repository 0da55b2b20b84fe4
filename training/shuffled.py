"""Each network's own measure, with its weights as they are and with the numbers in each tensor shuffled.

If rules were doing a network's work, shuffling would change little. Every measure is a distance from real held-out
places, so lower is better. To be quick it reads one region of each of a few styles.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from scipy.stats import wasserstein_distance

from ..core.arrays import Bools, Ints
from ..core.blocks.cleanup import Yard
from ..core.blocks.code import CODE, NAMED
from ..core.blocks.context import CodeSampler
from ..core.blocks.grid import suits_grid
from ..core.buildings.decoders import Decoders
from ..core.errors import InputError
from ..core.inference.engine import Model, choose_engine
from ..core.inference.network import load_network
from ..core.inference.weights import Weights, read_weights
from ..core.landuse.representation import MASK, WINDOW_CELLS
from ..core.landuse.sampler import sample_window
from ..core.streets.sampler import StreetSampler
from ..core.streets.skeleton import THRESHOLD
from ..core.world.vocabulary import LANDUSES, TRAINED_STYLES
from .blocks.drawing import draw_codes
from .blocks.evaluation import communities_of
from .data import Sources
from .regions import Region, find_extracts
from .streets.codes_task import field_cells
from .streets.dataset import StreetData

_MOST_REGIONS = 3
_MIXES = 30
_CROPS = 40
_MOST_PLOTS = 30
_USUAL_CENTRALITY = 0.5

_BY_COUNT = "Wasserstein distance of the buildings in a block"

_Models = Mapping[str, Model]


def evaluate(sources: Sources, output: Path) -> dict[str, object]:
    largest_first = sorted(find_extracts(sources.extracts).items(), key=lambda each: -each[0].stat().st_size)
    by_style = {style: path for path, style in largest_first if style != "countryside"} or {
        largest_first[0][1]: largest_first[0][0]
    }
    regions = [sources.region(path, style) for style, path in sorted(by_style.items())[-_MOST_REGIONS:]]
    trials = _Trials(regions)
    own_measures: dict[str, tuple[str, Callable[[_Models], float]]] = {
        "landuse": ("m_c of real mixes, unguided", trials.mix_error),
        "street-codes": ("1 - IoU of rebuilt streets", trials.rebuilding_error),
        "streets": ("error in the length of a crop's streets, as a share of the real length", trials.street_error),
        "blocks": (_BY_COUNT, lambda models: trials.count_error(models, "frontage")),
        "block-context": ("error of the drawn code", lambda models: trials.code_error(models, slice(len(NAMED)))),
        "block-templates": (
            "error of the template's sides, m",
            lambda models: trials.code_error(models, slice(CODE, CODE + 2)),
        ),
        "block-grid": (_BY_COUNT, lambda models: trials.count_error(models, "grid")),
        "footprints": (_BY_COUNT, lambda models: trials.count_error(models, "citygpt")),
    }
    if not read_weights(sources.weights, "blocks").config.get("templates"):
        del own_measures["block-templates"]
    start = choose_engine(device="cpu")
    models = {name: start(read_weights(sources.weights, name)) for name in own_measures}
    figures: dict[str, object] = {"regions": [region.name for region in regions]}
    for name, (about, measure) in sources.progress(own_measures.items(), "shuffling"):
        trained, broken = (
            measure({**models, name: model}) for model in (models[name], start(shuffled(models[name].weights)))
        )
        figures[name] = {"measure": about, "trained": round(trained, 3), "shuffled": round(broken, 3)}
    return figures


def shuffled(weights: Weights) -> Weights:
    """Each learned tensor keeps its own numbers, so its scale stays."""
    rng = np.random.default_rng(0)
    learned = {name for name, _ in load_network(weights).named_parameters()}
    mixed = {
        name: rng.permutation(weights.state[name].ravel()).reshape(weights.state[name].shape)
        for name in sorted(learned)
    }
    return replace(weights, state=weights.state | mixed)


class _Trials:
    def __init__(self, regions: list[Region]) -> None:
        self._crops = StreetData.of(regions).crops(np.random.default_rng(0), _CROPS, "validation")
        found = [(region.style, communities_of(region)) for region in regions]
        self._communities = [(style, communities[0][:_MOST_PLOTS]) for style, communities in found if communities]
        if not self._communities:
            raise InputError("the extracts have too few blocks in held-out areas; give at least 6 km by 6 km")

    def mix_error(self, models: _Models) -> float:
        rng = np.random.default_rng(0)
        errors = []
        for crop in self._crops[:_MIXES]:
            mix = np.bincount(crop.conditions.landuse.ravel(), minlength=len(LANDUSES)) / crop.conditions.landuse.size
            blank = np.full((WINDOW_CELLS,) * 2, MASK)
            style = TRAINED_STYLES[crop.style]
            uses = sample_window(
                models["landuse"], blank, style, rng=rng, composition=mix, guided=False, may_add_water=True
            )
            errors.append(np.abs(np.bincount(uses.ravel(), minlength=len(mix)) / uses.size - mix).sum() / 2)
        return float(np.mean(errors))

    def rebuilding_error(self, models: _Models) -> float:
        codes = load_network(models["street-codes"].weights).encode(field_cells(self._crops)).numpy()
        made, real = self._street_cells(StreetSampler(models["streets"], models["street-codes"]), list(codes))
        return float(1 - (made & real).sum() / (made | real).sum())

    def street_error(self, models: _Models) -> float:
        sampler = StreetSampler(models["streets"], models["street-codes"])
        rng = np.random.default_rng(0)
        active = np.ones(self._crops[0].conditions.landuse.shape, bool)
        codes = [
            sampler.sample_codes(each.conditions, active, TRAINED_STYLES[each.style], rng=rng) for each in self._crops
        ]
        made, real = (cells.sum(axis=(-2, -1)) for cells in self._street_cells(sampler, codes))
        return float(np.abs(made - real).sum() / real.sum())

    def _street_cells(self, sampler: StreetSampler, codes: list[Ints]) -> tuple[Bools, Bools]:
        """Those that the codes give, and the real ones."""
        made = np.array([sampler.decode(each) for each in codes])
        return made > THRESHOLD, np.array([crop.field for crop in self._crops]) > THRESHOLD

    def code_error(self, models: _Models, columns: slice) -> float:
        """The median distance of some columns of the drawn codes from the real blocks' own."""
        sampler = CodeSampler(models["block-context"], models["blocks"])
        errors = []
        for style, reals in self._communities:
            built = [real for real in reals if len(real.footprints)]
            plots = [real.plot for real in built]
            centrality = [_USUAL_CENTRALITY] * len(plots)
            drawn = draw_codes(
                sampler, models.get("block-templates"), plots, centrality, style, np.random.default_rng(0)
            )
            own = np.array([np.append(real.code(models["blocks"]), real.template()) for real in built])
            errors += np.abs(drawn[:, columns] - own[:, columns]).mean(axis=1).tolist()
        return float(np.median(errors))

    def count_error(self, models: _Models, decoder: str) -> float:
        decoders = Decoders(models.__getitem__, models["blocks"])
        made: list[list[shapely.Polygon]] = []
        chosen = []
        for style, reals in self._communities:
            compact = [real for real in reals if suits_grid(real.plot) and len(real.footprints)]
            plots = [real.plot for real in compact]
            yards = [Yard(plot.ground) for plot in plots]
            codes = np.array([np.append(real.code(models["blocks"]), real.template()) for real in compact])
            if compact:
                decoders.decode(plots, yards, codes, style, seeds=range(len(plots)), decoder=decoder, fill_inside=False)
            made += [yard.footprints for yard in yards]
            chosen += compact
        if not chosen:
            raise InputError("the extracts have no compact, built-up block in a held-out area")
        return float(wasserstein_distance(list(map(len, made)), [len(each.footprints) for each in chosen]))
