"""The detail of a chunk's buildings.

1. `survey` finds the walls that show from a street, divides them into bays, and reads each bay's module from the rules.
2. A module that has no room where it is gives way to a plainer one.
3. Each kind of module is built on all its bays at once. Together they are a cladding that stands just before the shell.
4. Whole walls get their trimmings, and roofs theirs.

Steps 2 to 4 are left out for each group, such as a block, whose designs and surroundings are as they last were.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Ints
from ..buildings import Shells
from ..designs import Design
from ..elevations import elevation_of
from ..kit_slots import Fittings
from ..local import LocalChunk
from ..mesh import DETAIL, Mesh
from ..relief import Relief
from . import entrances, projections, trimmings, windows
from .bays import Bays
from .landmark_signs import add_canopy_fascias, add_names_and_clocks
from .quads import Quads, rows_by_group
from .roofscape import Roofscape
from .shopfronts import add_shops
from .survey import FIRST_BLOCK, MODULES, MOST_STOREYS, Survey, groups_of, survey_walls

_BUILDERS: dict[str, Callable[[Bays], object]] = {
    "window": windows.add_window,
    "blank": windows.add_blank,
    "small-window": windows.add_small_window,
    "lancet": windows.add_lancet,
    "paper-screen": windows.add_paper_screen,
    "french-window": projections.add_french_window,
    "balcony": projections.add_balcony,
    "long-balcony": projections.add_long_balcony,
    "solid-balcony": projections.add_solid_balcony,
    "loggia": projections.add_loggia,
    "stair-core": projections.add_stair_core,
    "bay-window": projections.add_bay_window,
    "fire-escape": projections.add_fire_escape,
    "garage": entrances.add_garage,
    "roller-door": entrances.add_roller_door,
    "plain entrance": entrances.add_plain,
    "hood entrance": entrances.add_hood,
    "portico entrance": entrances.add_portico,
    "porch entrance": entrances.add_porch,
    "stoop entrance": entrances.add_stoop,
    "carriage-door entrance": entrances.add_carriage_door,
    "lobby entrance": entrances.add_lobby,
    "pilotis entrance": entrances.add_lobby,
    "roller-door entrance": entrances.add_roller_door,
    "barn-door entrance": entrances.add_barn_door,
    "colonnade entrance": entrances.add_colonnade,
    "shop": add_shops,
    "pilotis": entrances.add_pilotis,
}
# How far each module stands out, and what takes its place where it cannot. One may give way to another further down.
_REACH = {
    "colonnade entrance": (entrances.COLONNADE_M + 0.3, "carriage-door entrance"),
    "porch entrance": (entrances.PORCH_M + 0.7, "portico entrance"),
    "portico entrance": (1.4, "hood entrance"),
    "balcony": (projections.BALCONY_M, "french-window"),
    "long-balcony": (projections.BALCONY_M, "french-window"),
    "solid-balcony": (projections.DEEP_M, "window"),
    "loggia": (projections.DEEP_M, "window"),
    "fire-escape": (projections.DEEP_M, "window"),
    "bay-window": (projections.BAY_WINDOW_M + 0.1, "window"),
    "stair-core": (projections.CORE_M, "window"),
}
_UPSTAIRS_ONLY = ("french-window", "balcony", "long-balcony", "solid-balcony", "loggia", "fire-escape")
_DOWNSTAIRS_ONLY = ("garage", "roller-door")
_FLAT = ("window", "blank", "small-window")
_GARAGE_ON_STREET_M = 4.5
_NARROWEST_GARAGE_M = 2.5


class _Dressed(NamedTuple):
    """One group's detail."""

    mesh: Mesh | None
    fittings: dict[str, NDArray[np.float32]]

    @property
    def nbytes(self) -> int:
        return (self.mesh.nbytes if self.mesh else 0) + sum(rows.nbytes for rows in self.fittings.values())


def dress_buildings(
    chunk: LocalChunk, relief: Relief, designs: list[Design], shells: Shells, fittings: Fittings
) -> dict[str, Mesh]:
    """`designs` has an entry for every part of every building, as `shells` does."""
    quads = Quads()
    offered = Fittings()
    if survey := survey_walls(chunk, relief, designs, quads, offered):
        Roofscape(chunk, designs, shells, quads).add()
    add_canopy_fascias(quads, designs)
    on_roofs = quads.contents()
    surroundings = survey.surroundings() if survey else {}
    members = {
        group: [designs[row] for row in rows] for group, rows in rows_by_group(groups_of(chunk, designs)).items()
    }
    groups = sorted({*on_roofs, *surroundings})
    keys = [(*members.get(group, ()), on_roofs.get(group), surroundings.get(group)) for group in groups]

    def dress(missing: list[int]) -> list[_Dressed]:
        stale = [groups[number] for number in missing]
        quads.keep_groups(stale)
        if survey:
            _dress_walls(survey.of_groups(stale), designs)
        meshes = quads.meshes_by_group()
        boxes = offered.by_group()
        return [_Dressed(meshes.get(group), boxes.get(group, {})) for group in stale]

    dressed = chunk.memory.recall_each("detail", keys, dress)
    for each in dressed:
        fittings.extend(each.fittings)
    return {_name_of(group): each.mesh for group, each in zip(groups, dressed, strict=True) if each.mesh}


def _dress_walls(survey: Survey, designs: list[Design]) -> None:
    if len(survey.walls):
        module = _that_fit(survey)
        _add_modules(survey, module)
        _add_trimmings(survey, module, designs)
        add_names_and_clocks(survey.walls, designs)


def _name_of(group: int) -> str:
    return f"{DETAIL}block_{group - FIRST_BLOCK}" if group >= FIRST_BLOCK else f"{DETAIL}square_{group}"


def _are(module: Ints, *names: str) -> Bools:
    is_named = np.zeros(len(MODULES), bool)
    is_named[[MODULES.index(name) for name in names]] = True
    return is_named[module]


def _that_fit(survey: Survey) -> Ints:
    bays = survey.bays
    module = survey.module.copy()
    downstairs = bays.storey == 0
    window = MODULES.index("window")
    module[np.where(downstairs, _are(module, *_UPSTAIRS_ONLY), _are(module, *_DOWNSTAIRS_ONLY))] = window
    is_reached = survey.has_drive | (bays.room_m < _GARAGE_ON_STREET_M)
    module[_are(module, "garage") & ~(is_reached & (bays.width_m > _NARROWEST_GARAGE_M))] = window
    room_m = np.where(downstairs, bays.room_m, bays.overhang_m)
    for name, (reach_m, plainer) in _REACH.items():
        blocks_a_way = downstairs & (survey.has_drive if name.endswith("entrance") else bays.is_on_way)
        module[_are(module, name) & ((room_m < reach_m) | blocks_a_way)] = MODULES.index(plainer)
    return module


def _in_runs(bays: Bays, kind: Ints | Bools) -> Bays:
    """With each also open where the next along its wall is of another kind."""
    differs = kind[1:] != kind[:-1]
    return replace(bays, is_open=bays.is_open | np.stack([np.append(True, differs), np.append(differs, True)], axis=1))


def _add_modules(survey: Survey, module: Ints) -> None:
    bays = survey.bays
    runs = _in_runs(bays, module)
    is_passage = _are(module, "passage")
    entrances.add_passage(bays[is_passage], survey.mouth_m[is_passage])
    for number in np.unique(module[~is_passage]).tolist():
        _BUILDERS[MODULES[number]](runs[module == number])
    at_door = _are(module, "porch entrance")
    has_room = _are(module, *_FLAT) & (bays.room_m > entrances.PORCH_M + 0.2) & ~bays.is_on_way & ~bays.is_open[:, 0]
    beside_door = np.roll(at_door, 1) & has_room
    beside_door |= np.roll(beside_door, 1) & has_room
    verandas = _in_runs(bays, at_door | beside_door)
    entrances.add_veranda(verandas[at_door], at_door=True)
    entrances.add_veranda(verandas[beside_door], at_door=False)


def _add_trimmings(survey: Survey, module: Ints, designs: list[Design]) -> None:
    walls, bays = survey.walls, survey.bays
    elevations = [elevation_of(design) for design in designs]
    is_whole = np.array([each.storeys <= MOST_STOREYS for each in elevations])[walls.owner]
    parapet_m = np.array([each.parapet_m for each in elevations])[walls.owner] * is_whole
    has_eaves = np.array([design.look.roof != "flat" for design in designs])[walls.owner] & is_whole
    trimmings.add_wall_ends(walls, parapet_m)
    trimmings.add_tops(walls, parapet_m, np.array([design.dress.top for design in designs])[walls.owner], has_eaves)
    trimmings.add_string_courses(walls)
    trimmings.add_downpipes(walls)
    trimmings.add_vertical_signs(walls[np.array([design.look.has_shops for design in designs])[walls.owner]])
    is_flat = _are(module, *_FLAT)
    downstairs = is_flat & (bays.storey == 0)
    trimmings.add_air_conditioners(bays[is_flat])
    trimmings.add_weathering(bays[is_flat], _are(module[is_flat], "blank"))
    trimmings.add_meters(bays[downstairs])
    trimmings.add_plinths(_in_runs(bays, downstairs)[downstairs])
    trimmings.add_outside_stairs(bays[downstairs])
    trimmings.add_flower_beds(bays[downstairs])
    trimmings.add_ivy(bays[downstairs], _are(module[downstairs], "blank"))
    trimmings.add_doorstep_gardens(bays[downstairs])
    trimmings.add_posters(bays[downstairs], _are(module[downstairs], "blank"))
    trimmings.add_blank_wall_things(bays[_are(module, "blank") & (bays.width_m > 1.5)])
