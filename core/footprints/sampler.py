"""Sample CityGPT: slide a window over a plot of any size, and complete each around what stands already."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from ..arrays import Complexes, Floats, as_complex
from ..blocks.cleanup import Placed, Yard
from ..blocks.code import NAMED, coverage_of, usual_heights_m
from ..blocks.plots import BUILT, COUNTRY, OUTSIDE, TOWN, Plot, Plots
from ..inference.engine import Model
from ..inference.sampling import draw, probabilities
from ..raster import Grid
from ..world.vocabulary import TRAINED_STYLES
from .representation import (
    BOX_BINS,
    END,
    FACTS,
    WINDOW,
    WINDOW_M,
    Shape,
    allowed_corners,
    corner_history,
    plot_facts,
    see_places,
    see_window,
    street_heading,
)  # fmt: skip

_STRIDE_M = 0.6 * WINDOW_M
_ENOUGH = 0.5
"""As in the paper, a window is complete when less than half a building is expected."""
_A_ROUND = 4
_APART_M = 22.0
_MOST_ROUNDS = 40
_SHARPNESS = 2.0
_TEMPERATURE = 0.75


def complete_plot(
    model: Model, plot: Plot, yard: Yard, code: Floats, style: str, *, rng: np.random.Generator, within: Any = None
) -> list[Placed]:
    """Add buildings to the yard. With `within`, only in that part of the plot, and as if that part were still empty."""
    ground, placed, styles = Plots([plot]), [], np.array([TRAINED_STYLES.index(style)], np.int64)
    if yard.footprints:
        ground.build(0, yard.footprints, 0)
    area = plot.ground if within is None else within
    shapely.prepare(area)
    named, wanted = code[: len(NAMED)], float(coverage_of(code[0]))
    for middle, heading, own in _windows(ground, area):
        places, refused = middle + heading * WINDOW, np.zeros(len(WINDOW), bool)
        for _ in range(_MOST_ROUNDS):
            kinds, uses = see_window(ground, 0, middle, heading)
            # Coverage is reckoned within the window's own cell, so that the last window is filled like the first.
            room_px = float(np.isin(kinds[own], (TOWN, BUILT)).sum() + 0.02 * (kinds[own] == COUNTRY).sum()) + 1e-6
            built_px = 0.85 * float((kinds[own] == BUILT).sum())
            facts = plot_facts(named, built_px, room_px)[None]
            expected = np.exp(model.run("positions", kinds[None], uses[None], styles, facts)[0][0].astype(float))
            expected *= own & ~refused & (kinds == TOWN if within is not None else (kinds == TOWN) | (kinds == COUNTRY))
            if expected.sum() < _ENOUGH * rng.uniform(0.3, 1.7) or (built_px > wanted * room_px > 20):
                break
            for _ in range(min(int(expected.sum() / 2) + 1, _A_ROUND)):
                if not expected.any():
                    break
                place = places[draw(expected**_SHARPNESS, rng)]
                expected *= np.abs(places - place) > _APART_M
                shape, attached, height_m = _draw_building(model, ground, place, styles, facts, code, rng)
                if (
                    footprint := yard.fit([shape.ring()], attached=attached, setback_m=0 if within is None else None)
                ) is None:
                    refused |= np.abs(places - place) < 4
                    continue
                ground.build_one(0, yard.keep(footprint))
                placed.append(
                    Placed(footprint, height_m, behind=not shapely.dwithin(plot.ground.exterior, footprint, 25))
                )
    return placed


def _windows(ground: Plots, area: Any) -> Iterator[tuple[complex, complex, Any]]:
    """Each window's middle and heading, and which of its pixels are its own to fill."""
    west, south, east, north = area.bounds
    counts = np.maximum(np.ceil(np.array([north - south, east - west]) / _STRIDE_M), 1).astype(int).tolist()
    cells = Grid(
        (west + east - counts[1] * _STRIDE_M) / 2, (south + north - counts[0] * _STRIDE_M) / 2, _STRIDE_M, *counts
    )
    for middle in as_complex(cells.centres()).ravel().tolist():
        heading = street_heading(ground, 0, middle)
        offsets = heading * WINDOW
        own = np.maximum(np.abs(offsets.real), np.abs(offsets.imag)) < _STRIDE_M / 2
        own[own] = shapely.contains_xy(area, (middle + offsets[own]).real, (middle + offsets[own]).imag)
        if own.sum() > 8:
            yield middle, heading, own


def _draw_building(
    model: Model, ground: Plots, place: complex, styles: Any, facts: Floats, code: Floats, rng: np.random.Generator
) -> tuple[Shape, bool, float]:
    street = street_heading(ground, 0, place)
    view, use, room_m = see_places(ground, 0, np.array([place]), np.array([street]))
    (state,) = model.run("look", view, use, room_m, styles, facts)
    box, heights_m = np.zeros((1, len(BOX_BINS)), np.float32), usual_heights_m(code[None]).astype(np.float32)
    for token, bins in enumerate(BOX_BINS):
        (logits,) = model.run("box_logits", state, room_m, heights_m, box, np.array([token], np.int64))
        box[0, token] = bins[
            draw(probabilities(logits[0, 0, : len(bins)], temperature=_TEMPERATURE if token != 1 else 1), rng)
        ]
    corners: list[int] = []
    # An outline that has walled itself in ends unfinished, and clean-up refuses it if it is not a polygon.
    while (allowed := allowed_corners(corners)).any():
        (logits,) = model.run("corner_logits", state, box, corner_history(corners)[None].astype(np.int64))
        if (
            corner := int(draw(probabilities(np.where(allowed, logits[0], -1e9), temperature=0.9, top_k=8), rng))
        ) == END:
            break
        corners.append(corner)
    angle, attached, left, right, front, back, height_m = box[0].tolist()
    heading = street * np.exp(1j * angle)
    middle = place + heading * complex(right - left, back - front) / 2
    return Shape(middle, heading, complex(left + right, front + back), corners), attached > 0, height_m


def style_chances(model: Model, plots: Sequence[Plot], footprints: Sequence[Sequence[shapely.Polygon]]) -> Floats:
    """How like each trained style some built plots are, from the encoder's windows about their buildings. Sums to 1."""
    votes, unknown = [], np.array([len(TRAINED_STYLES)], np.int64)
    for plot, standing in zip(plots, footprints, strict=True):
        if len(standing):
            ground = Plots([plot])
            ground.build(0, standing, 0)
            middles: Complexes = as_complex(shapely.get_coordinates(shapely.centroid(standing)))
            for middle in middles[len(middles) // 2 % 20 :: 20].tolist():
                kinds, uses = see_window(ground, 0, middle, street_heading(ground, 0, middle))
                logits = model.run(
                    "positions",
                    kinds[None],
                    np.full_like(uses, OUTSIDE)[None],
                    unknown,
                    np.zeros((1, FACTS), np.float32),
                )[1]
                votes.append(logits[0])
    return probabilities(np.mean(votes or [np.zeros(len(TRAINED_STYLES))], axis=0))
