"""Apply obstacles and small marks to the stored chunks as they are, so that each changes only what it covers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import shapely

from ..buildings.painting import varied_height_m
from ..geometry import Geometry, polygons_in, union_of
from ..site.paint import Paint, area_of, is_dab
from ..storage.header import Header
from ..world.chunk import MARGIN_M, Area
from ..world.cutting import areas_within, box_of
from ..world.marks import HEIGHT, KEEP_OUT
from ..world.sketch import Mark, Sketch
from .building_changes import changed_building
from .locks import held_buildings
from .making_room import clear_buildings, clear_land, cut_ways, give_doors
from .patch import Patch
from .stored import Stored

_AROUND_M = 8.0
"""Of an obstacle that is taken away, this much more land is built on again if it is free."""


def with_only_dabs_changed(stored: Stored, before: Sketch, after: Sketch) -> Sketch:
    """A sketch between the two, in which just the marks that `apply_dabs` can manage have changed."""
    if [mark for mark in before if mark in after] != [mark for mark in after if mark in before]:
        return before
    kept = [mark for mark in after if mark in before or _is_direct(stored, mark)]
    waiting = (
        mark for mark in before if mark not in after and (mark.declaration is HEIGHT or not _is_direct(stored, mark))
    )
    return (*kept, *waiting)


def _is_direct(stored: Stored, mark: Mark) -> bool:
    """A street must be laid anew under an obstacle, or under the middle of a keep-out area. Else it may stay."""
    if not is_dab(mark):
        return False
    area = area_of(mark)
    streets = (street for coord in stored.near(area, 0) for street in stored.chunk(coord).streets)
    cleared = area.point_on_surface() if mark.declaration is KEEP_OUT else area
    return mark.declaration is HEIGHT or not any(cleared.dwithin(each.line, each.width_m / 2) for each in streets)


def apply_dabs(stored: Stored, header: Header, before: Sketch, after: Sketch) -> Geometry:
    """What is locked or edited stays. Returns the land that is freed for new buildings."""
    changed = [mark for mark in (*before, *after) if (mark in before) != (mark in after)]
    for mark in (mark for mark in changed if mark in after and stored.near(area_of(mark), MARGIN_M)):
        patch = Patch(stored, area_of(mark))
        held = held_buildings(header, list(patch.buildings.values()))
        if mark.declaration is HEIGHT:
            _raise(patch, mark, held)
        else:
            _bare(patch, area_of(mark), held, header)
        patch.put_back()
    bared = [mark for mark in changed if mark.declaration is not HEIGHT]
    keep_out = Paint(after, header.settings.definition).keep_out
    areas = [Area(part, "meadow") for part in polygons_in(keep_out)]
    for coord in dict.fromkeys(coord for mark in bared for coord in stored.near(area_of(mark), MARGIN_M)):
        stored.put(replace(stored.chunk(coord), keep_out=tuple(areas_within(areas, box_of(coord, MARGIN_M)))))
    return _vacated(stored, [mark for mark in bared if mark not in after]) - keep_out


def _raise(patch: Patch, mark: Mark, held: set[str]) -> None:
    """The buildings that it mostly covers, or that it mostly lies on."""
    area = area_of(mark)
    for building in patch.buildings_on(area):
        is_under = (building.footprint & area).area > 0.5 * min(building.footprint.area, area.area)
        if (
            is_under
            and building.id not in held
            and (building.use != "outbuilding" or len(patch.buildings_on(area)) == 1)
        ):
            height_m = varied_height_m(float(str(mark.value)), building.id)
            patch.buildings[building.id] = changed_building(building, {"height_m": height_m})


def _bare(patch: Patch, area: Geometry, held: set[str], header: Header) -> None:
    area -= union_of(patch.buildings[name].footprint for name in held)
    displaced = clear_buildings(patch, area, held)
    clear_land(patch, area)
    give_doors(patch, [replace(patch.buildings[each.id], door=()) for each in displaced if each.id in patch.buildings])
    cut_ways(patch, area, f"c{header.revision}-", as_passages=False)


def _vacated(stored: Stored, marks: Sequence[Mark]) -> Geometry:
    """Their ground, with the vacant land around it."""
    freed = []
    for area in (area_of(mark).buffer(_AROUND_M, quad_segs=1) for mark in marks):
        if stored.near(area, 0):
            patch = Patch(stored, area)
            touching = [plot for plot in patch.plots.values() if area.intersects(plot.polygon)]
            freed.append(area - union_of(plot.polygon for plot in touching if plot.use != "vacant"))
    return shapely.union_all([shapely.Polygon(), *freed])
