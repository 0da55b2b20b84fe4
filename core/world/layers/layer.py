"""What a layer's declaration holds."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields, is_dataclass
from enum import Enum
from functools import cached_property
from itertools import compress
from operator import attrgetter
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np
import shapely

from ...arrays import Floats, Geometries
from ...geometry import Geometry
from ..chunk import Chunk, Coord, Layered
from ..randomness import rng_for
from ..settings import Settings

Record = TypeVar("Record")
Colour = str | tuple[int, ...]


class Held(Enum):
    """What a layer stays with, when something is locked or new chunks are joined to stored ones."""

    WITH_STREETS = "streets"
    """It stays when a block is rerolled."""
    WITH_LANDUSE = "landuse"
    """It is made again when a block is rerolled, but not when only its buildings are."""
    WITH_BUILDINGS = "buildings"
    """It is made again whenever buildings are."""


class Canvas(Protocol):
    """A map that is being drawn. Shapes are in world metres."""

    @property
    def px_per_m(self) -> float: ...

    def fill(self, polygon: shapely.Polygon, colour: Colour, outline: Colour | None = None) -> None: ...

    def stroke(self, line: shapely.LineString, colour: Colour, width_m: float, *, extra_px: int = 0) -> None: ...


class Shown(Protocol):
    """A layout that is being mapped or exported."""

    @property
    def keeps_left(self) -> bool: ...

    def shown(self, layer: Layer[Record]) -> list[Record]: ...


@dataclass(frozen=True)
class OnMap(Generic[Record]):
    """Layers of a higher `order` are drawn over those of a lower one."""

    order: int
    draw: Callable[[Canvas, Sequence[Record]], None]


@dataclass(frozen=True)
class InGeoJson:
    """Each feature gets this `kind`. `properties` maps the names of the others to the fields that they come from."""

    kind: str
    properties: Mapping[str, str]


class RowLength(NamedTuple):
    """How many of a record's fields, besides its geometry, a stored row holds."""

    least: int
    most: int


@dataclass(frozen=True, eq=False)
class Draft(Layered):
    """What a layer's `make` is given: an area, the site, and the earlier layers' features that touch the area.

    `make` returns every feature that touches `area`. They may reach out of it. Areas overlap, so it must give the same
    feature whichever area is asked about. The functions take points of shape (..., 2).
    """

    area: Geometry
    settings: Settings
    seed: int
    """Of this layer. It changes with each reroll."""
    grade_m: Callable[[Floats], Floats]
    """The level of any road."""
    shore_m: Callable[[Floats], Floats]
    """The distance to water, which is negative in it."""
    urban: Callable[[Floats], Floats]
    """From 0 in the country to 1 in town."""
    other_layers: Mapping[str, tuple[object, ...]]

    def rng(self, *place: int | str) -> np.random.Generator:
        """The randomness of one place or id, which is the same in every chunk."""
        return rng_for(self.seed, "feature", *place)


@dataclass(frozen=True, eq=False, kw_only=True)
class Layer(ABC, Generic[Record]):
    """Declare one of the subclasses in `kinds`."""

    name: str
    record: type[Record]
    """A frozen dataclass. Besides its geometry it holds text, numbers, booleans, None, and tuples of those.

    It may gain fields at the end, each with a default. A field called `style` names a style, or is empty.
    """
    geometry: str
    """The field of the record that holds it."""
    held: Held | None
    """With None nothing of it is held fixed, because it follows from what is."""
    on_map: OnMap[Record] | None = None
    in_geojson: InGeoJson | None = None
    as_shown: Callable[[Sequence[Record], Shown], Iterable[Record]] | None = None
    """If maps and GeoJSON show other features than those stored, it gives them."""
    make: Callable[[Draft], Iterable[Record]] | None = None
    """None for a layer that comes from the stages in `core.generation.pipeline`."""
    format_2_row: RowLength | None = None
    """None for a layer that format 2 lacks."""

    @cached_property
    def defaults(self) -> dict[str, object]:
        """Of each field but the geometry, in order. MISSING where it has none."""
        assert is_dataclass(self.record)
        return {each.name: each.default for each in fields(self.record) if each.name != self.geometry}

    @cached_property
    def _default_values(self) -> list[object]:
        return list(self.defaults.values())

    @property
    def stored_names(self) -> tuple[str, ...]:
        """Those under which a chunk holds its features."""
        return (self.name,)

    def of(self, holder: Layered) -> tuple[Record, ...]:
        """Its features in a chunk, a draft or a fixed area."""
        return holder.layer(self.name)

    def all_in(self, chunk: Chunk) -> tuple[Record, ...]:
        """With those that belong to the chunks around."""
        return tuple(feature for name in self.stored_names for feature in chunk.layer(name))

    def shapes(self, features: Iterable[Record]) -> Geometries:
        return np.fromiter(map(attrgetter(self.geometry), features), object)

    def touching(self, features: Sequence[Record], region: Geometry | None) -> list[Record]:
        """Uncut. With no `region`, all of them."""
        if region is None:
            return list(features)
        return list(compress(features, shapely.intersects(region, self.shapes(features))))

    def properties(self, feature: Record) -> dict[str, object]:
        """For GeoJSON."""
        assert self.in_geojson is not None
        values = {key: getattr(feature, field) for key, field in self.in_geojson.properties.items()}
        return {"kind": self.in_geojson.kind, **values}

    def row(self, feature: Record) -> list[object]:
        """Defaults at the end are left out, so that a new field leaves the bytes of other rows as they were."""
        row = [getattr(feature, name) for name in self.defaults]
        least = self.format_2_row.least if self.format_2_row else 0
        defaults = self._default_values
        while len(row) > least and defaults[len(row) - 1] is not MISSING and row[-1] == defaults[len(row) - 1]:
            row.pop()
        return row

    def from_row(self, shape: Geometry, row: Sequence[object]) -> Record:
        values = dict(zip(self.defaults, row, strict=False))
        return self.record(**values, **{self.geometry: shape})

    def tagged(self, features: Iterable[Record], tag: str) -> list[Record]:
        """With `tag` after each id, which keeps new features apart from stored ones. Only whole ones have ids."""
        return list(features)

    @abstractmethod
    def within(self, features: Sequence[Record], region: Geometry) -> list[Record]:
        """What lies in `region`."""

    @abstractmethod
    def giving_way(self, features: Sequence[Record], region: Geometry, kept: Sequence[Record]) -> list[Record]:
        """What is left of `features` beside a `region` in which the `kept` ones stay."""

    def joined(self, features: Iterable[Record]) -> tuple[Record, ...]:
        """With pieces that were cut apart at the edge of a fixed region made one again, where that matters."""
        return tuple(features)

    def joined_to(self, features: Sequence[Record], region: Geometry, kept: Sequence[Record]) -> tuple[Record, ...]:
        """New `features`, with the `kept` ones in their place inside `region`."""
        return self.joined([*self.giving_way(features, region, kept), *kept])

    @abstractmethod
    def cut_to(self, features: Sequence[Record], coord: Coord) -> dict[str, tuple[Record, ...]]:
        """What a chunk and its margin hold, by stored name."""

    def gathered(self, parts: Sequence[tuple[Chunk, Geometry]], near: Geometry | None) -> tuple[Record, ...]:
        """As one, what each chunk holds in the region that goes with it. With `near`, only what touches that."""
        pieces = (self.within(self.touching(self.of(chunk), near), region) for chunk, region in parts)
        return self.joined(piece for each in pieces for piece in each)

    def united(self, pieces: Sequence[Record], borders: shapely.STRtree) -> tuple[Record, ...]:
        """With the pieces on the two sides of the chunks' `borders` made one again."""
        return self.joined(pieces)
