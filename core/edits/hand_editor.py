"""Change single buildings, streets and props of a stored world. Each change is stored whole or not at all."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import shapely

from ..arrays import Point
from ..errors import WorldError
from ..execution.executor import Executor
from ..generation.recipe import Recipe
from ..geometry import Geometry
from ..jobs.messages import BuildingChange, PropChange, StreetChange
from ..storage.codec import encode_chunk
from ..storage.header import Header, Pin
from ..storage.locking import locked
from ..storage.store import WorldFolder
from ..world.chunk import Building, Coord, PlacedProp, Street
from ..world.inputs import Inputs
from . import building_edits, prop_edits
from .rebuilding import refill
from .stored import PICKS_WITHIN_M, Stored
from .street_edits import changed_street, replace_street, street_at
from .street_lines import line_from


@dataclass
class Pending:
    """One change, while it is made. Its header already has the next revision."""

    stored: Stored
    header: Header
    inputs: Inputs
    freed: Geometry = field(default_factory=shapely.Polygon)
    """Land on which the networks are then to build."""
    changed: list[Coord] = field(default_factory=list)
    """Known once it is stored."""


class HandEditor:
    """Each method returns the chunks that changed. A building is given by its id, or by a place in it."""

    def __init__(self, world: WorldFolder, executor: Executor | None = None) -> None:
        world.header()  # Refuses what is not a world, before a lock file is left in it.
        self._world = world
        self._executor = executor or Executor()

    @contextmanager
    def working(self, *, keeps_streets: bool) -> Iterator[Pending]:
        with locked(self._world):
            before = self._world.header()
            stored = Stored(self._world)
            work = Pending(
                stored, before.revised(stored.coords, streets_match=keeps_streets), self._world.inputs(before)
            )
            yield work
            if not work.freed.is_empty:
                runtime = self._executor.runtime
                bare = replace(work.header, fingerprint=runtime.fingerprint(work.inputs), fixed=(), built=())
                generator = self._executor.local.for_rebuilding(Recipe(bare, work.inputs, runtime))
                refill(stored, generator, work.header, work.freed)
            self._world.change(
                work.header, work.inputs, {at: encode_chunk(each) for at, each in stored.changed.items()}
            )
            work.changed = sorted(stored.changed)

    def edit_building(self, building: str | Point, change: BuildingChange) -> list[Coord]:
        with self.working(keeps_streets=True) as work:
            work.header = building_edits.edit_building(work.stored, work.header, _building(work, building), change)
        return work.changed

    def add_building(self, change: BuildingChange) -> list[Coord]:
        with self.working(keeps_streets=True) as work:
            work.header = building_edits.add_building(work.stored, work.header, change)
        return work.changed

    def delete_building(self, building: str | Point) -> list[Coord]:
        with self.working(keeps_streets=True) as work:
            work.header = building_edits.delete_building(work.stored, work.header, _building(work, building))
        return work.changed

    def reset_building(self, building: str | Point) -> list[Coord]:
        with self.working(keeps_streets=True) as work:
            pins = [pin for pin in work.header.pins if pin.name]
            found = [pin for pin in pins if pin.name == building] if isinstance(building, str) else _at(pins, building)
            if not found:
                where = repr(building[:60]) if isinstance(building, str) else "at {:g},{:g}".format(*building)
                raise WorldError(f"no building {where} has been edited")
            work.header = building_edits.reset_building(work.stored, work.header, found[0])
        return work.changed

    def edit_street(self, place: Point, change: StreetChange) -> list[Coord]:
        with self.working(keeps_streets=False) as work:
            old = street_at(work.stored, *place)
            new = changed_street(old, change, work.stored.home(*place).style_of())
            work.header, work.freed = replace_street(work.stored, work.header, old, new)
        return work.changed

    def add_street(self, change: StreetChange) -> list[Coord]:
        with self.working(keeps_streets=False) as work:
            line = line_from(change["line"])
            style = work.stored.home(*line.interpolate(0.5, normalized=True).coords[0]).style_of()
            section = style.streets.section("residential")
            new = changed_street(Street(line, "residential", section.carriageway_m, section.pavement_m), change, style)
            work.header, work.freed = replace_street(work.stored, work.header, None, new)
        return work.changed

    def delete_street(self, place: Point) -> list[Coord]:
        with self.working(keeps_streets=False) as work:
            work.header, work.freed = replace_street(work.stored, work.header, street_at(work.stored, *place), None)
        return work.changed

    def release_street(self, place: Point) -> list[Coord]:
        """It stays as it is, but only until its chunk is next made again."""
        with self.working(keeps_streets=True) as work:
            if not (found := _at([pin for pin in work.header.pins if pin.kind == "street"], place)):
                raise WorldError("no street at {:g},{:g} has been edited".format(*place))
            work.header = replace(work.header, pins=tuple(pin for pin in work.header.pins if pin not in found))
        return work.changed

    def edit_prop(self, place: Point | None, change: PropChange) -> list[Coord]:
        """With no `place` it is a new one, and with no `to` in the `change` it is deleted."""
        with self.working(keeps_streets=True) as work:
            name = f"prop.{work.header.revision}"
            kind = change.get("kind", "")
            prop = (
                PlacedProp(name, shapely.Point(), kind)
                if place is None
                else prop_edits.take_prop(work.stored, place, kind, name)
            )
            if "to" in change:
                turn_rad = round(prop.turn_rad + math.radians(change.get("turn_deg", 0.0)), 3)
                to = shapely.Point([round(each, 2) for each in change["to"]])
                prop_edits.add_prop(
                    work.stored, replace(prop, place=to, turn_rad=turn_rad, scale=change.get("scale", prop.scale))
                )
        return work.changed

    def reset_props(self, coords: Sequence[Coord]) -> list[Coord]:
        with self.working(keeps_streets=True) as work:
            for coord in coords:
                prop_edits.reset_props(work.stored, coord)
        return work.changed


def _building(work: Pending, given: str | Point) -> Building:
    return work.stored.building_named(given) if isinstance(given, str) else work.stored.building_at(*given)


def _at(pins: Sequence[Pin], place: Point) -> list[Pin]:
    """Those that are nearest to a place, and close by."""
    distances_m = [shapely.Polygon(pin.outline).distance(shapely.Point(place)) for pin in pins]
    nearest_m = min([*distances_m, PICKS_WITHIN_M])
    return [pin for pin, distance_m in zip(pins, distances_m, strict=True) if distance_m <= nearest_m]
