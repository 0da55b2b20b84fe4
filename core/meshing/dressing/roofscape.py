"""What is added to roofs: gutters, bargeboards, dormers, chimney pots, aerials and water tanks."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Bools, Floats, Ints, as_complex
from ...world.doors import bays_in
from ..buildings import Shells
from ..designs import Design
from ..kit_slots import slot_bits
from ..local import LocalChunk
from ..materials import Material
from ..mesh import lifted, repeated
from ..pictures import picture
from ..solids import FACADE
from ..spots import ids_of_names
from .bays import FIRST_WINDOW
from .frames import Frames, frames_along, whole
from .quads import Quads, tiled, wall_finish
from .survey import groups_of

_VERGE_M = 0.26
_DORMER_M = (1.15, 1.5)
_STEEP_PITCH = 1.6
_STREET_WITHIN_M = 35.0


class Roofscape:
    def __init__(self, chunk: LocalChunk, designs: list[Design], shells: Shells, quads: Quads) -> None:
        self._chunk = chunk
        self._designs = designs
        self._shells = shells
        self._quads = quads
        self._ids = ids_of_names(design.building.id for design in designs)
        self._groups = groups_of(chunk, designs)
        self._tints = np.array([(1, 1, 1) if design.building.colour else design.dress.tint for design in designs])
        self._slots = np.array([slot_bits([design.building.kind]) for design in designs])
        self._is_seen = np.array([any(design.seen) for design in designs])

    def add(self) -> None:
        corners, part, material = self._shells.sides()
        owner = np.array(self._shells.owners)[part]
        plan = as_complex(corners)
        rise_m = corners[:, 3, 2] - corners[:, 0, 2]
        is_lowest = corners[:, 0, 2] < np.array(self._shells.eaves_m)[owner] + 0.35
        is_sized = self._is_seen[owner] & is_lowest & (rise_m > 0.3) & (np.abs(plan[:, 1] - plan[:, 0]) > 1.5)
        slopes = is_sized & np.isin(material, (Material.ROOF_TILE, Material.ROOF_SLATE))
        self._add_gutters(corners[slopes], owner[slopes])
        has_dormers = slopes & self._have("dormers")[owner]
        self._add_dormers(corners[has_dormers], owner[has_dormers])
        gables = (
            is_sized & (material == FACADE) & (np.abs(plan[:, 2] - plan[:, 3]) < np.abs(plan[:, 1] - plan[:, 0]) - 1)
        )
        self._add_bargeboards(corners[gables], owner[gables])
        self._add_pots()
        self._add_tanks()

    def _have(self, extra: str) -> Bools:
        return np.array([extra in design.dress.extras for design in self._designs])

    def _frames(self, start: Floats, end: Floats, owner: Ints) -> Frames:
        """Between points (count, 3)."""
        frames = frames_along(
            self._quads, as_complex(start), as_complex(end), (start[:, 2], end[:, 2]), self._ids[owner]
        )
        return replace(frames, tint=self._tints[owner], group=self._groups[owner], slots=self._slots[owner])

    def _add_gutters(self, slopes: Floats, owner: Ints) -> None:
        eaves = self._frames(slopes[:, 0], slopes[:, 1], owner)
        # Two that meet in a valley are not quite level with each other, or their tops would flicker there.
        eaves = replace(eaves, z_m=eaves.z_m - 0.01 * (np.angle(eaves.heading) % np.pi))
        paint = np.where(eaves.draw("pipe") < 0.6, picture("iron"), picture("zinc"))
        eaves.box((0.01 - eaves.half_m, eaves.half_m - 0.01), (0.0, 0.1), (-0.085, -0.005), paint, "front top bottom")

    def _add_bargeboards(self, gables: Floats, owner: Ints) -> None:
        """The roof carries on a little past a gable that has no neighbour."""
        walls = self._frames(gables[:, 0], gables[:, 1], owner)
        is_clear = ~self._chunk.building_index.covers(walls.place_at(0.0, 0.7))
        gables = gables[is_clear]
        owner = owner[is_clear]
        roofing = tiled(np.array([design.look.roofing for design in self._designs])[owner])
        for start, end in ((0, 3), (2, 1)):
            verge = self._frames(gables[:, start], gables[:, end], owner)
            u = (-verge.half_m - 0.05, verge.half_m + 0.05)
            reach_m = _VERGE_M + 0.005 * start
            verge.quad((u[0], u[0], u[1], u[1]), (0.0, reach_m, reach_m, 0.0), (0.012,) * 4, roofing)
            verge.box(u, (0.0, reach_m), (-0.17, 0.012), picture("white"), "front bottom")

    def _add_dormers(self, slopes: Floats, owner: Ints) -> None:
        """One to a bay on a mansard, and to every other bay on a lower pitch. Only on slopes that face a street."""
        eaves = self._frames(slopes[:, 0], slopes[:, 1], owner)
        top = (as_complex(slopes[:, [3, 2]]) - eaves.place[:, None]) / eaves.heading[:, None]
        rise_m = slopes[:, 3, 2] - slopes[:, 0, 2]
        pitch = rise_m / np.maximum(top[:, 0].imag, 0.01)
        is_steep = pitch > _STEEP_PITCH
        width_m, height_m = _DORMER_M
        sill_m = np.where(is_steep, 0.35, 0.6)
        near_m, far_m = (self._chunk.to_street(eaves.place_at(0.0, d), _STREET_WITHIN_M)[1] for d in (1.0, -1.0))
        counts = bays_in(eaves.width_m) * ((near_m < far_m - 0.8) & (rise_m > sill_m + height_m + 0.1))
        slope, number = repeated(counts)
        at = eaves.width_m[slope] * ((number + 0.5) / counts[slope] - 0.5)
        fits = (
            (at - width_m > top[slope, 0].real)
            & (at + width_m < top[slope, 1].real)
            & (is_steep[slope] | (number % 2 == 1))
        )
        slope, number, at = slope[fits], number[fits], at[fits]
        own = eaves[slope]
        own = replace(
            own,
            place=own.place_at(at, -(sill_m / pitch)[slope]),
            z_m=own.z_m + sill_m[slope],
            ids=own.ids + number.astype(np.uint64),
        )
        back_m = -(height_m + 0.1) / pitch[slope] - 0.05
        half_m = width_m / 2
        own.box((-half_m, half_m), (back_m, 0.0), (0.0, height_m), picture("zinc"), "ends")
        own.face((-half_m, half_m), (0.0, height_m), 0.0, wall_finish("white-render"))
        family = FIRST_WINDOW[[design.look.facade for design in self._designs]]
        glass = family[owner[slope]] + picture("window 0", whole(own.draw("room"))) - picture("window 0")
        own.face((0.12 - half_m, half_m - 0.12), (0.12, height_m - 0.1), 0.015, glass)
        own.box((-half_m - 0.1, half_m + 0.1), (back_m, 0.14), (height_m, height_m + 0.1), picture("zinc"))

    def _spots(self, kind: str, extra: str) -> Frames:
        has = self._have(extra)
        spots = [spot for spot in self._shells.spots if spot.kind == kind and has[spot.owner]]
        owner = np.array([spot.owner for spot in spots], np.int64)
        place, heading, z_m = (
            np.array([(spot.place, spot.heading, spot.z_m) for spot in spots], complex).reshape(-1, 3).T
        )
        return self._frames(lifted(place - heading, z_m.real), lifted(place + heading, z_m.real), owner)

    def _add_pots(self) -> None:
        stacks = self._spots("chimney", "chimney-pots")
        stacks.box((-0.36, 0.36), (-0.56, 0.56), (-0.22, -0.1), tiled(Material.CONCRETE), "front back ends top bottom")
        for d in (-0.3, 0.0, 0.3):
            stacks.drum(
                0.0, d, (0.0, 0.35 + 0.3 * stacks.draw(f"pot {d}")), (0.11, 0.085), picture("terracotta"), sides=5
            )
        for kind in ("chimney", "ridge"):
            masts = self._spots(kind, "aerials")
            masts.quad((-0.3, 0.8, 0.8, -0.3), (-0.4, 0.4, 0.4, -0.4), (-0.3, -0.3, 1.6, 1.6), picture("aerial"))

    def _add_tanks(self) -> None:
        """Timber, with a conical lid, on a steel stand."""
        tanks = self._spots("flat", "water-tanks")
        for u, d in ((-1, -1), (-1, 1), (1, -1), (1, 1)):
            tanks.post(u, d, (0.0, 2.6), 0.14, picture("iron"))
        tanks.post(0.0, 0.0, (2.6, 2.8), 3.0, picture("iron"), "top bottom")
        tanks.drum(0.0, 0.0, (2.8, 6.0), (1.6, 1.52), wall_finish("barn"), sides=12)
        tanks.drum(0.0, 0.0, (5.95, 7.1), (1.75, 0.0), picture("charcoal"), sides=12)
        tanks.face((-0.25, 0.25), (0.0, 6.0), 1.7, picture("ladder"))
