"""The main roads of a region: the lines of its lattice, with the gates through which other arterials cross them."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache, partial
from itertools import compress

import numpy as np
import shapely

from ...arrays import Array, Bounds, Floats, as_complex
from ...geometry import line_through, lines_in
from ...world.randomness import rng_for
from ...world.settings import Settings
from ..land import Land
from ..main_roads import Crossing, MainRoad, MainRoads, QuarterKey
from ..noise import Noise
from ..towns import Index
from .alignment import align
from .settlements import Settlements

_COUNTRY_STRAIGHT_SHARE = 0.15
_IN_TOWN_FROM = 0.45
_COUNTRY_SHARES = {"primary": 0.2, "secondary": 0.5, "tertiary": 1.0}
"""Of the lines of the lattice: those of each class or a higher one."""
_GOLDEN_RATIO = (5**0.5 - 1) / 2
_LEFT_OUT_SHARE = 0.9
"""Of the links in open country that the network can spare."""
_OPEN_COUNTRY_RADII = 1.5
_MOST_STRAYING_M = 220.0
_SEARCH_STEP_M = 1024
_GATE_SHIFT = 0.22
"""In spacings of gates."""
_GATE_SKEW_RAD = 0.22
_TANGENT_VERTICES = 4
_GRAIN_WAVELENGTH_M = 2200.0


class RegionRoads(MainRoads):
    """`settings` are the world's first."""

    def __init__(self, settings: Settings, land: Land, towns: Settlements, shaped: Land | None = None) -> None:
        super().__init__(settings, land, towns, shaped)
        self.lattice = towns.lattice
        self._settlements = towns
        self._style = settings.definition.arterials
        self._grain = Noise(settings.seed, "grain", _GRAIN_WAVELENGTH_M)
        self._shape = lru_cache(4096)(lambda a, b: lines_in(line_through(self._line(a, b)).simplify(2))[0])
        self._rough_links = lru_cache(256)(self._links_near)
        self._rank_phase = rng_for(settings.seed, "ranks").random()
        self._is_left_out = lru_cache(4096)(self._leave_out)

    def lines_near(self, bounds: Bounds, *, only_busy: bool = False) -> list[shapely.LineString]:
        """Roughly, those that touch `bounds`, and a few more. They take no notice of water."""
        box = shapely.box(*bounds)
        west, south, east, north = (edge // _SEARCH_STEP_M * _SEARCH_STEP_M for edge in bounds)
        links, chords, slack_m = self._rough_links((west, south, east + _SEARCH_STEP_M, north + _SEARCH_STEP_M))
        links = list(compress(links, shapely.distance(chords, box) < _MOST_STRAYING_M + slack_m))
        links = [link for link in links if not only_busy or self._rank(*link) < _COUNTRY_SHARES["secondary"]]
        links = [link for link in links if line_through(self._corners(link)).distance(box) < _MOST_STRAYING_M]
        return [self._shape(*link) for link in links if not self._is_left_out(*link)]

    def _links_near(self, bounds: Bounds) -> tuple[list[tuple[Index, Index]], Array, float]:
        """With chords that need no look at the land, and how far from those their own may be."""
        cells = self.lattice.cells_near(bounds, _MOST_STRAYING_M)
        links = [((i, j), end) for i, j in cells for end in ((i + 1, j), (i, j + 1))]
        chords = shapely.linestrings([[self.lattice.rough_place(end)[0] for end in link] for link in links])
        return links, np.asarray(chords), self.lattice.rough_place(cells[0])[1]

    def _divide_cell(self, cell: Index) -> list[QuarterKey]:
        i, j = cell
        return [((i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1))]

    def _route(self, a: Index, b: Index) -> Floats:
        return self.lattice.surveys.get(("road", a, b), partial(super()._route, a, b))

    def _aligned(self, a: Index, b: Index) -> Floats:
        start, end = self._corners((a, b))
        straight_share = self._style.straight_share
        if not self._is_in_town(a, b):
            straight_share = (straight_share + _COUNTRY_STRAIGHT_SHARE) / 2
        rng = rng_for(self._seed, "road", *a, *b)
        return align(start, end, self._land, straight_share=straight_share, rng=rng)

    def _pave(self, a: Index, b: Index) -> MainRoad:
        road = super()._pave(a, b)
        crossings = self._crossings(a, b, road.points)
        return replace(
            road,
            paved=road.paved & (not self._is_left_out(a, b)),
            street_class=self._class_of(a, b),
            gates=np.reshape([crossing.point for crossing in crossings], (-1, 2)),
            crossings=crossings,
        )

    def _is_in_town(self, a: Index, b: Index) -> bool:
        start, end = self._corners((a, b))
        return bool(self._towns.urban(np.linspace(start, end, 9)).mean() > _IN_TOWN_FROM)

    def _is_settled(self, a: Index, b: Index) -> bool:
        start, end = self._corners((a, b))
        return bool(self._towns.urban(np.linspace(start, end, 9)[2:-2]).max() > 0)

    def _rank(self, a: Index, b: Index) -> float:
        """From 0 for the busiest to 1, for a whole line of the lattice. Like ranks lie well apart."""
        axis = _axis_of(a, b)
        # The line that passes the origin is the city's main road.
        phase = self._rank_phase if axis else 0.0
        return (phase + _GOLDEN_RATIO * a[1 - axis]) % 1

    def _class_of(self, a: Index, b: Index) -> str:
        rank = self._rank(a, b)
        if self._is_in_town(a, b):
            return "primary" if rank < self.lattice.spacing_m / self._style.primary_spacing_m else "secondary"
        return next(name for name, share in _COUNTRY_SHARES.items() if rank < share)

    def _leave_out(self, a: Index, b: Index) -> bool:
        """Open country has fewer roads. No two links of one cell may go, so there is always a short way round."""
        if _axis_of(a, b) == 0 or (a[0] + a[1]) % 2 or self._rank(a, b) < _COUNTRY_SHARES["primary"]:
            return False
        if rng_for(self._seed, "left out", *a).random() > _LEFT_OUT_SHARE:
            return False
        i, j = a
        way_round = [((i, j), (i + 1, j)), ((i + 1, j), (i + 1, j + 1)), ((i, j + 1), (i + 1, j + 1))]
        chord = line_through(self._corners((a, b)))
        city = self._settlements.city
        is_open = chord.distance(shapely.Point(city.centre)) > _OPEN_COUNTRY_RADII * city.radius_m
        return is_open and not self._is_settled(a, b) and all(self._is_whole(*link) for link in way_round)

    def _is_whole(self, a: Index, b: Index) -> bool:
        first, second = sorted((a, b))
        return super()._is_whole(a, b) and not self._is_left_out(first, second)

    def _crossings(self, a: Index, b: Index, points: Floats) -> tuple[Crossing, ...]:
        """All the links in one strip of the lattice have their gates alike, so that arterials run on along it."""
        axis = _axis_of(a, b)
        strip = rng_for(self._seed, "gates", axis, a[axis])
        own = rng_for(self._seed, "gates", *a, *b)
        spacing_m = self.lattice.spacing_m
        parts = max(int(spacing_m / self._style.tertiary_spacing_m + strip.random()), 2)
        secondaries = int(spacing_m / self._style.secondary_spacing_m + strip.random()) - 1
        disorder = self._style.disorder
        own_shift = disorder * own.uniform(-1, 1, parts - 1) if self._style.is_crooked else 0.0
        shares = (np.arange(1, parts) + _GATE_SHIFT * (strip.uniform(-1, 1, parts - 1) + own_shift / 2)) / parts
        vertices = np.rint(shares * (len(points) - 1)).astype(int)
        tangents = as_complex(points[vertices + _TANGENT_VERTICES] - points[vertices - _TANGENT_VERTICES])
        # Gates near each other lean alike, as if they served one older pattern of fields.
        grain = 3.5 * self._grain(points[vertices]) + own.normal(0, 0.25, parts - 1)
        skews_rad = _GATE_SKEW_RAD * disorder**0.5 * np.tanh(grain) * self._style.is_crooked
        headings = 1j * tangents / np.abs(tangents) * np.exp(1j * skews_rad)
        ranks = np.abs(shares - 0.5).argsort().argsort()
        return tuple(
            Crossing(points[vertex], complex(heading), "secondary" if rank < secondaries else "tertiary")
            for vertex, heading, rank in zip(vertices, headings, ranks, strict=True)
        )


def _axis_of(a: Index, b: Index) -> int:
    """That along which a link runs."""
    return int(a[0] == b[0])
