"""Find the building, street, prop, plot or block under a ray, in the stored world and in its metres."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..core.arrays import Bools, Complexes, Floats, Indices, Point, as_complex
from ..core.meshing.props import PROPS
from ..core.storage.outlines import ChunkOutlines, Outline
from ..core.world.chunk import CHUNK_M, MARGIN_M, TERRAIN_STEP_M, Coord, chunk_at
from ..core.world.region import around
from .instances import scattered_in
from .world import SceneWorld

KINDS = ("building", "prop", "street", "plot", "block")
"""In the order that they are looked for."""
_PROP_WITHIN_M = 1.5
_STEP_M = 2.0
_MOST_CHUNKS_ALONG = 12
_ON_THE_MARGIN_M = 0.01


@dataclass(frozen=True)
class Thing:
    kind: str
    place: Point
    """In or on it."""
    facts: dict[str, Any]
    points: Floats
    """Its outline, or its line, on the ground: shape (points, 3)."""

    @property
    def name(self) -> str:
        """Tells it from every other."""
        return f"{self.kind} {self.facts.get('id') or self.points[[0, len(self.points) // 2], :2].round(1).tolist()}"


class _Sides:
    """The straight pieces of a layer's outlines."""

    def __init__(self, outlines: list[Outline]) -> None:
        rings = [(number, as_complex(ring)) for number, each in enumerate(outlines) for ring in each.rings]
        self.count = len(outlines)
        self.owner: Indices = np.repeat([number for number, _ in rings], [len(ring) - 1 for _, ring in rings]).astype(
            int
        )
        self.start: Complexes = np.concatenate([np.zeros(0, complex), *(ring[:-1] for _, ring in rings)])
        self.step: Complexes = np.concatenate([np.zeros(0, complex), *(np.diff(ring) for _, ring in rings)])

    def enclose(self, places: Complexes | complex) -> Bools:
        """Whether each outline has its own one of the `places` inside, by the even-odd rule."""
        start = self.start - np.broadcast_to(places, self.count)[self.owner]
        spans = (start.imag > 0) != ((start + self.step).imag > 0)
        crosses = spans & ((start.conj() * self.step).imag * self.step.imag > 0)
        return np.asarray(np.bincount(self.owner, crosses, self.count) % 2 == 1)

    def distances_m(self, place: complex) -> Floats:
        """To each piece."""
        along = ((place - self.start) / np.where(self.step == 0, 1, self.step)).real.clip(0, 1)
        return np.abs(self.start + along * self.step - place)


class _Pickable:
    def __init__(self, coord: Coord, content: bytes) -> None:
        self.corner = complex(*coord) * CHUNK_M
        self.outlines = ChunkOutlines.read(content)
        self.sides = {name: _Sides(layer) for name, layer in self.outlines.layers.items()}

    def ground_m(self, places: Complexes) -> Floats:
        """That of the nearest sample."""
        heights_m = self.outlines.ground_m
        cells = np.round((places - self.corner + MARGIN_M * (1 + 1j)) / TERRAIN_STEP_M)
        row, column = (np.clip(each.astype(int), 0, len(heights_m) - 1) for each in (cells.imag, cells.real))
        return np.asarray(heights_m[row, column])

    @cached_property
    def tops_m(self) -> Floats:
        buildings = self.outlines.layers["buildings"]
        corners = np.array([complex(*each.rings[0][0]) for each in buildings], complex)
        return self.ground_m(corners) + np.array([each.facts["height_m"] for each in buildings])

    def building_hit(self, start: Floats, direction: Floats) -> tuple[float, int]:
        """How far along a ray its first wall or roof is, and whose. Infinite if it misses them all."""
        sides = self.sides["buildings"]
        origin, heading = complex(*start[:2]), complex(*direction[:2])
        with np.errstate(divide="ignore", invalid="ignore"):
            to_roofs_m = (self.tops_m - start[2]) / direction[2]
            far_m = np.where((to_roofs_m > 0) & sides.enclose(origin + heading * to_roofs_m), to_roofs_m, np.inf)
            across = (heading.conjugate() * sides.step).imag
            to_walls_m = ((sides.start - origin).conj() * sides.step).imag / across
            along = ((sides.start - origin).conj() * heading).imag / across
            is_hit = (along >= 0) & (along <= 1) & (to_walls_m > 0)
            is_hit &= start[2] + direction[2] * to_walls_m < self.tops_m[sides.owner]
        np.minimum.at(far_m, sides.owner[is_hit], to_walls_m[is_hit])
        return (float(far_m.min()), int(far_m.argmin())) if sides.count else (np.inf, -1)

    def thing(self, kind: str, number: int, place: complex) -> Thing:
        facts, rings = self.outlines.layers[f"{kind}s"][number]
        return self.draped(kind, place, facts, as_complex(rings[0]))

    def draped(self, kind: str, place: complex, facts: dict[str, Any], line: Complexes) -> Thing:
        points = np.column_stack([line.real, line.imag, self.ground_m(line)])
        return Thing(kind, (float(place.real), float(place.imag)), facts, points)


@lru_cache(24)
def _pickable(coord: Coord, content: bytes) -> _Pickable:
    return _Pickable(coord, content)


class Picker:
    """It holds Blender's data, so make one for each use."""

    def __init__(self, world: SceneWorld) -> None:
        self._chunks = world.chunks()

    def _at(self, coord: Coord) -> _Pickable | None:
        return _pickable(coord, self._chunks[coord].content) if coord in self._chunks else None

    def _along(self, start: Floats, direction: Floats) -> Iterator[tuple[_Pickable, float, float]]:
        """The chunks that a ray passes over, nearest first, with how far along it enters and leaves each."""
        coords = list(self._chunks)
        corners = np.reshape(coords, (-1, 2)) * CHUNK_M
        steps = np.where(direction[:2] == 0, 1e-12, direction[:2])
        spans_m = np.sort((np.stack([corners, corners + CHUNK_M]) - start[:2]) / steps, axis=0)
        enters_m, leaves_m = spans_m[0].max(axis=1).clip(0), spans_m[1].min(axis=1)
        crossed = [number for number in np.argsort(enters_m).tolist() if enters_m[number] < leaves_m[number]]
        for number in crossed[:_MOST_CHUNKS_ALONG]:
            yield _pickable(coords[number], self._chunks[coords[number]].content), enters_m[number], leaves_m[number]

    def ground_under(self, start: Floats, direction: Floats) -> Floats | None:
        """Where a ray first meets the ground. `direction` has the length 1."""
        for chunk, enters_m, leaves_m in self._along(start, direction):
            if direction[2] < 0:
                heights_m = chunk.outlines.ground_m
                enters_m = max(enters_m, (heights_m.max() + 1 - start[2]) / direction[2])
                leaves_m = min(leaves_m, (heights_m.min() - 1 - start[2]) / direction[2])
            points = (
                start + direction * np.arange(enters_m, min(leaves_m, enters_m + 2 * CHUNK_M), _STEP_M / 4)[:, None]
            )
            below = np.flatnonzero(points[:, 2] <= chunk.ground_m(as_complex(points)))
            if len(below):
                return np.asarray(points[below[0]])
        return None

    def under(self, start: Floats, direction: Floats, kinds: tuple[str, ...] = KINDS) -> Thing | None:
        ground = self.ground_under(start, direction)
        nearest_m = np.inf if ground is None else float(np.linalg.norm(ground - start))
        found = None
        for chunk, enters_m, _ in self._along(start, direction) if "building" in kinds else ():
            if enters_m > nearest_m + MARGIN_M:
                break
            far_m, number = chunk.building_hit(start, direction)
            if far_m < nearest_m:
                nearest_m = far_m
                found = chunk.thing("building", number, complex(*(start + direction * (far_m + 0.3))[:2]))
        return found or (None if ground is None else self.at((float(ground[0]), float(ground[1])), kinds))

    def at(self, place: Point, kinds: tuple[str, ...] = KINDS) -> Thing | None:
        """Seen from above."""
        if chunk_at(*place) not in self._chunks:
            return None
        finders = {"prop": self._prop_at, "street": self._street_at}
        found = (
            finders[kind](complex(*place)) if kind in finders else self._area_at(kind, complex(*place))
            for kind in kinds
        )
        return next(filter(None, found), None)

    def _near(self, place: complex) -> list[_Pickable]:
        """The chunk there, and then those whose own things may reach there."""
        steps = (0, -MARGIN_M, MARGIN_M)
        coords = dict.fromkeys(chunk_at(place.real + x, place.imag + y) for x in steps for y in steps)
        return [chunk for chunk in map(self._at, coords) if chunk is not None]

    def _area_at(self, kind: str, place: complex) -> Thing | None:
        inside = ((chunk, np.flatnonzero(chunk.sides[f"{kind}s"].enclose(place))) for chunk in self._near(place))
        return next((chunk.thing(kind, int(found[0]), place) for chunk, found in inside if len(found)), None)

    def _prop_at(self, place: complex) -> Thing | None:
        coord = chunk_at(place.real, place.imag)
        chunk = self._near(place)[0]
        nearest_m, found = _PROP_WITHIN_M, None
        for kind, (matrices, _) in scattered_in(self._chunks[coord]).items():
            places = as_complex(matrices[:, :2, 3]) + chunk.corner
            if kind in PROPS and len(places) and np.abs(places - place).min() < nearest_m:
                middle = places[np.abs(places - place).argmin()]
                nearest_m = abs(middle - place)
                found = chunk.draped(
                    "prop", middle, {"kind": kind}, middle + np.exp(1j * np.linspace(0, 2 * np.pi, 13))
                )
        return found

    def _street_at(self, place: complex) -> Thing | None:
        chunk = self._near(place)[0]
        number, distance_m = _nearest_street(chunk, place)
        if number < 0:
            return None
        facts, (points,) = chunk.outlines.layers["streets"][number]
        if distance_m > facts["width_m"] / 2 + facts["pavement_m"]:
            return None
        line = self._carried_on(self._carried_on(as_complex(points), chunk)[::-1], chunk)[::-1]
        return chunk.draped("street", place, facts, line)

    def _carried_on(self, line: Complexes, chunk: _Pickable) -> Complexes:
        """Where the edge of a chunk's margin has cut its last end, it goes on in the chunk there."""
        for _ in range(_MOST_CHUNKS_ALONG):
            end = line[-1] - chunk.corner - CHUNK_M * (0.5 + 0.5j)
            beyond = self._at(chunk_at(line[-1].real, line[-1].imag))
            if beyond is None or max(abs(end.real), abs(end.imag)) < CHUNK_M / 2 + MARGIN_M - _ON_THE_MARGIN_M:
                break
            number, distance_m = _nearest_street(beyond, line[-1])
            if distance_m > 1:
                break
            chunk = beyond
            outline = chunk.outlines.layers["streets"][number]
            points = as_complex(outline.rings[0])
            step = int(_Sides([outline]).distances_m(line[-1]).argmin())
            runs_on = ((points[step + 1] - points[step]) * (line[-1] - line[-2]).conjugate()).real > 0
            line = np.append(line[:-1], points[step + 1 :] if runs_on else points[step::-1])
        return line

    def street_heading(self, place: Point) -> complex:
        """That of the nearest street, or east."""
        near = self._near(complex(*place))
        if not near or not (sides := near[0].sides["streets"]).count:
            return 1
        return complex(np.exp(1j * np.angle(sides.step[sides.distances_m(complex(*place)).argmin()])))

    def building_named(self, name: str, near: Point) -> Thing | None:
        for chunk in filter(None, map(self._at, around(chunk_at(*near), 1))):
            for number, outline in enumerate(chunk.outlines.layers["buildings"]):
                if outline.facts["id"] == name:
                    return chunk.thing("building", number, as_complex(outline.rings[0][:-1]).mean())
        return None

    def buildings(self, coords: list[Coord]) -> Iterator[Thing]:
        for chunk in filter(None, map(self._at, coords)):
            for number, outline in enumerate(chunk.outlines.layers["buildings"]):
                yield chunk.thing("building", number, as_complex(outline.rings[0][:-1]).mean())


def _nearest_street(chunk: _Pickable, place: complex) -> tuple[int, float]:
    sides = chunk.sides["streets"]
    distances_m = sides.distances_m(place)
    return (int(sides.owner[distances_m.argmin()]), float(distances_m.min())) if sides.count else (-1, np.inf)
