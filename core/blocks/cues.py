"""What the frontage decoder is told before each token. Training and sampling both call this.

A *view* is a small grid of ground kinds in the street's frame. A *mark* is a length that the next token may want to
match or to stay short of, such as the room up to the next building. The network scores each bin against each mark.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Complexes, Floats, Indices
from .plots import BARRED, BUILT, NO_STREET, OUTSIDE, Plots
from .representation import DEPTH, GAP, HEIGHT, SETBACK, TOKENS, UNKNOWN, WIDTH

MARKS = 4
_INWARD_M = np.array([0.8, 2.5, 4.5, 7, 10, 13, 16.5, 20.5, 25, 31, 38, 47, 60, 85])
_AHEAD_M = np.array([-14, -7, -3, -1, 1.5, 4, 7, 10, 13, 16.5, 20, 24, 28, 33, 38, 44, 50, 57, 65, 80])
_CLOSE_M = np.array([-18, -10, -5.5, -3, -1, 1, 2.5, 4, 6, 8, 10, 12.5, 15, 18, 22, 27, 33, 41, 52, 70])
_VIEWS = tuple((along + 1j * _INWARD_M[:, None]).ravel() for along in (_AHEAD_M, _CLOSE_M))
VIEW_CELLS = len(_VIEWS[0])
_BEND_M = np.array([-14, -5, 5, 9, 14, 20, 28, 38, 50, 64])
_CLASS_M = np.array([3.0, 40.0])
_USE_PLACES = np.array([6 + 9j, 36 + 12j, 15 + 40j])
_RAY_M = np.concatenate([np.arange(0, 26.0), 26 * 1.08 ** np.arange(24)])
SIGHT_M = float(_RAY_M[-1])
"""How far a walker measures its room."""
SURROUNDINGS = 2 * len(_BEND_M) + len(_CLASS_M) * (NO_STREET + 1) + len(_USE_PLACES) * (OUTSIDE + 1) + 6
# A frame is taken a little past the point, so that a building that starts at a corner belongs to the side after it.
_LEAD_M = 2.0


@dataclass
class Walkers:
    """Parallel arrays: one row for each walker when sampling, and for each step of one plot when training."""

    plot: Indices
    lap: Indices
    cursor_m: Floats
    """Where the last building ended, along the ring."""
    step: Indices
    """A walker sees what was built at earlier steps."""
    built_m2: Floats
    last: Floats
    """(walkers, 2, TOKENS): the last building's values, and those of the one before."""

    def rows(self, chosen: NDArray[Any]) -> Walkers:
        return Walkers(*(getattr(self, field.name)[chosen] for field in fields(self)))


def no_buildings(count: int) -> Floats:
    return np.full((count, 2, len(TOKENS)), UNKNOWN)


def _frame(plots: Plots, walkers: Walkers, along_m: Floats) -> tuple[Complexes, Complexes]:
    point, heading = plots.frame(walkers.plot, along_m + _LEAD_M)
    return (point - _LEAD_M * heading)[:, None], heading[:, None]


def look(plots: Plots, walkers: Walkers, along_m: Floats, *, close: bool) -> tuple[NDArray[np.uint8], Floats]:
    """The view (walkers, VIEW_CELLS) from a point of the ring, and other facts (walkers, SURROUNDINGS)."""
    plot, (point, heading) = walkers.plot, _frame(plots, walkers, along_m)
    view = plots.kinds(plot, point + heading * _VIEWS[close], walkers.step)
    bend = (plots.frame(plot[:, None], along_m[:, None] + _BEND_M)[0] - point) / heading / _BEND_M - 1
    classes = np.eye(NO_STREET + 1)[plots.street_class(plot[:, None], along_m[:, None] + _CLASS_M)]
    uses = np.eye(OUTSIDE + 1)[plots.uses(plot, point + heading * _USE_PLACES)]
    length_m = plots.length_m[plot]
    progress = [
        walkers.lap,
        along_m / length_m,
        np.clip((length_m - along_m) / 64, 0, 1.5),
        np.log(length_m / 400),
        np.log(plots.room_m2[plot] / 1e4) / 2,
        2 * np.sqrt(np.minimum(walkers.built_m2 / plots.room_m2[plot], 1)),
    ]
    parts = [bend.real, bend.imag, classes.reshape(len(plot), -1), uses.reshape(len(plot), -1), np.stack(progress, 1)]
    return view, np.concatenate(parts, axis=1).astype(np.float32)


def _first(found: NDArray[np.bool_]) -> Floats:
    """How far along each ray the first true sample is."""
    return np.where(found.any(axis=1), _RAY_M[found.argmax(axis=1)], _RAY_M[-1])


def _taken(kinds: NDArray[np.uint8]) -> NDArray[np.bool_]:
    return (kinds == BARRED) | (kinds == BUILT)


def _past_obstacle(taken: NDArray[np.bool_]) -> Floats:
    return _first(np.logical_or.accumulate(taken, axis=1) & ~taken)


def marks(plots: Plots, walkers: Walkers, token: int, values: Floats, usual_heights_m: Floats) -> Floats:
    """(walkers, MARKS), given the `values` of the tokens before. Tokens that are not lengths have none: all zero."""
    plot, step = walkers.plot, walkers.step
    start_m: Any = walkers.cursor_m + values[:, GAP]
    setback_m, width_m = values[:, SETBACK, None], values[:, WIDTH, None]
    if token == GAP:
        points, headings = plots.frame(plot[:, None], walkers.cursor_m[:, None] + 1 + _RAY_M)
        line = points + 1j * headings * (np.maximum(walkers.last[:, :1, SETBACK], 0) + 2)
        found = [plots.to_corner_m(plot, walkers.cursor_m), _past_obstacle(_taken(plots.kinds(plot, line, step))) + 0.5]
    elif token == SETBACK:
        point, heading = _frame(plots, walkers, start_m)
        taken = _taken(plots.kinds(plot, point + heading * (_LEAD_M + 1j * (1 + _RAY_M)), step))
        found = [_first(taken) + 0.5, _past_obstacle(taken) + 0.5]
    elif token == WIDTH:
        point, heading = _frame(plots, walkers, start_m)
        rays = [point + heading * (_LEAD_M + _RAY_M + 1j * (setback_m + inward)) for inward in (1.5, 6)]
        found = [_first(_taken(plots.kinds(plot, ray, step))) + _LEAD_M - 0.5 for ray in rays]
    elif token == DEPTH:
        point, heading = (part[:, None] for part in plots.frame(plot, start_m + 0.5 * values[:, WIDTH]))
        rays = [point + heading * (side * width_m + 1j * (setback_m + 2 + _RAY_M)) for side in (-0.3, 0, 0.3)]
        left, middle, right = (plots.kinds(plot, ray, step) for ray in rays)
        across_m = _first(middle == BARRED) + 1.5
        found = [_first(_taken(left) | _taken(middle) | _taken(right)) + 1.5, (across_m - setback_m[:, 0]) / 2]
    elif token == HEIGHT:
        found = list(usual_heights_m.T)
    else:
        return np.zeros((len(plot), MARKS), np.float32)
    return np.concatenate([walkers.last[:, :, token], np.stack(found, axis=1)], axis=1).astype(np.float32)
