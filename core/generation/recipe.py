"""All that decides a revision's chunks, in one value that can be sent to another process or machine."""

from __future__ import annotations

import zlib
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import shapely

from ..arrays import Bounds
from ..errors import WeightsError
from ..geometry import Geometry, union_of
from ..inference.networks import Networks
from ..site.paint import DRY_MARGIN_M
from ..storage.codec import decode_chunk
from ..storage.header import Header
from ..world.chunk import MARGIN_M, Coord
from ..world.fixed import Fixed, FixedArea
from ..world.inputs import Inputs
from ..world.layers.declarations import LAYERS
from .pipeline import Generator, fingerprint_of
from .stopwatch import Stopwatch

# A chunk depends on the quarters that touch it, those on landuse windows, and those on others as far as the origin's.
_FIXED_REACH_CHUNKS = 24


@dataclass(frozen=True)
class Runtime:
    """Where the networks come from, and where they run."""

    device: str = "auto"
    weights_dir: Path | None = None
    engine: str = "auto"

    def networks(self, inputs: Inputs) -> Networks:
        return Networks(device=self.device, engine=self.engine, weights_dir=self.weights_dir, style=inputs.style)

    def fingerprint(self, inputs: Inputs) -> str:
        return fingerprint_of(self.networks(inputs))


@dataclass(frozen=True, eq=False)
class Recipe:
    """`take` and `focus` are as for a `Generator`."""

    header: Header
    inputs: Inputs
    runtime: Runtime
    stored: Mapping[Coord, bytes] = field(default_factory=dict, repr=False)
    """The header's fixed and built chunks."""
    take: int = 0
    held: FixedArea | None = None
    """What stays of chunks that are being made again."""
    focus: Bounds | None = None
    world: Path | None = None
    """The folder that the chunks are added to. This machine then keeps their layers for its next run."""

    def _versions(self, coords: Iterable[Coord]) -> Hashable:
        return tuple((coord, zlib.crc32(self.stored[coord])) for coord in coords if coord in self.stored)

    @cached_property
    def layout_key(self) -> Hashable:
        """Equal for recipes that give the same landuse and streets."""
        header = self.header
        made_of = header.settings, header.first, header.inputs, header.fingerprint, self._versions(header.fixed)
        return made_of, self.runtime.device, self.take, self._held_key(), self.focus

    @property
    def site_key(self) -> Hashable:
        """Equal for recipes that give the same site, with the same networks."""
        header = self.header
        return header.settings, header.first, header.inputs, header.fingerprint, self.runtime.device

    def _held_key(self) -> Hashable:
        if self.held is None:
            return None
        features = tuple(layer.of(self.held) for layer in LAYERS if layer.held)
        return self.held.zone.wkb, self.held.closed.wkb, features

    @cached_property
    def key(self) -> Hashable:
        """Equal for recipes that give the same chunks."""
        return self.layout_key, self.header.revision, self._versions(self.header.built)

    def near(self, coord: Coord) -> Recipe:
        """Without the stored chunks that cannot bear on those about `coord`."""
        x, y = coord
        near = [(i, j) for i, j in self.stored if max(abs(i - x), abs(j - y)) <= _FIXED_REACH_CHUNKS]
        return replace(self, stored={each: self.stored[each] for each in near})

    def generator(self, watch: Stopwatch, *, same_layout: Generator | None = None) -> Generator:
        """`same_layout` is one for a recipe of the same `layout_key`, whose landuse and streets are then shared."""
        header = self.header
        runtime = self.runtime
        generator = same_layout or Generator(
            header.settings,
            device=runtime.device,
            engine=runtime.engine,
            weights_dir=runtime.weights_dir,
            fixed=self._fixed(header.fixed),
            first=header.first,
            inputs=self.inputs,
            take=self.take,
            dry=self._dry(),
            watch=watch,
            focus=self.focus,
        )
        if generator.fingerprint != header.fingerprint:
            raise WeightsError("a worker has other weights or another version of Cityloom; install the same on all")
        return generator.building_around(self._fixed(header.fixed + header.built), header.revision)

    def _fixed(self, coords: tuple[Coord, ...]) -> Fixed:
        return Fixed(
            self.stored.keys() & set(coords),
            lambda coord: decode_chunk(self.stored[coord], f"chunk {coord[0]},{coord[1]}"),
            [self._held_within] if self.held else [],
        )

    def _held_within(self, bounds: Bounds) -> FixedArea | None:
        return self.held if self.held and self.held.zone.dwithin(shapely.box(*bounds), 2 * MARGIN_M) else None

    def _dry(self) -> Geometry | None:
        """The ground that stays, less the water on it."""
        if self.held is None:
            return None
        wet = union_of(area.polygon for area in self.held.water)
        return self.held.covered - wet.buffer(2 * DRY_MARGIN_M, quad_segs=2)
