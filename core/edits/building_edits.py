"""Change, add, delete and reset single buildings. Each edit leaves a pin, which holds it through rerolls."""

from __future__ import annotations

from base64 import b64decode, b64encode
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..blocks.uses import building_use, storeys_of
from ..errors import WorldError
from ..geometry import Geometry, union_of
from ..grounds.kinds import with_kinds
from ..jobs.messages import BuildingChange
from ..storage.codec import pack, unpacked
from ..storage.header import Header, Pin
from ..world.chunk import Building
from ..world.corridors import taken_in
from ..world.cutting import box_of
from .building_changes import changed_building, footprint_from
from .locks import corners_of, held_buildings
from .making_room import clear_buildings, clear_land, cut_ways, give_doors, give_plot, remove_building
from .patch import Patch, paved_by
from .stored import Stored

_USUAL_HEIGHT_M = 9.0
_ONTO_THE_PAVEMENT_M = 0.4
_LEAST_OVERLAP_M2 = 0.1
_PAST_THE_EDGE_M = 30.0
_MOST_NUDGE_M = 10
_IMPORTED = "real."


def edit_building(stored: Stored, header: Header, target: Building, change: BuildingChange) -> Header:
    patch = Patch(stored, target.footprint | changed_building(target, change).footprint)
    old = patch.buildings[target.id]
    new = changed_building(old, change)
    if change.get("model") and "footprint" in change:
        new = _nudged_clear(patch, new)
    displaced = _put(patch, stored, header, new, old)
    patch.put_back()
    return _pinned(
        header, patch.buildings[new.id], _was(header, old.id) if _pins_of(header, old.id) else [old], displaced
    )


def add_building(stored: Stored, header: Header, change: BuildingChange) -> Header:
    """It takes after the nearest building, in all that the `change` leaves out."""
    footprint = footprint_from(change["footprint"])
    home = stored.home(*footprint.centroid.coords[0])
    patch = Patch(stored, footprint)
    others = [each for each in patch.buildings.values() if each.use != "outbuilding"]
    near = min(others, key=lambda each: each.footprint.distance(footprint), default=None)
    height_m = change.get("height_m") or (near.height_m if near else _USUAL_HEIGHT_M)
    use = building_use("residential", footprint.area, height_m, behind=False)
    style = near.style if near else "" if home.own_styles else home.style
    plain = Building(f"drawn.{header.revision}", footprint, height_m, storeys_of(use, height_m), use, style)
    (typed,) = with_kinds([plain], np.array([False]), ["hall"])
    new = changed_building(typed, change)
    displaced = _put(patch, stored, header, new, None)
    patch.put_back()
    return _pinned(header, patch.buildings[new.id], [], displaced)


def delete_building(stored: Stored, header: Header, target: Building) -> Header:
    patch = Patch(stored, target.footprint)
    old = patch.buildings[target.id]
    remove_building(patch, old)
    patch.put_back()
    was = _was(header, old.id) if _pins_of(header, old.id) else [old]
    gaps = [pin for pin in _pins_of(header, old.id) if pin.kind == "gap"]
    pins = [*_without(header, old.id), Pin("gap", corners_of(old.footprint), old.id, _packed(was)), *gaps]
    return replace(header, pins=tuple(pins), locks=tuple(lock for lock in header.locks if lock.name != old.id))


def reset_building(stored: Stored, header: Header, pin: Pin) -> Header:
    """It is as it was generated again. So are those that gave way to it, where their ground is still free."""
    was = _was(header, pin.name)
    patch = Patch(stored, union_of([shapely.Polygon(pin.outline).envelope, *(each.footprint for each in was)]))
    header = replace(header, pins=_without(header, pin.name))
    edited = patch.buildings.get(pin.name)
    original = next((each for each in was if each.id == pin.name), None)
    if original is not None and edited is None and _obstacle(patch, original.footprint):
        original = None  # A street has taken its ground since it was deleted.
    if original is not None:
        _put(patch, stored, header, original, edited)
    elif edited is not None:
        remove_building(patch, edited)
    for building in (each for each in was if each.id != pin.name and not _pins_of(header, each.id)):
        is_free = all(each.id == building.id for each in patch.buildings_on(building.footprint))
        if is_free and not _obstacle(patch, building.footprint):
            _put(patch, stored, header, building, patch.buildings.get(building.id))
    patch.put_back()
    return _with_lock_moved(header, pin.name, original)


def _put(patch: Patch, stored: Stored, header: Header, new: Building, old: Building | None) -> list[Building]:
    """Returns those that gave way to it, as they were."""
    if old is not None and old.footprint == new.footprint:
        patch.buildings[new.id] = replace(new, plot=old.plot, door=old.door)
        return []
    stored.home(*new.footprint.centroid.coords[0])
    if not union_of(box_of(coord, _PAST_THE_EDGE_M) for coord in stored.near(new.footprint, 0)).covers(new.footprint):
        raise WorldError("the building would reach too far out of the world; extend the world first")
    if cause := _obstacle(patch, new.footprint if old is None else new.footprint - old.footprint):
        raise WorldError(f"the building would stand on {cause}; move or reshape it")
    held = held_buildings(header, list(patch.buildings.values()))
    displaced = clear_buildings(patch, new.footprint, held, but=new.id)
    give_plot(patch, new, f"{new.id}.p{header.revision}")
    clear_land(patch, new.footprint, but=patch.buildings[new.id].plot)
    trimmed = [replace(patch.buildings[each.id], door=()) for each in displaced if each.id in patch.buildings]
    give_doors(patch, [patch.buildings[new.id], *trimmed])
    cut_ways(patch, new.footprint, f"c{header.revision}-", as_passages=True)
    return displaced


def _nudged_clear(patch: Patch, building: Building) -> Building:
    """A model of its own size may not fit just where the building stood."""
    barred = union_of(_barred(patch, building.footprint.buffer(_MOST_NUDGE_M)).values())
    steps = (np.arange(_MOST_NUDGE_M + 1)[:, None] * np.exp(0.125j * np.pi * np.arange(16))).ravel()
    nudged = (changed_building(building, {"move": (step.real, step.imag)}) for step in steps.tolist())
    return next((each for each in nudged if not barred.intersects(each.footprint)), building)


def _obstacle(patch: Patch, area: Geometry) -> str:
    """What lies there that no building may stand on, if anything."""
    return next((name for name, land in _barred(patch, area).items() if (land & area).area > _LEAST_OVERLAP_M2), "")


def _barred(patch: Patch, area: Geometry) -> dict[str, Geometry]:
    ways = (way.line.buffer(way.width_m / 2) for way in patch.known.layer("ways") if way.way_class == "service")
    return {
        "a street": paved_by(patch.streets, area.buffer(2)).buffer(-_ONTO_THE_PAVEMENT_M) | union_of(ways),
        "water": patch.water,
        "a railway, a highway or a roundabout": taken_in(patch.known).buffer(-_ONTO_THE_PAVEMENT_M),
    }


def _pins_of(header: Header, name: str) -> list[Pin]:
    return [pin for pin in header.pins if pin.name == name]


def _without(header: Header, name: str) -> tuple[Pin, ...]:
    return tuple(pin for pin in header.pins if pin.name != name)


def _pinned(header: Header, building: Building, was: list[Building], displaced: list[Building]) -> Header:
    """Where an imported building stood is held too, since the place would put it back there."""
    was = [*was, *(each for each in displaced if each.id not in {earlier.id for earlier in was})]
    pins = [Pin("building", corners_of(building.footprint), building.id, _packed(was))]
    left = (each for each in was if each.id == building.id and each.footprint != building.footprint)
    pins += [Pin("gap", corners_of(each.footprint), each.id) for each in left if each.id.startswith(_IMPORTED)]
    return _with_lock_moved(replace(header, pins=(*_without(header, building.id), *pins)), building.id, building)


def _with_lock_moved(header: Header, name: str, building: Building | None) -> Header:
    outline = building and corners_of(building.footprint)
    locks = (lock if lock.name != name else outline and replace(lock, outline=outline) for lock in header.locks)
    return replace(header, locks=tuple(lock for lock in locks if lock))


def _packed(buildings: Sequence[Building]) -> str:
    return b64encode(pack({}, {"buildings": buildings}, {})).decode()


def _was(header: Header, name: str) -> list[Building]:
    """The building before its first edit, unless it was drawn, and all that have given way to it since."""
    with unpacked(
        b64decode(_pins_of(header, name)[0].was), f"the edit of the building {name}", "restore world.json"
    ) as packed:
        return list(packed.layer("buildings", Building))
