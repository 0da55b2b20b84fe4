"""Sample CityGPT: slide a window over a plot of any size, and complete each around what stands already."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Bools, Floats, Ints, as_complex
from ..blocks.cleanup import Placed, Yard
from ..blocks.code import COVERAGE, NAMED, coverage_of, usual_heights_m
from ..blocks.plots import BUILT, COUNTRY, COUNTRY_ROOM_SHARE, OUTSIDE, TOWN, Plot, Plots
from ..geometry import Geometry
from ..inference.engine import Model
from ..inference.sampling import draw, probabilities, sample
from ..raster import Grid
from ..world.vocabulary import TRAINED_STYLES
from .representation import (
    BOX_ATTACHED,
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
)

_STRIDE_M = 0.6 * WINDOW_M
_ENOUGH = 0.5
"""As in the paper, a window is complete when less than half a building is expected."""
_A_ROUND = 4
_APART_M = 22.0
"""Between the places that one round draws, since none of them knows of the others."""
_MOST_ROUNDS = 40
_REFUSED_WITHIN_M = 4
_BEHIND_FROM_M = 25
_FOOTPRINT_SHARE_OF_PIXEL = 0.85
_LEAST_OWN_PX = 8
_LEAST_WANTED_PX = 20
_BUILDINGS_A_VOTE = 20
_SHARPNESS = 2.0
_BOX_TEMPERATURE = 0.75
_CORNER_TEMPERATURE = 0.9
_CORNER_TOP_K = 8


def complete_plot(
    model: Model,
    plot: Plot,
    yard: Yard,
    code: Floats,
    style: str,
    *,
    rng: np.random.Generator,
    within: Geometry | None = None,
) -> list[Placed]:
    """Add buildings to the yard. With `within`, only in that part of the plot, and as if that part were still empty."""
    ground = Plots([plot])
    if yard.footprints:
        ground.build(0, yard.footprints, 0)
    area = plot.ground if within is None else within
    shapely.prepare(area)
    styles = np.array([TRAINED_STYLES.index(style)], np.int64)
    completion = _Completion(model, ground, yard, code, styles, rng, inside_only=within is not None)
    return [placed for window in _windows(ground, area) for placed in completion.fill(*window)]


@dataclass(frozen=True)
class _Completion:
    """One plot as CityGPT fills it. `ground` holds that plot alone, and `styles` its one style."""

    model: Model
    ground: Plots
    yard: Yard
    code: Floats
    styles: Ints
    rng: np.random.Generator
    inside_only: bool

    def fill(self, middle: complex, heading: complex, own: Bools) -> Iterator[Placed]:
        """Complete one window, a few buildings a round."""
        places = middle + heading * WINDOW
        allowed = own.copy()
        open_kinds = (TOWN,) if self.inside_only else (TOWN, COUNTRY)
        coverage = float(coverage_of(self.code[COVERAGE]))
        for _ in range(_MOST_ROUNDS):
            kinds, uses = see_window(self.ground, 0, middle, heading)
            # Coverage is reckoned within the window's own cell, so that the last window is filled like the first.
            built_px, room_px = _built_and_room_px(kinds[own])
            facts = plot_facts(self.code[: len(NAMED)], built_px, room_px)[None]
            log_counts, _ = self.model.run("positions", kinds[None], uses[None], self.styles, facts)
            expected = np.exp(log_counts[0].astype(float)) * (allowed & np.isin(kinds, open_kinds))
            expects_none = expected.sum() < _ENOUGH * self.rng.uniform(0.3, 1.7)
            if expects_none or built_px > coverage * room_px > _LEAST_WANTED_PX:
                return
            for _ in range(min(int(expected.sum() / 2) + 1, _A_ROUND)):
                if not expected.any():
                    break
                place = places[draw(expected**_SHARPNESS, self.rng)].item()
                distance_m = np.abs(places - place)
                expected[distance_m <= _APART_M] = 0
                placed = self._build_at(place, facts)
                if placed is None:
                    allowed[distance_m < _REFUSED_WITHIN_M] = False
                else:
                    yield placed

    def _build_at(self, place: complex, facts: Floats) -> Placed | None:
        """Draw a building about a place, and keep it unless clean-up refuses it."""
        street = street_heading(self.ground, 0, place)
        view, use, room_m = see_places(self.ground, 0, np.array([place]), np.array([street]))
        (state,) = self.model.run("look", view, use, room_m, self.styles, facts)
        box = self._draw_box(state, room_m)
        angle, attached, left, right, front, back, height_m = box[0].tolist()
        heading = street * np.exp(1j * angle)
        middle = place + heading * complex(right - left, back - front) / 2
        shape = Shape(middle, heading, complex(left + right, front + back), self._draw_corners(state, box))
        footprint = self.yard.fit([shape.ring()], attached=attached > 0, setback_m=None if self.inside_only else 0)
        if footprint is None:
            return None
        self.ground.build_one(0, self.yard.keep(footprint))
        street_side = self.ground.plots[0].ground.exterior
        return Placed(footprint, height_m, behind=not shapely.dwithin(street_side, footprint, _BEHIND_FROM_M))

    def _draw_box(self, state: Floats, room_m: Floats) -> Floats:
        """Shape (1, BOX_TOKENS)."""
        box = np.zeros((1, len(BOX_BINS)), np.float32)
        heights_m = usual_heights_m(self.code[None]).astype(np.float32)
        for token, bins in enumerate(BOX_BINS):
            (logits,) = self.model.run("box_logits", state, room_m, heights_m, box, np.array([token], np.int64))
            temperature = 1 if token == BOX_ATTACHED else _BOX_TEMPERATURE
            box[0, token] = bins[sample(logits[0, 0, : len(bins)], self.rng, temperature=temperature)]
        return box

    def _draw_corners(self, state: Floats, box: Floats) -> list[int]:
        corners: list[int] = []
        # An outline that has walled itself in ends unfinished, and clean-up refuses it if it is not a polygon.
        allowed = allowed_corners(corners)
        while allowed.any():
            (logits,) = self.model.run("corner_logits", state, box, corner_history(corners)[None].astype(np.int64))
            logits = np.where(allowed, logits[0], -1e9)
            corner = int(sample(logits, self.rng, temperature=_CORNER_TEMPERATURE, top_k=_CORNER_TOP_K))
            if corner == END:
                break
            corners.append(corner)
            allowed = allowed_corners(corners)
        return corners


def _built_and_room_px(kinds: Ints) -> tuple[float, float]:
    """How much of some pixels is built on, and their room, as `Plot.room_m2` reckons it."""
    room_px = np.isin(kinds, (TOWN, BUILT)).sum() + COUNTRY_ROOM_SHARE * (kinds == COUNTRY).sum()
    return _FOOTPRINT_SHARE_OF_PIXEL * float((kinds == BUILT).sum()), float(room_px) + 1e-6


def _windows(ground: Plots, area: Geometry) -> Iterator[tuple[complex, complex, Bools]]:
    """Each window's middle and heading, and which of its pixels are its own to fill."""
    west, south, east, north = area.bounds
    rows, columns = np.maximum(np.ceil(np.array([north - south, east - west]) / _STRIDE_M), 1).astype(int).tolist()
    left = (west + east - columns * _STRIDE_M) / 2
    bottom = (south + north - rows * _STRIDE_M) / 2
    cells = Grid(left, bottom, _STRIDE_M, rows, columns)
    for middle in as_complex(cells.centres()).ravel().tolist():
        heading = street_heading(ground, 0, middle)
        offsets = heading * WINDOW
        own = np.maximum(np.abs(offsets.real), np.abs(offsets.imag)) < _STRIDE_M / 2
        own[own] = shapely.contains_xy(area, (middle + offsets[own]).real, (middle + offsets[own]).imag)
        if own.sum() > _LEAST_OWN_PX:
            yield middle, heading, own


def style_chances(model: Model, plots: Sequence[Plot], footprints: Sequence[Sequence[shapely.Polygon]]) -> Floats:
    """How like each trained style some built plots are, from the encoder's windows about their buildings. Sums to 1."""
    # The encoder is shown only the ground and the buildings, as in training.
    any_style = np.array([len(TRAINED_STYLES)], np.int64)
    no_facts = np.zeros((1, FACTS), np.float32)
    votes = []
    for plot, standing in zip(plots, footprints, strict=True):
        if not len(standing):
            continue
        ground = Plots([plot])
        ground.build(0, standing, 0)
        middles = as_complex(shapely.get_coordinates(shapely.centroid(standing)))
        first = len(middles) // 2 % _BUILDINGS_A_VOTE
        for middle in middles[first::_BUILDINGS_A_VOTE].tolist():
            kinds, uses = see_window(ground, 0, middle, street_heading(ground, 0, middle))
            _, logits = model.run("positions", kinds[None], np.full_like(uses, OUTSIDE)[None], any_style, no_facts)
            votes.append(logits[0])
    return probabilities(np.mean(votes or [np.zeros(len(TRAINED_STYLES))], axis=0))
