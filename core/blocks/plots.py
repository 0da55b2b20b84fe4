"""The ground to build on: a block less its streets, dead ends too, so that one ring passes every frontage.

Points and directions are complex numbers. A ring runs anticlockwise, so the plot lies to its left.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from ..arrays import Bools, Complexes, Floats, Geometries, Indices, Uses, as_complex
from ..geometry import Geometry, polygons_in
from ..nearness_kernels import nearest_pieces
from ..raster import Grid
from ..world.chunk import Street
from ..world.vocabulary import BUILT_USES, KEPT_FREE_USES, LANDUSES, STREET_CLASSES, turning_radius_m
from .walk_kernels import BARRED, COUNTRY, EXACT_M, TOWN, Ground, Rings, cells_at, frames_at, kinds_at, mark_built
from .walk_kernels import BUILT as BUILT

OUTSIDE = len(LANDUSES)
"""The landuse of a cell that is not on the plot."""
NO_STREET = len(STREET_CLASSES)
NEVER = np.iinfo(np.uint16).max
"""The step at which an empty cell was built on."""
_KIND_OF_USE = dict.fromkeys(BUILT_USES, TOWN) | dict.fromkeys(KEPT_FREE_USES, BARRED)
GROUND_KIND = np.array([*(_KIND_OF_USE.get(use, COUNTRY) for use in LANDUSES), BARRED], np.uint8)
"""Of each landuse, and of OUTSIDE."""
COUNTRY_ROOM_SHARE = 0.02
"""How much of a field counts as room to build."""

_SMALLEST_PLOT_M2 = 60.0
_NARROWEST_PLOT_M = 4.0
_RING_TOLERANCE_M = 0.25
_USUAL_REACH_M = 11
"""The most that a single carriageway has. Searches go further where there is a wider street."""
_CLASS_WITHIN_M = 16
_WIDEST_HEAD_M = 3.3
_USE_CELL_M = 4
_CORNER_RAD = 0.5
_RING_SPACING_M = 2.0**20

UsesAt = Callable[[Floats], Uses]


class RightsOfWay:
    """The land that streets take: carriageways, pavements and turning heads."""

    def __init__(self, streets: Sequence[Street]) -> None:
        streets = [street for street in streets if not street.is_highway]
        lines = np.array([street.line for street in streets], object)
        self._reach_m = np.array([street.reach_m for street in streets], float)
        self._wider_m = max(self._reach_m.max(initial=0) - _USUAL_REACH_M, 0)
        self._classes = np.array([STREET_CLASSES.index(street.street_class) for street in streets], np.intp)
        self._streets = streets
        self._lines = shapely.STRtree(lines)
        points, owner = shapely.get_coordinates(lines, return_index=True)
        is_piece = owner[1:] == owner[:-1]
        self._pieces = as_complex(np.stack([points[:-1], points[1:]], axis=1)[is_piece])
        self._piece_street = owner[1:][is_piece]
        firsts = points[np.diff(owner, prepend=-1) != 0].tolist()
        lasts = points[np.diff(owner, append=-1) != 0].tolist()
        self._ends = [(tuple(first), tuple(last)) for first, last in zip(firsts, lasts, strict=True)]
        self._arms = Counter(end for ends in self._ends for end in ends)
        self._strips: dict[int, shapely.Polygon] = {}
        self._grounds: dict[bytes, list[shapely.Polygon]] = {}

    def _strip(self, number: int) -> shapely.Polygon:
        if number not in self._strips:
            self._strips[number] = self._streets[number].line.buffer(self._reach_m[number], quad_segs=3)
        return self._strips[number]

    def ground(self, block: shapely.Polygon) -> list[shapely.Polygon]:
        """What is left of a block, in pieces large enough to build on."""
        key = block.wkb
        if key not in self._grounds:
            self._grounds[key] = self._ground(block)
        return list(self._grounds[key])

    def _ground(self, block: shapely.Polygon) -> list[shapely.Polygon]:
        taken = []
        for number in np.sort(self._lines.query(block, "dwithin", _USUAL_REACH_M + self._wider_m)).tolist():
            street = self._streets[number]
            taken.append(self._strip(number))
            for end in self._ends[number]:
                if self._arms[end] == 1 and shapely.dwithin(block, shapely.Point(end), 1):
                    radius_m = turning_radius_m(street.width_m) + street.pavement_m
                    taken.append(shapely.Point(end).buffer(radius_m, quad_segs=3))
        left: Geometry = block
        for strip in taken:
            left = left - strip
        pieces = [shapely.simplify(part, _RING_TOLERANCE_M) for part in polygons_in(left)]
        roomy = [p for p in pieces if p.area > _SMALLEST_PLOT_M2 and 2 * p.area / p.length > _NARROWEST_PLOT_M]
        return sorted((shapely.geometry.polygon.orient(piece) for piece in roomy), key=lambda piece: piece.bounds)

    def nearest(self, places: Complexes) -> tuple[Indices, Bools]:
        """For each point of a ring: `classes_at`, and whether it is at the back of a pavement or of a turning head."""
        reach_m = self._reach_m[self._piece_street]
        piece, beyond_m = nearest_pieces(places, self._pieces, reach_m, _CLASS_WITHIN_M + self._wider_m)
        return np.append(self._classes[self._piece_street], NO_STREET)[piece], beyond_m < _WIDEST_HEAD_M

    def classes_at(self, places: Complexes) -> Indices:
        """The class of the street beside each point of a ring, or NO_STREET on a shore."""
        return self.nearest(places)[0]


@dataclass(frozen=True, eq=False)
class Plot:
    """One piece of ground. `ring` is closed, and starts at a corner if there is one."""

    ground: shapely.Polygon
    ring: Complexes
    street_class: Indices
    """Of each side of the ring."""
    grid: Grid
    uses: Uses
    """Landuse or OUTSIDE, in cells of a metre."""
    use_m2: Floats

    @classmethod
    def survey(cls, ground: shapely.Polygon, ways: RightsOfWay, uses_at: UsesAt) -> Plot:
        ring = as_complex(shapely.get_coordinates(shapely.remove_repeated_points(ground.exterior, 1e-3)))[:-1]
        sides = np.roll(ring, -1) - ring
        is_corner = np.angle(sides / np.roll(sides, 1)) > _CORNER_RAD
        longest_from_corner = int(np.argmax(np.abs(sides) * np.where(is_corner, 100, 1)))
        ring = np.roll(ring, -longest_from_corner)
        ring = np.append(ring, ring[0])
        west, south, east, north = ground.bounds
        coarse = Grid.covering((west - 1, south - 1, east + 1, north + 1), _USE_CELL_M)
        grid = coarse.finer(_USE_CELL_M)
        uses = uses_at(coarse.centres()).repeat(_USE_CELL_M, axis=0).repeat(_USE_CELL_M, axis=1)
        uses = np.where(draw_polygons([ground], [1], grid, background=0), uses, np.uint8(OUTSIDE))
        use_m2 = np.bincount(uses[::2, ::2].ravel(), minlength=OUTSIDE + 1)[:OUTSIDE] + 1e-6
        classes = ways.classes_at(np.asarray((ring[:-1] + ring[1:]) / 2, complex))
        return cls(ground, ring, classes, grid, uses, use_m2 * ground.area / use_m2.sum())

    @property
    def length_m(self) -> float:
        return float(np.abs(np.diff(self.ring)).sum())

    @property
    def axis(self) -> complex:
        """The direction, give or take right angles, that its long sides keep to."""
        sides = np.diff(self.ring)
        return complex(np.exp(0.25j * np.angle((np.abs(sides) ** 2 * np.exp(4j * np.angle(sides))).sum())))

    @property
    def room_m2(self) -> float:
        """The area that coverage is measured against: built-up land, and a little of the fields."""
        return float(self.use_m2 @ np.array([0, 1, COUNTRY_ROOM_SHARE])[GROUND_KIND[:OUTSIDE]]) + 1


def draw_polygons(
    polygons: Sequence[shapely.Polygon], values: Sequence[int], grid: Grid, *, background: int
) -> NDArray[np.uint8]:
    """Later polygons lie on top, and a hole shows the background."""
    picture = Image.new("L", (grid.columns, grid.rows), background)
    pen = ImageDraw.Draw(picture)
    for polygon, value in zip(polygons, values, strict=True):
        for number, ring in enumerate(shapely.get_rings(polygon)):
            cells = (shapely.get_coordinates(ring) - (grid.west, grid.south)) / grid.cell_m
            pen.polygon(cells.ravel().tolist(), fill=background if number else int(value))
    return np.array(picture)


def _exact(lengths_m: Floats) -> Floats:
    return np.floor(lengths_m / EXACT_M) * EXACT_M


class Plots:
    """Several plots in flat arrays, so that all their walkers look about them in one call.

    Each cell records the step that built on it. A walker sees only earlier steps, so training can replay a real block.
    """

    def __init__(self, plots: Sequence[Plot]) -> None:
        self.plots = plots
        self.room_m2 = np.array([plot.room_m2 for plot in plots])
        corners = np.concatenate([plot.ring[:-1] for plot in plots])
        sides = [np.diff(plot.ring) for plot in plots]
        headings = np.concatenate(sides) / np.abs(np.concatenate(sides))
        self.axes = np.array([plot.axis for plot in plots])
        # Rings lie well apart on one line, at lengths that add up exactly, so that none depends on the others.
        lengths = [_exact(np.abs(each)) + EXACT_M for each in sides]
        self.length_m = np.array([each.sum() for each in lengths])
        self._ring_start = _RING_SPACING_M * np.arange(len(plots))
        starts = [np.cumsum(each) - each + start for each, start in zip(lengths, self._ring_start, strict=True)]
        side_start_m = np.concatenate([np.cumsum(each) - each for each in lengths])
        first_side = np.cumsum([0, *map(len, lengths)], dtype=np.int64)
        self.rings: Rings = corners, headings, first_side, side_start_m, self.length_m
        self.side_classes = np.concatenate([plot.street_class for plot in plots])
        turns = np.concatenate([np.angle(each / np.roll(each, 1)) for each in sides])
        self._sharp = np.append(np.concatenate(starts)[turns > _CORNER_RAD], np.inf)
        self._origin = np.array([complex(plot.grid.west, plot.grid.south) for plot in plots])
        rows, columns = np.array([plot.grid.shape for plot in plots], np.int64).T
        self._first_cell = np.cumsum(rows * columns) - rows * columns
        self._grids = np.stack([rows, columns, self._first_cell], axis=1)
        self._uses = np.concatenate([plot.uses.ravel() for plot in plots])
        self._built_at = np.full(len(self._uses), NEVER, np.uint16)
        self.ground: Ground = self._origin, self._grids, self._uses, self._built_at, GROUND_KIND

    def _frames(self, plot: Indices, along_m: Floats) -> tuple[Complexes, Complexes, Indices]:
        if plot.shape != along_m.shape:
            plot, along_m = np.broadcast_arrays(plot, along_m)
        points, headings, sides = frames_at(self.rings, plot.astype(np.int64).ravel(), along_m.astype(float).ravel())
        return points.reshape(plot.shape), headings.reshape(plot.shape), sides.reshape(plot.shape)

    def frame(self, plot: Indices, along_m: Floats) -> tuple[Complexes, Complexes]:
        """The point so far round the ring, and the ring's direction there."""
        return self._frames(plot, along_m)[:2]

    def street_class(self, plot: Indices, along_m: Floats) -> Indices:
        return self.side_classes[self._frames(plot, along_m)[2]]

    def to_corner_m(self, plot: Indices, along_m: Floats) -> Floats:
        position = self._ring_start[plot] + _exact(along_m)
        ahead = self._sharp[np.searchsorted(self._sharp, position - 1)] - position
        return np.minimum(ahead, self.length_m[plot] - along_m)

    def uses(self, plot: Indices, places: Complexes) -> NDArray[np.uint8]:
        """`places` is (walkers, samples)."""
        return self._uses[cells_at(*_contiguous(plot, places), self._origin, self._grids)]

    def kinds(self, plot: Indices, places: Complexes, step: Indices) -> NDArray[np.uint8]:
        """BARRED, TOWN, COUNTRY or BUILT at `places` (walkers, samples), before each walker's `step`."""
        return kinds_at(self.ground, *_contiguous(plot, places), np.ascontiguousarray(step, np.int64))

    def build(self, plot: int, footprints: Sequence[shapely.Polygon] | Geometries, first_step: int) -> None:
        """Mark footprints as built, by consecutive steps."""
        grid = self.plots[plot].grid
        rings, owner = shapely.get_rings(footprints, return_index=True)
        points, ring = shapely.get_coordinates(rings, return_index=True)
        cells = np.clip((points - (grid.west, grid.south)).astype(np.intp), 0, (grid.columns - 1, grid.rows - 1))
        left, bottom = cells.min(axis=0).tolist()
        right, top = (cells.max(axis=0) + 1).tolist()
        picture = Image.new("I", (right - left, top - bottom), NEVER)
        pen = ImageDraw.Draw(picture)
        flat = (cells - (left, bottom)).ravel().tolist()
        offsets = [0, *(2 * np.cumsum(np.bincount(ring))).tolist()]
        steps = (first_step + owner).tolist()
        # Courtyards are drawn as solid, since nothing is to be built in them.
        for number in reversed(range(len(steps))):
            pen.polygon(flat[offsets[number] : offsets[number + 1]], fill=steps[number])
        window = self._steps_on(plot)[bottom:top, left:right]
        np.minimum(window, np.asarray(picture), out=window, casting="unsafe")

    def _steps_on(self, plot: int) -> NDArray[np.uint16]:
        """A view (rows, columns) of the step that built on each cell of one plot."""
        rows, columns = self.plots[plot].grid.shape
        return self._built_at[self._first_cell[plot] :][: rows * columns].reshape(rows, columns)

    def build_one(self, plot: int, corners: Complexes) -> None:
        """As `build` at step 0, but quicker."""
        mark_built(plot, corners, self._origin, self._grids, self._built_at)


def _contiguous(plot: Indices, places: Complexes) -> tuple[Indices, Complexes]:
    return np.ascontiguousarray(plot, np.int64), np.ascontiguousarray(places, complex)
