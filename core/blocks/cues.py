"""What the frontage decoder is told before each token. Training and sampling both call this.

A *view* is a small grid of ground kinds in the street's frame. A *mark* is a length that the next token may want to
match or to stay short of, such as the room up to the next building. The network scores each bin against each mark.
An *anchor* is a mark that comes from the block as a whole: its template's value, or an axis to keep to.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Complexes, Floats, Indices
from .cue_kernels import RAY_M, look_around, past_obstacle_m, room_for_depth, room_for_setback, room_for_width
from .plots import COUNTRY, NO_STREET, OUTSIDE, TOWN, Plots
from .representation import ANGLE, DEPTH, GAP, HEIGHT, SETBACK, TOKENS, UNKNOWN, WIDTH
from .template import COLUMN_OF
from .walk_kernels import Ground, Rings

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
_BEND_M = np.array([-14, -5, 5, 9, 14, 20, 28, 38, 50, 64.0])
_CLASS_M = np.array([3.0, 40.0])
_USE_PLACES = np.array([6 + 9j, 36 + 12j, 15 + 40j])
_PROGRESS_FACTS = 6
SURROUNDINGS = 2 * len(_BEND_M) + len(_CLASS_M) * (NO_STREET + 1) + len(_USE_PLACES) * (OUTSIDE + 1) + _PROGRESS_FACTS

SIGHT_M = float(RAY_M[-1])
"""How far a walker measures its room."""
_ONE_HOT_CLASS = np.eye(NO_STREET + 1)
_ONE_HOT_USE = np.eye(OUTSIDE + 1)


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
        return Walkers(*(column[chosen] for column in vars(self).values()))


def no_buildings(count: int) -> Floats:
    """`Walkers.last` at the start of a walk."""
    return np.full((count, 2, len(TOKENS)), UNKNOWN)


def shows_open_ground(view: NDArray[np.uint8]) -> Bools:
    """For each view (walkers, VIEW_CELLS), whether there is anywhere to build in it."""
    return ((view == TOWN) | (view == COUNTRY)).any(axis=1)


def _standing(plots: Plots, walkers: Walkers, along_m: Floats) -> tuple[Rings, Ground, Indices, Indices, Floats]:
    """The first arguments of the kernels."""
    return plots.rings, plots.ground, walkers.plot, walkers.step, along_m


def look(plots: Plots, walkers: Walkers, along_m: Floats, *, close: bool) -> tuple[NDArray[np.uint8], Floats]:
    """The view (walkers, VIEW_CELLS) from a point of the ring, and other facts (walkers, SURROUNDINGS)."""
    cells = _CLOSE_VIEW if close else _FAR_VIEW
    # The bend is 0 along a straight street.
    view, bend, sides, uses = look_around(*_standing(plots, walkers, along_m), cells, _BEND_M, _CLASS_M, _USE_PLACES)
    classes = _ONE_HOT_CLASS[plots.side_classes[sides]].reshape(len(view), -1)
    parts = [
        bend.real,
        bend.imag,
        classes,
        _ONE_HOT_USE[uses].reshape(len(view), -1),
        _progress(plots, walkers, along_m),
    ]
    return view, np.concatenate(parts, axis=1, dtype=np.float32)


def _progress(plots: Plots, walkers: Walkers, along_m: Floats) -> Floats:
    """(walkers, _PROGRESS_FACTS): how far the walk has come, and how large and how full the plot is."""
    length_m = plots.length_m[walkers.plot]
    room_m2 = plots.room_m2[walkers.plot]
    facts = [
        walkers.lap,
        along_m / length_m,
        np.minimum(np.maximum((length_m - along_m) / 64, 0), 1.5),
        np.log(length_m / 400),
        np.log(room_m2 / 1e4) / 2,
        2 * np.sqrt(np.minimum(walkers.built_m2 / room_m2, 1)),
    ]
    return np.array(facts).T


def marks(plots: Plots, walkers: Walkers, token: int, values: Floats, usual_heights_m: Floats) -> Floats:
    """(walkers, MARKS), given the `values` of the tokens before. Tokens that are not lengths have none: all zero."""
    if token not in (GAP, SETBACK, WIDTH, DEPTH, HEIGHT):
        return np.zeros((len(walkers.plot), MARKS), np.float32)
    measured = usual_heights_m if token == HEIGHT else _room_m(plots, walkers, token, values)
    return np.concatenate([walkers.last[:, :, token], measured], axis=1, dtype=np.float32)


def _room_m(plots: Plots, walkers: Walkers, token: int, values: Floats) -> Floats:
    """(walkers, 2). For the gap: to the next corner, and past the first obstacle along the last building's line."""
    if token == GAP:
        past_m = past_obstacle_m(*_standing(plots, walkers, walkers.cursor_m), walkers.last[:, LAST, SETBACK])
        return np.stack([plots.to_corner_m(walkers.plot, walkers.cursor_m), past_m], axis=1)
    standing = _standing(plots, walkers, walkers.cursor_m + values[:, GAP])
    if token == SETBACK:
        return room_for_setback(*standing)
    if token == WIDTH:
        return room_for_width(*standing, values[:, SETBACK])
    return room_for_depth(*standing, values[:, SETBACK], values[:, WIDTH])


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
