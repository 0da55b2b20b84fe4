"""Leave no street stranded, where fixed or drawn streets mean that a stranded one cannot simply be dropped.

A network is *anchored* if it reaches a crossroads of main roads, or is a large fixed one that runs out of the quarter.
Each other network is linked to an anchored one by the shortest clear way. It is dropped if it has none, unless it is
fixed or drawn.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
import shapely

from ..arrays import Bools, Floats, Geometries, Indices
from ..geometry import Geometry, line_through, lines_in
from ..world.fixed import FixedArea
from ..world.street_graph import MAIN_ROAD, MINOR, Edge, Node, arms_at, lines_of, merge_chains, planarise
from ..world.style import Style
from ..world.styles import shipped_styles
from . import cleanup

_TOUCHING_M = 0.05
_LARGE_NETWORK_M = 1500.0
_LONG_MAIN_ROAD_M = 500
_ON_DRAWN_ROAD_M = 3
_LINK_ROUNDS = 3
_LINK_POINT_SPACING_M = 20
_STARTS_TRIED = 60
_PAIRS_TRIED = 300
_PAIRS_TRIED_BENT = 20
# The columns of a link point.
_XY = slice(0, 2)
_OVERSHOOT = 2
_DETOURS = [far_m * np.array([np.cos(turn), np.sin(turn)]) for far_m in (12, 30) for turn in np.arange(12) * np.pi / 6]

_Way = Sequence[Floats]
"""Points to pass through. The first and last are rows of `_link_points`."""


class Room:
    """Where a link may run: inside the quarter, and clear of what is `barred` or fixed."""

    def __init__(
        self,
        outline: shapely.Polygon,
        barred: Geometry,
        fixed: FixedArea | None = None,
        styles: Collection[Style] = (),
    ) -> None:
        """There must be room for a street in any of the `styles`, which are by default the shipped ones."""
        self._styles = styles or shipped_styles().values()
        self.outline = outline
        self.fixed = fixed or FixedArea(shapely.Polygon(), (), (), ())
        self._inside = outline.buffer(0.02)
        self._zone = self.fixed.zone.buffer(-0.05)
        self._barred = barred
        self._buildings = shapely.STRtree([building.footprint for building in self.fixed.buildings])
        shapely.prepare([self._inside, self._zone, barred])

    def is_outside(self, points: Floats) -> Bools:
        """Whether each is clear of the fixed zone."""
        return ~np.asarray(shapely.dwithin(self.fixed.zone, shapely.points(points), 1))

    def fitted(self, points: Floats, street_class: str, *, may_bridge: bool = False) -> Edge | None:
        """A street of that class if there is room for one, or else a minor one."""
        line = line_through(points)
        is_barred = not may_bridge and shapely.intersects(self._barred, line)
        if is_barred or self._zone.intersects(line) or not self._inside.contains(line):
            return None
        return next((Edge(points, name) for name in (street_class, MINOR) if self.is_clear(line, name)), None)

    def is_clear(self, line: Geometry, street_class: str) -> bool:
        """Whether a street along it would miss every fixed building."""
        width_m = max(style.streets.section(street_class).carriageway_m for style in self._styles)
        return not len(self._buildings.query(line.buffer(width_m / 2, cap_style="flat"), "intersects"))


def join_up(
    edges: list[Edge],
    border: list[Edge],
    room: Room,
    *,
    drawn: Sequence[shapely.LineString] = (),
    exits: Collection[Node] = (),
) -> list[Edge]:
    """`exits` are the gates of fixed streets, and `drawn` the lines of the artist's roads."""
    paved = [edge for edge in border if edge.street_class == MAIN_ROAD]
    main = [line for edge in paved for line in lines_in(edge.line - room.fixed.zone)]
    held = {*exits, *map(tuple, shapely.get_coordinates(main).tolist())}
    edges = _without_stubs(planarise(edges), held)
    given = main + [street.line for street in room.fixed.ordinary_streets]
    lines = np.array([*given, *lines_of(edges)], object)
    if not len(lines):
        return []
    labels = _networks(lines)
    is_main = np.arange(len(lines)) < len(main)
    is_new = np.arange(len(lines)) >= len(given)
    anchored = np.isin(labels, _anchors(lines, labels, is_main, is_new, border, room))
    middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
    is_drawn = is_new & shapely.dwithin(shapely.MultiLineString(list(drawn)), middles, _ON_DRAWN_ROAD_M)
    is_here = shapely.dwithin(room.outline, lines, _TOUCHING_M)

    links: list[Edge] = []
    waiting = np.unique(labels[~anchored & is_here]).tolist()
    for _ in range(_LINK_ROUNDS):
        for label in sorted(waiting, key=lambda label: -shapely.length(lines[labels == label]).sum()):
            own = labels == label
            must_stay = bool((own & (is_drawn | ~is_new)).any())
            if not must_stay and shapely.length(lines[own]).sum() <= cleanup.WORTH_LINKING_M:
                continue
            starts = _link_points(lines[own], is_main[own], is_new[own], exits)
            targets = _link_points(lines[anchored], is_main[anchored], is_new[anchored], exits)
            longest_m = np.inf if must_stay else cleanup.LONGEST_LINK_M
            if link := _shortest_link(starts, targets, room, longest_m, is_drawn=bool((own & is_drawn).any())):
                links.append(link)
                anchored |= own
                waiting.remove(label)
    stays = anchored | np.isin(labels, labels[is_drawn])
    kept = [edge for edge, stay in zip(edges, stays[is_new].tolist(), strict=True) if stay]
    return _without_stubs(planarise(kept + links), held) if links else kept


def _networks(lines: Geometries) -> Indices:
    """For each line, a number that it shares with all that it is joined to."""
    ends = np.concatenate([shapely.get_point(lines, 0), shapely.get_point(lines, -1)])
    end, touched = shapely.STRtree(lines).query(ends, predicate="dwithin", distance=_TOUCHING_M)
    labels = np.arange(len(lines))
    pairs = np.stack([end % len(lines), touched])
    while (labels[pairs[0]] != labels[pairs[1]]).any():
        np.minimum.at(labels, labels[pairs].ravel(), labels[pairs[::-1]].ravel())
        labels = labels[labels[labels]]
    return labels


def _anchors(
    lines: Geometries, labels: Indices, is_main: Bools, is_new: Bools, border: list[Edge], room: Room
) -> Indices:
    """The labels of the anchored networks. Without any, the largest network stands in."""
    arms = arms_at(border)
    crossroads = [node for node, here in arms.items() if all(border[k].street_class == MAIN_ROAD for k, _ in here)]
    length_m = shapely.length(lines)
    ring = room.outline.exterior
    shapely.prepare(ring)
    fixed_m = np.bincount(labels, length_m * ~(is_main | is_new))[labels]
    runs_out = ~is_new & shapely.dwithin(ring, lines, _TOUCHING_M) & (fixed_m > _LARGE_NETWORK_M)
    at_crossroads = shapely.dwithin(shapely.MultiPoint(crossroads), lines, _TOUCHING_M)
    found = runs_out | (is_main & (at_crossroads | (length_m > _LONG_MAIN_ROAD_M)))
    return np.asarray(labels[found] if found.any() else [np.bincount(labels, length_m).argmax()])


def _link_points(lines: Geometries, is_main: Bools, is_new: Bools, exits: Collection[Node]) -> Floats:
    """Rows of x, y and how far a link overshoots there: gates, main roads' vertices, and anywhere on a new street."""
    ends = shapely.get_coordinates([shapely.get_point(lines, 0), shapely.get_point(lines, -1)]).tolist()
    exact = np.concatenate(
        [np.reshape([end for end in ends if tuple(end) in exits], (-1, 2)), shapely.get_coordinates(lines[is_main])]
    )
    along = shapely.get_coordinates(shapely.segmentize(lines[is_new], _LINK_POINT_SPACING_M))
    return np.concatenate(
        [np.pad(exact, ((0, 0), (0, 1))), np.pad(along, ((0, 0), (0, 1)), constant_values=cleanup.OVERSHOOT_M)]
    )


def _nearest_pairs(starts: Floats, targets: Floats, longest_m: float) -> list[_Way]:
    """Straight ways between two sets of link points, the shortest first."""
    tree = shapely.STRtree(np.asarray(shapely.points(targets[:, _XY])))
    _, nearest_m = tree.query_nearest(shapely.points(starts[:, _XY]), return_distance=True, all_matches=False)
    starts = starts[np.argsort(nearest_m, kind="stable")[:_STARTS_TRIED]]
    gaps_m = np.hypot(*(starts[:, None, _XY] - targets[:, _XY]).T).T
    pairs = np.transpose(np.unravel_index(np.argsort(gaps_m, axis=None, kind="stable")[:_PAIRS_TRIED], gaps_m.shape))
    return [(starts[a], targets[b]) for a, b in pairs.tolist() if _TOUCHING_M < gaps_m[a, b] < longest_m]


def _shortest_link(starts: Floats, targets: Floats, room: Room, longest_m: float, *, is_drawn: bool) -> Edge | None:
    if not len(starts) or not len(targets):
        return None
    near = _nearest_pairs(starts, targets, longest_m)
    tries = [(near, False)]
    if longest_m == np.inf:
        # What cannot be dropped may also bend round a building, or cross water or a steep slope.
        bent: list[_Way] = [
            (start, start[_XY] + step, target) for start, target in near[:_PAIRS_TRIED_BENT] for step in _DETOURS
        ]
        tries += [(near, True), (bent, True)] if is_drawn else [(bent, False), (near, True), (bent, True)]
    for ways, may_bridge in tries:
        for way in ways:
            if link := room.fitted(_overshooting(way), "tertiary" if is_drawn else MINOR, may_bridge=may_bridge):
                return link
    return None


def _overshooting(way: _Way) -> Floats:
    """The points of a way, with each end carried on by its overshoot."""
    points = np.array([point[_XY] for point in way])
    for end, step in ((0, points[0] - points[1]), (-1, points[-1] - points[-2])):
        points[end] += step / max(np.hypot(*step), _TOUCHING_M) * way[end][_OVERSHOOT]
    return points


def _without_stubs(edges: list[Edge], held: Collection[Node]) -> list[Edge]:
    """Drop short dead ends, but none that a fixed street or a main road carries on."""
    while True:
        arms = arms_at(edges)
        loose = {node for node, here in arms.items() if len(here) == 1 and node not in held}
        kept = [edge for edge in edges if edge.length_m >= cleanup.STUB_M or loose.isdisjoint(edge.ends)]
        if len(kept) == len(edges):
            return _split_at(edges, held)
        edges = _split_at(merge_chains(kept), held)


def _split_at(edges: list[Edge], nodes: Collection[Node]) -> list[Edge]:
    """Two streets that end on one vertex of a main road are not one street."""
    split = []
    for edge in edges:
        cuts = [k for k, point in enumerate(edge.points[1:-1].tolist(), 1) if tuple(point) in nodes]
        spans = zip([0, *cuts], [*cuts, len(edge.points) - 1], strict=True)
        split += [Edge(edge.points[a : b + 1], edge.street_class) for a, b in spans] if cuts else [edge]
    return split
