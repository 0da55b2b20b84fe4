"""GlobalMapper's grid decoder: a block as three rows of up to forty buildings in its canonical square.

Each row is cut into slots, one for each building that exists, and a building fills a share of its slot. The paper
regresses positions freely; with slots, neighbours in a row cannot overlap.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Array, Floats, Ints
from ..inference.engine import Model
from ..inference.sampling import draw, probabilities
from ..world.vocabulary import TRAINED_STYLES
from .canonical import Canonical
from .cleanup import Placed, Yard
from .code import MEDIAN_HEIGHT, NAMED
from .outlines import FAMILIES, FAMILY, FILL, place_outline
from .plots import Plot
from .reading import Reading
from .representation import DEPTH, HEIGHT, OUTLINE, WIDTH

ROWS, COLUMNS = 3, 40
_NEAR_ROW, _FAR_ROW, _MIDDLE_ROW = range(ROWS)
"""The rows along the two long sides, at v = 0 and v = 1, and then the one between them."""
SHAPES = ("rectangle", "L", "U", "X")
_SHAPE_OF = {"cut": "L", "T": "X", "Z": "X", "H": "X", "courtyard": "U"}
_OUTLINE_SHAPE = np.array([SHAPES.index(_SHAPE_OF.get(FAMILIES[family], FAMILIES[family])) for family in FAMILY])
_DRAWN = np.isin(FAMILY, [FAMILIES.index(name) for name in SHAPES])
EXISTS, SLOT, FILLED, EDGE, DEEP, OCCUPANCY, TALL, SHAPE = range(8)
"""A node's values. SLOT is a logarithm, EDGE is v of the wall nearest the street, and TALL is log(height / usual)."""
NODE_VALUES = 8
CONDITIONS = len(NAMED) + 2
_NEARLY_CONVEX = 0.8
_LARGEST_M2 = 4e4
_LEAST_BUILT_UP_SHARE = 0.8
_DRAWS = 3
"""The one whose rows crowd each other least is kept."""
_COUNT_TEMPERATURE = 0.5
_ATTACHED_FROM_FILLED = 0.86
_LOG_HEIGHT_IF_UNKNOWN = 2.0


def suits_grid(plot: Plot) -> bool:
    """Near-convex, of a size that 120 buildings can fill, and all of it built-up land."""
    ground = plot.ground
    return bool(
        ground.area > _NEARLY_CONVEX * ground.convex_hull.area
        and ground.area < _LARGEST_M2
        and plot.room_m2 > _LEAST_BUILT_UP_SHARE * ground.area
    )


def grid_conditions(frame: Canonical, named: Floats) -> Floats:
    return np.array([*named, np.log(frame.length_m / 130) * 2, np.log(frame.width_m / 60) * 2], np.float32)


def to_grid(frame: Canonical, reading: Reading, usual_log_height: float) -> Floats:
    """(ROWS, COLUMNS, NODE_VALUES). A row that is too full keeps its largest buildings. Unknown heights are NaN."""
    values = reading.values
    u, v = frame.to_unit(reading.centres)
    _, ways = frame.to_world(u, v)
    turned = np.abs((reading.headings / ways).imag) > 0.7
    along_m = np.where(turned, values[:, DEPTH], values[:, WIDTH])
    across_m = np.where(turned, values[:, WIDTH], values[:, DEPTH])
    deep = np.minimum(across_m / frame.span_m(u), 1)
    in_middle = (np.abs(v - 0.5) < 0.17) & (deep < 0.45)
    rows = np.select([in_middle, v > 0.5], [_MIDDLE_ROW, _FAR_ROW], _NEAR_ROW)
    outline = values[:, OUTLINE].astype(np.intp)
    log_height = np.log(np.where(values[:, HEIGHT] > 0, values[:, HEIGHT], np.nan))

    grid = np.zeros((ROWS, COLUMNS, NODE_VALUES), np.float32)
    for row in range(ROWS):
        own = np.flatnonzero(rows == row)
        own = own[np.argsort(-along_m[own] * across_m[own])[:COLUMNS]]
        own = own[np.argsort(u[own])]
        half = along_m[own] / frame.length_m / 2
        borders = ((u[own] + half)[:-1] + (u[own] - half)[1:]) / 2
        slots = np.maximum(np.diff([0, *borders, 1]), 0.004)[: len(own)]
        from_street = 1 - v[own] if row == _FAR_ROW else v[own]
        nodes = grid[row, : len(own)]
        nodes[:, EXISTS] = 1
        nodes[:, SLOT] = np.log(slots * len(own))
        nodes[:, FILLED] = np.minimum(2 * half / slots, 1)
        nodes[:, EDGE] = np.maximum(from_street - deep[own] / 2, 0)
        nodes[:, DEEP] = deep[own]
        nodes[:, OCCUPANCY] = FILL[outline[own]]
        nodes[:, TALL] = log_height[own] - usual_log_height
        nodes[:, SHAPE] = _OUTLINE_SHAPE[outline[own]]
    return grid


def decode_grid(
    model: Model, plot: Plot, yard: Yard, code: Floats, style: str, *, rng: np.random.Generator
) -> list[Placed]:
    """With a latent drawn from the prior, and the block's named code as the condition."""
    frame = Canonical(plot.ground, flipped=bool(rng.integers(2)))
    style_index = np.array([TRAINED_STYLES.index(style)], np.int64)
    given = (frame.mask[None].astype(np.float32), grid_conditions(frame, code[: len(NAMED)])[None], style_index)
    draws = [_draw_grid(model, given, rng) for _ in range(_DRAWS)]
    counts, nodes, shape_logits = min(draws, key=lambda each: _crowding(*each[:2]))
    nodes = _side_by_side(counts, nodes)
    usual_log_height = np.nan_to_num(code[MEDIAN_HEIGHT], nan=_LOG_HEIGHT_IF_UNKNOWN)

    placed = []
    for row, count in enumerate(counts.tolist()):
        behind = row == _MIDDLE_ROW
        shapes = draw(probabilities(shape_logits[row, :count]), rng)
        boxes = _boxes(frame, nodes[row, :count], row)
        for node, shape, box in zip(nodes[row, :count], shapes.tolist(), boxes, strict=True):
            rings = place_outline(_outline_like(shape, node[OCCUPANCY], rng), *box)
            footprint = yard.fit(rings, attached=node[FILLED] > _ATTACHED_FROM_FILLED, setback_m=None if behind else 0)
            if footprint is not None:
                yard.keep(footprint)
                placed.append(Placed(footprint, float(np.exp(usual_log_height + node[TALL])), behind))
    return placed


def _draw_grid(model: Model, given: tuple[Array, ...], rng: np.random.Generator) -> tuple[Ints, Floats, Floats]:
    """Each row's count, the nodes, and the logits of their shapes."""
    latent = rng.normal(size=(1, model.weights.config["latent"])).astype(np.float32)
    state, count_logits = model.run("plan", latent, *given)
    counts = draw(probabilities(count_logits[0], temperature=_COUNT_TEMPERATURE), rng).astype(np.int64)
    nodes, shape_logits = (each[0].astype(float) for each in model.run("decode", state, counts[None]))
    return counts, nodes, shape_logits


def _reaches(counts: Ints, nodes: Floats) -> Floats:
    """The share of the block's width that each row takes: with its setback, but for the middle one."""
    setbacks = np.clip(nodes[..., EDGE], 0, 1) * (np.arange(ROWS) != _MIDDLE_ROW)[:, None]
    return np.where(np.arange(COLUMNS) < counts[:, None], setbacks + nodes[..., DEEP], 0).max(axis=1)


def _crowding(counts: Ints, nodes: Floats) -> float:
    return max(float(_reaches(counts, nodes).sum()), 1.0)


def _side_by_side(counts: Ints, nodes: Floats) -> Floats:
    """Each row is decoded without the depths of the others, so where they would overlap all are made shallower."""
    nodes = nodes.copy()
    nodes[..., [EDGE, DEEP]] /= _crowding(counts, nodes)
    near, far, _ = _reaches(counts, nodes)
    middle = nodes[_MIDDLE_ROW]
    middle[:, EDGE] = np.clip(middle[:, EDGE], near, np.maximum(1 - far - middle[:, DEEP], near))
    return nodes


def _boxes(frame: Canonical, nodes: Floats, row: int) -> Iterator[tuple[complex, complex, float, float]]:
    """The centre, heading, width and depth of each building of a row, from its nodes (buildings, values)."""
    slots = np.exp(nodes[:, SLOT]) / max(np.exp(nodes[:, SLOT]).sum(), 1e-9)
    u = np.cumsum(slots) - slots / 2
    from_street = np.clip(nodes[:, EDGE], 0, 1) + nodes[:, DEEP] / 2
    centres, ways = frame.to_world(u, 1 - from_street if row == _FAR_ROW else from_street)
    widths_m = np.clip(nodes[:, FILLED], 0.1, 1) * slots * frame.length_m
    depths_m = np.maximum(nodes[:, DEEP], 0.02) * frame.span_m(u)
    return zip(centres, -ways if row == _FAR_ROW else ways, widths_m, depths_m, strict=True)


def _outline_like(shape: int, occupancy: float, rng: np.random.Generator) -> int:
    """As in the paper: of the outlines of the drawn type, one that comes near the predicted occupancy."""
    choices = np.flatnonzero((shape == _OUTLINE_SHAPE) & _DRAWN)
    return int(choices[np.argmin(np.abs(FILL[choices] - occupancy) + 0.1 * rng.random(len(choices)))])
