"""GlobalMapper's grid decoder: a block as three rows of up to forty buildings in its canonical square.

Each row is cut into slots, one for each building that exists, and a building fills a share of its slot. The paper
regresses positions freely; with slots, neighbours in a row cannot overlap.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..inference.engine import Model
from ..inference.sampling import draw, probabilities
from ..world.vocabulary import TRAINED_STYLES
from .canonical import Canonical
from .cleanup import Placed, Yard
from .code import LAYOUT, NAMED
from .outlines import FAMILIES, FAMILY, FILL, place_outline
from .plots import Plot
from .reading import Reading
from .representation import DEPTH, HEIGHT, OUTLINE, WIDTH

ROWS, COLUMNS = 3, 40
"""The rows along the two long sides, and then the one between them."""
SHAPES = ("rectangle", "L", "U", "X")
_SHAPE_OF = {"cut": "L", "T": "X", "Z": "X", "H": "X", "courtyard": "U"}
_OUTLINE_SHAPE = np.array([SHAPES.index(_SHAPE_OF.get(FAMILIES[family], FAMILIES[family])) for family in FAMILY])
_DRAWN = np.isin(FAMILY, [FAMILIES.index(name) for name in SHAPES])
EXISTS, SLOT, FILLED, EDGE, DEEP, OCCUPANCY, TALL, SHAPE = range(8)
"""A node's values. SLOT is a logarithm, EDGE is v of the wall nearest the street, and TALL is log(height / usual)."""
NODE_VALUES = 8
CONDITIONS = len(NAMED) + 2
_NEARLY_CONVEX = 0.8


def suits_grid(plot: Plot) -> bool:
    """Near-convex, of a size that 120 buildings can fill, and all of it built-up land."""
    ground = plot.ground
    return bool(
        ground.area > _NEARLY_CONVEX * ground.convex_hull.area
        and ground.area < 4e4
        and plot.room_m2 > 0.8 * ground.area
    )


def grid_conditions(frame: Canonical, named: Floats) -> NDArray[np.float32]:
    return np.array([*named, np.log(frame.length_m / 130) * 2, np.log(frame.width_m / 60) * 2], np.float32)


def to_grid(frame: Canonical, reading: Reading, usual_log_height: float) -> NDArray[np.float32]:
    """(ROWS, COLUMNS, NODE_VALUES). A row that is too full keeps its largest buildings. Unknown heights are NaN."""
    grid, values = np.zeros((ROWS, COLUMNS, NODE_VALUES), np.float32), reading.values
    u, v = frame.to_unit(reading.centres)
    turned = np.abs((reading.headings / frame.to_world(u, v)[1]).imag) > 0.7
    along, across = (np.where(turned, values[:, a], values[:, b]) for a, b in ((DEPTH, WIDTH), (WIDTH, DEPTH)))
    deep = np.minimum(across / frame.span_m(u), 1)
    row = np.where((np.abs(v - 0.5) < 0.17) & (deep < 0.45), 2, v > 0.5)
    outline = values[:, OUTLINE].astype(np.intp)
    for number in range(ROWS):
        own = np.flatnonzero(row == number)
        own = own[np.argsort(-along[own] * across[own])[:COLUMNS]]
        own = own[np.argsort(u[own])]
        half = along[own] / frame.length_m / 2
        slots = np.maximum(np.diff([0, *((u[own] + half)[:-1] + (u[own] - half)[1:]) / 2, 1]), 0.004)[: len(own)]
        edge = (1 - v[own] if number == 1 else v[own]) - deep[own] / 2
        tall = np.log(np.where(values[own, HEIGHT] > 0, values[own, HEIGHT], np.nan)) - usual_log_height
        columns = [
            np.ones(len(own)),
            np.log(slots * len(own)),
            np.minimum(2 * half / slots, 1),
            np.maximum(edge, 0),
            deep[own],
        ]
        grid[number, : len(own)] = np.stack([*columns, FILL[outline[own]], tall, _OUTLINE_SHAPE[outline[own]]], axis=1)
    return grid


def decode_grid(
    model: Model, plot: Plot, yard: Yard, code: Floats, style: str, *, rng: np.random.Generator
) -> list[Placed]:
    """With a latent drawn from the prior, and the block's named code as the condition."""
    frame = Canonical(plot.ground, flipped=bool(rng.integers(2)))
    latent = rng.normal(size=(1, model.weights.config["latent"])).astype(np.float32)
    style_index = np.array([TRAINED_STYLES.index(style)], np.int64)
    state, counts = model.run(
        "plan",
        latent,
        frame.mask[None].astype(np.float32),
        grid_conditions(frame, code[: len(NAMED)])[None],
        style_index,
    )
    counts = draw(probabilities(counts[0], temperature=0.5), rng)
    values, shapes = (each[0].astype(float) for each in model.run("decode", state, counts[None].astype(np.int64)))
    placed = []
    for row, count in enumerate(counts.tolist()):
        own: Any = values[row, :count]
        slots = np.exp(own[:, SLOT]) / max(np.exp(own[:, SLOT]).sum(), 1e-9)
        u, v = np.cumsum(slots) - slots / 2, np.clip(own[:, EDGE], 0, 1) + own[:, DEEP] / 2
        centres, ways = frame.to_world(u, 1 - v if row == 1 else v)
        widths, depths = (
            np.clip(own[:, FILLED], 0.1, 1) * slots * frame.length_m,
            np.maximum(own[:, DEEP], 0.02) * frame.span_m(u),
        )
        for k, shape in enumerate(draw(probabilities(shapes[row, :count]), rng).tolist()):
            # As in the paper: of the outlines of the drawn type, one that comes near the predicted occupancy.
            (choices,) = np.nonzero((_OUTLINE_SHAPE == shape) & _DRAWN)
            outline = choices[np.argmin(np.abs(FILL[choices] - own[k, OCCUPANCY]) + 0.1 * rng.random(len(choices)))]
            rings = place_outline(outline, centres[k], ways[k] * (-1 if row == 1 else 1), widths[k], depths[k])
            if (
                footprint := yard.fit(rings, attached=own[k, FILLED] > 0.86, setback_m=None if row == 2 else 0)
            ) is not None:
                yard.keep(footprint)
                placed.append(
                    Placed(
                        footprint, float(np.exp(np.nan_to_num(code[LAYOUT], nan=2.0) + own[k, TALL])), behind=row == 2
                    )
                )
    return placed
