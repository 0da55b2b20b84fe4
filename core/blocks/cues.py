"""What the frontage decoder is told before each token. Training and sampling both call this.

A *view* is a small grid of ground kinds in the street's frame. A *mark* is a length that the next token may want to
match or to stay short of, such as the room up to the next building. The network scores each bin against each mark.
An *anchor* is a mark that comes from the block as a whole: its template's value, or an axis to keep to.
"""

from __future__ import annotations

from dataclasses import dataclass, field, fields

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Complexes, Floats, Indices
from .plots import BARRED, BUILT, COUNTRY, NO_STREET, OUTSIDE, TOWN, Plots
from .representation import ANGLE, DEPTH, GAP, HEIGHT, SETBACK, TOKENS, UNKNOWN, WIDTH
from .template import COLUMN_OF

MARKS = 4
LAST_MARK, EARLIER_MARK, ROOM_MARK, SECOND_ROOM_MARK = range(MARKS)
"""The token's value in the last building and in the one before, then two lengths measured for this building."""
ANCHORS = 2
LAST, BEFORE_LAST = range(2)
"""The middle axis of `Walkers.last`."""

# Where a view's cells lie: inwards from the street, and along it for the far view and for the close one.
_INWARD_M = np.array([0.8, 2.5, 4.5, 7, 10, 13, 16.5, 20.5, 25, 31, 38, 47, 60, 85])
_AHEAD_M = np.array([-14, -7, -3, -1, 1.5, 4, 7, 10, 13, 16.5, 20, 24, 28, 33, 38, 44, 50, 57, 65, 80])
_CLOSE_M = np.array([-18, -10, -5.5, -3, -1, 1, 2.5, 4, 6, 8, 10, 12.5, 15, 18, 22, 27, 33, 41, 52, 70])
_FAR_VIEW = (_AHEAD_M + 1j * _INWARD_M[:, None]).ravel()
_CLOSE_VIEW = (_CLOSE_M + 1j * _INWARD_M[:, None]).ravel()
VIEW_CELLS = len(_FAR_VIEW)

# Where the ring's bend, its street's class and the landuse are sampled.
_BEND_M = np.array([-14, -5, 5, 9, 14, 20, 28, 38, 50, 64])
_CLASS_M = np.array([3.0, 40.0])
_USE_PLACES = np.array([6 + 9j, 36 + 12j, 15 + 40j])
_PROGRESS_FACTS = 6
SURROUNDINGS = 2 * len(_BEND_M) + len(_CLASS_M) * (NO_STREET + 1) + len(_USE_PLACES) * (OUTSIDE + 1) + _PROGRESS_FACTS

_RAY_M = np.concatenate([np.arange(0, 26.0), 26 * 1.08 ** np.arange(24)])
SIGHT_M = float(_RAY_M[-1])
"""How far a walker measures its room."""
_HALF_STEP_M = 0.5
"""An edge lies about this far before the first sample of a ray that is past it."""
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
    heading: Complexes = field(default_factory=lambda: np.zeros(0, complex))
    """Of the last building, or 0."""

    def __post_init__(self) -> None:
        if len(self.heading) != len(self.plot):
            self.heading = np.zeros(len(self.plot), complex)

    def rows(self, chosen: Indices | Bools) -> Walkers:
        return Walkers(*(getattr(self, each.name)[chosen] for each in fields(self)))


def no_buildings(count: int) -> Floats:
    """`Walkers.last` at the start of a walk."""
    return np.full((count, 2, len(TOKENS)), UNKNOWN)


def shows_open_ground(view: NDArray[np.uint8]) -> Bools:
    """For each view (walkers, VIEW_CELLS), whether there is anywhere to build in it."""
    return ((view == TOWN) | (view == COUNTRY)).any(axis=1)


def _frame(plots: Plots, walkers: Walkers, along_m: Floats) -> tuple[Complexes, Complexes]:
    point, heading = plots.frame(walkers.plot, along_m + _LEAD_M)
    return (point - _LEAD_M * heading)[:, None], heading[:, None]


def look(plots: Plots, walkers: Walkers, along_m: Floats, *, close: bool) -> tuple[NDArray[np.uint8], Floats]:
    """The view (walkers, VIEW_CELLS) from a point of the ring, and other facts (walkers, SURROUNDINGS)."""
    plot = walkers.plot
    point, heading = _frame(plots, walkers, along_m)
    view = plots.kinds(plot, point + heading * (_CLOSE_VIEW if close else _FAR_VIEW), walkers.step)
    ring_points, _ = plots.frame(plot[:, None], along_m[:, None] + _BEND_M)
    bend = (ring_points - point) / heading / _BEND_M - 1  # 0 along a straight street.
    classes = np.eye(NO_STREET + 1)[plots.street_class(plot[:, None], along_m[:, None] + _CLASS_M)]
    uses = np.eye(OUTSIDE + 1)[plots.uses(plot, point + heading * _USE_PLACES)]
    progress = _progress(plots, walkers, along_m)
    parts = [bend.real, bend.imag, classes.reshape(len(plot), -1), uses.reshape(len(plot), -1), progress]
    return view, np.concatenate(parts, axis=1).astype(np.float32)


def _progress(plots: Plots, walkers: Walkers, along_m: Floats) -> Floats:
    """(walkers, _PROGRESS_FACTS): how far the walk has come, and how large and how full the plot is."""
    length_m = plots.length_m[walkers.plot]
    room_m2 = plots.room_m2[walkers.plot]
    facts = [
        walkers.lap,
        along_m / length_m,
        np.clip((length_m - along_m) / 64, 0, 1.5),
        np.log(length_m / 400),
        np.log(room_m2 / 1e4) / 2,
        2 * np.sqrt(np.minimum(walkers.built_m2 / room_m2, 1)),
    ]
    return np.stack(facts, axis=1)


def _first(found: Bools) -> Floats:
    """How far along each ray the first true sample is."""
    return np.where(found.any(axis=1), _RAY_M[found.argmax(axis=1)], _RAY_M[-1])


def _taken(kinds: NDArray[np.uint8]) -> Bools:
    return (kinds == BARRED) | (kinds == BUILT)


def _past_obstacle(taken: Bools) -> Floats:
    """How far along each ray the ground is free again after the first obstacle."""
    return _first(np.logical_or.accumulate(taken, axis=1) & ~taken)


def marks(plots: Plots, walkers: Walkers, token: int, values: Floats, usual_heights_m: Floats) -> Floats:
    """(walkers, MARKS), given the `values` of the tokens before. Tokens that are not lengths have none: all zero."""
    if token == HEIGHT:
        measured = usual_heights_m
    elif token in _MEASURES:
        measured = np.stack(_MEASURES[token](plots, walkers, values), axis=1)
    else:
        return np.zeros((len(walkers.plot), MARKS), np.float32)
    return np.concatenate([walkers.last[:, :, token], measured], axis=1).astype(np.float32)


def anchors(plots: Plots, walkers: Walkers, token: int, values: Floats, templates: Floats) -> Floats:
    """(walkers, ANCHORS). `templates` has a row for each plot.

    For ANGLE they are the turns that would match the last building and the plot's axis. For a side they are the
    template's two sides, since a building on a corner is read turned.
    """
    found = np.full((len(walkers.plot), ANCHORS), UNKNOWN, np.float32)
    if token == ANGLE:
        _, street = plots.frame(walkers.plot, np.asarray(walkers.cursor_m + values[:, GAP] + values[:, WIDTH] / 2))
        axes = np.stack([np.where(walkers.heading == 0, street, walkers.heading), plots.axes[walkers.plot]], axis=1)
        found[:] = np.angle((axes / street[:, None]) ** 4) / 4
    elif token in (WIDTH, DEPTH):
        found[:] = templates[walkers.plot][:, [COLUMN_OF[token], COLUMN_OF[WIDTH + DEPTH - token]]]
    elif token in COLUMN_OF:
        found[:, 0] = templates[walkers.plot, COLUMN_OF[token]]
    return found


def _room_for_gap(plots: Plots, walkers: Walkers, values: Floats) -> tuple[Floats, Floats]:
    """To the next corner, and to the end of the first obstacle along the last building's line."""
    points, headings = plots.frame(walkers.plot[:, None], walkers.cursor_m[:, None] + 1 + _RAY_M)
    line = points + 1j * headings * (np.maximum(walkers.last[:, LAST, SETBACK, None], 0) + 2)
    taken = _taken(plots.kinds(walkers.plot, line, walkers.step))
    return plots.to_corner_m(walkers.plot, walkers.cursor_m), _past_obstacle(taken) + _HALF_STEP_M


def _room_for_setback(plots: Plots, walkers: Walkers, values: Floats) -> tuple[Floats, Floats]:
    """Inwards to the near side of the first obstacle, and to its far side."""
    point, heading = _frame(plots, walkers, walkers.cursor_m + values[:, GAP])
    ray = point + heading * (_LEAD_M + 1j * (1 + _RAY_M))
    taken = _taken(plots.kinds(walkers.plot, ray, walkers.step))
    return _first(taken) + _HALF_STEP_M, _past_obstacle(taken) + _HALF_STEP_M


def _room_for_width(plots: Plots, walkers: Walkers, values: Floats) -> tuple[Floats, Floats]:
    """Along the street to the first obstacle: just behind the front wall, and a room's depth further in."""
    point, heading = _frame(plots, walkers, walkers.cursor_m + values[:, GAP])

    def clear_m(behind_front_m: float) -> Floats:
        ray = point + heading * (_LEAD_M + _RAY_M + 1j * (values[:, SETBACK, None] + behind_front_m))
        return _first(_taken(plots.kinds(walkers.plot, ray, walkers.step))) + _LEAD_M - _HALF_STEP_M

    return clear_m(1.5), clear_m(6)


def _room_for_depth(plots: Plots, walkers: Walkers, values: Floats) -> tuple[Floats, Floats]:
    """Inwards to the first obstacle, and the depth that would meet a like building from the plot's far side."""
    point, heading = plots.frame(walkers.plot, np.asarray(walkers.cursor_m + values[:, GAP] + 0.5 * values[:, WIDTH]))

    def kinds_inwards(share_of_width: float) -> NDArray[np.uint8]:
        ray = share_of_width * values[:, WIDTH, None] + 1j * (values[:, SETBACK, None] + _LEAD_M + _RAY_M)
        return plots.kinds(walkers.plot, point[:, None] + heading[:, None] * ray, walkers.step)

    left, middle, right = (kinds_inwards(share) for share in (-0.3, 0, 0.3))
    start_m = _LEAD_M - _HALF_STEP_M
    clear_m = _first(_taken(left) | _taken(middle) | _taken(right)) + start_m
    across_m = _first(middle == BARRED) + start_m
    return clear_m, (across_m - values[:, SETBACK]) / 2


_MEASURES = {GAP: _room_for_gap, SETBACK: _room_for_setback, WIDTH: _room_for_width, DEPTH: _room_for_depth}
