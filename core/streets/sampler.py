"""Sample a grid of street codes from the index model, and decode it to a distance field."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..errors import WeightsError
from ..inference.engine import Model, joined, run_resident
from ..inference.sampling import draw, probabilities
from ..inference.wavefront import Wavefront
from ..world.vocabulary import BUILT_USES, TRAINED_STYLES
from .representation import CLIP_M, EMPTY_CODE, Conditions, from_cells, to_cells

TEMPERATURE = 0.7
_LEAST_SHARE_OF_LIKELIEST = 0.04
# "Ink" is a cell's mean distance field. A street straight across it gives 0.375.
_INK_GROUPS = (0.05, 0.13, 0.22, 0.32, 0.42, 0.5, 0.58)
_INK_A_KM_PER_KM2 = 0.88 * CLIP_M / 1000
_MEMORY = 0.92
_GUIDANCE = 1.3
_MOST_TILT = (-1.0, 3.0)


class StreetSampler:
    def __init__(self, index_model: Model, vqvae: Model, tick: Callable[[], None] = lambda: None) -> None:
        if index_model.weights.notes["codes_checksum"] != vqvae.weights.checksum:
            raise WeightsError("the streets weights were trained on other street-codes weights; train `streets` again")
        self._index_model, self._vqvae, self._tick = index_model, vqvae, tick
        self._ink = np.maximum(index_model.weights.state["pictures"][:-1].mean(axis=1), 0)
        group = np.where(np.arange(len(self._ink)) == EMPTY_CODE, -1, np.searchsorted(_INK_GROUPS, self._ink))
        self._by_ink = np.argsort(group, kind="stable")
        _, self._firsts, self._group = np.unique(group[self._by_ink], return_index=True, return_inverse=True)

    def sample_codes(
        self,
        conditions: Conditions,
        active: NDArray[np.bool_],
        style: str | NDArray[np.int64],
        *,
        rng: np.random.Generator,
        guided: bool = True,
    ) -> NDArray[np.int64]:
        """Cells that are not `active` come back empty. `style` may be an index into TRAINED_STYLES for each cell.

        With `guided`, codes with more street in them are made likelier where the cells before fell short of the
        density that was asked for. Unguided, a void tends to stay a void.
        """
        model = self._index_model
        styles = np.full(active.shape, TRAINED_STYLES.index(style), np.int64) if isinstance(style, str) else style
        channels, present = conditions.channels()[None], np.unique(styles)
        contexts = [run_resident(model, "encode", channels, each[None], kept=(0,))[0] for each in present]
        context = joined(model, contexts)
        layer = np.searchsorted(present, styles)
        front = Wavefront(model, active, outside_token=model.weights.config["codes"])
        wanted = _INK_A_KM_PER_KM2 * conditions.km_per_km2 - to_cells(conditions.arterials).mean(axis=2)
        wanted, owed = wanted * (conditions.landuse < len(BUILT_USES)), np.zeros(np.add(active.shape, 1))
        for number, wave in enumerate(front.waves()):
            if number % 32 == 31:
                self._tick()
            rows, columns = wave.rows, wave.columns
            debt = _MEMORY * (owed[rows - 1, columns] + owed[rows, columns - 1]) / 2
            tilt = (
                np.clip(_GUIDANCE * debt, *_MOST_TILT) * guided * (conditions.landuse[rows, columns] < len(BUILT_USES))
            )
            logits = front.logits(wave, context[layer[rows, columns], rows, columns]) + tilt[:, None] * self._ink
            front.tokens[rows, columns] = drawn = draw(self._sharpen(logits), rng)
            owed[rows, columns] = debt + wanted[rows, columns] - self._ink[drawn]
        return np.where(active, front.tokens, EMPTY_CODE)

    def decode(self, codes: NDArray[np.int64]) -> Floats:
        return from_cells(self._vqvae.run("decode", codes[None])[0][0])

    def _sharpen(self, logits: Floats) -> Floats:
        """Sharpen only among codes with about as much street in them.

        Otherwise the empty code, the likeliest nearly everywhere, takes over. So do straight runs, since the chance of
        a junction is spread over many rare codes.
        """
        chances = probabilities(logits[:, self._by_ink].astype(float))
        sharp = (chances / (np.maximum.reduceat(chances, self._firsts, axis=1) + 1e-300)[:, self._group]) ** (
            1 / TEMPERATURE
        )
        sharp *= sharp >= _LEAST_SHARE_OF_LIKELIEST
        wanted, have = (np.add.reduceat(each, self._firsts, axis=1) for each in (chances, sharp))
        chances[:, self._by_ink] = sharp * (wanted / (have + 1e-300))[:, self._group]
        return chances
