"""Sample a grid of street codes from the index model, and decode it to a distance field."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..errors import WeightsError
from ..inference.engine import Model, joined, run_resident
from ..inference.wavefront import Wavefront
from ..world.vocabulary import BUILT_USES, TRAINED_STYLES
from .code_kernels import draw_codes
from .representation import CLIP_M, EMPTY_CODE, Conditions, channels_for, from_cells, to_cells

NO_CODE = -1
TEMPERATURE = 0.7
# "Ink" is a cell's mean distance field. A street straight across it gives 0.375.
_INK_GROUPS = (0.05, 0.13, 0.22, 0.32, 0.42, 0.5, 0.58)
_INK_A_KM_PER_KM2 = 0.88 * CLIP_M / 1000
_SHORTFALL_DECAY = 0.92
_GUIDANCE = 1.3
_INK_BIAS_LIMITS = (-1.0, 3.0)
_WAVES_A_TICK = 32


class StreetSampler:
    def __init__(self, index_model: Model, vqvae: Model, tick: Callable[[], None] = lambda: None) -> None:
        if index_model.weights.notes["codes_checksum"] != vqvae.weights.checksum:
            raise WeightsError("the streets weights were trained on other street-codes weights; train `streets` again")
        self._index_model = index_model
        self._vqvae = vqvae
        self._tick = tick
        self._ink = np.maximum(index_model.weights.state["pictures"][:-1].mean(axis=1), 0)
        group = np.where(np.arange(len(self._ink)) == EMPTY_CODE, -1, np.searchsorted(_INK_GROUPS, self._ink))
        self._groups = np.unique(group, return_inverse=True)[1]
        """Codes with about as much street in them are one group."""

    def sample_codes(
        self,
        conditions: Conditions,
        active: Bools,
        style: str | Ints,
        *,
        rng: np.random.Generator,
        guided: bool = True,
        given: Ints | None = None,
    ) -> Ints:
        """Cells that are not `active` come back empty. `style` may be an index into TRAINED_STYLES for each cell.

        With `guided`, codes with more street in them are made likelier where the cells before fell short of the
        density that was asked for. Unguided, a void tends to stay a void. `given` has codes that are decided
        already, and NO_CODE elsewhere.
        """
        model = self._index_model
        styles = np.full(active.shape, TRAINED_STYLES.index(style), np.int64) if isinstance(style, str) else style
        channels = channels_for(conditions, has_rhythm=model.weights.config.get("rhythm", False))[None]
        present = np.unique(styles)
        contexts = [run_resident(model, "encode", channels, each[None], kept=(0,))[0] for each in present]
        context = joined(model, contexts)
        layer = np.searchsorted(present, styles)
        front = Wavefront(model, active, outside_token=model.weights.config["codes"])
        built = conditions.landuse < len(BUILT_USES)
        wanted_ink = (_INK_A_KM_PER_KM2 * conditions.km_per_km2 - to_cells(conditions.arterials).mean(axis=2)) * built
        # One more row and column, which stay 0, are what the first row and column read at index -1.
        shortfall = np.zeros(np.add(active.shape, 1))
        for number, wave in enumerate(front.waves(), 1):
            if number % _WAVES_A_TICK == 0:
                self._tick()
            cells = (wave.rows, wave.columns)
            south = shortfall[wave.rows - 1, wave.columns]
            west = shortfall[wave.rows, wave.columns - 1]
            inherited = _SHORTFALL_DECAY * (south + west) / 2
            ink_bias = np.clip(_GUIDANCE * inherited, *_INK_BIAS_LIMITS) * guided * built[cells]
            logits = front.logits(wave, context[layer[cells], wave.rows, wave.columns])
            drawn = draw_codes(logits, ink_bias, self._ink, self._groups, TEMPERATURE, rng.random(len(logits)))
            if given is not None:
                drawn = np.where(given[cells] == NO_CODE, drawn, given[cells])
            front.tokens[cells] = drawn
            shortfall[cells] = inherited + wanted_ink[cells] - self._ink[drawn]
        return np.where(active, front.tokens, EMPTY_CODE)

    def decode(self, codes: Ints) -> Floats:
        return from_cells(self._vqvae.run("decode", codes[None])[0][0])
