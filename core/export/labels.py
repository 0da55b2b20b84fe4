"""The class of everything in a city, as a simulator's segmentation would want it."""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from ..meshing.materials import WALL_ATLASES, Material
from ..meshing.parts import Part
from ..meshing.props import PROP_KINDS, Role


class Label(IntEnum):
    OTHER = 0
    BUILDING = 1
    ROAD = 2
    ROAD_MARKING = 3
    SIDEWALK = 4
    TERRAIN = 5
    WATER = 6
    VEGETATION = 7
    STRUCTURE = 8
    RAILWAY = 9
    FENCE = 10
    STREET_FURNITURE = 11
    VEHICLE = 12
    POLE = 13
    TRAFFIC_LIGHT = 14
    TRAFFIC_SIGN = 15


_OF_MATERIALS = {
    Label.ROAD: (Material.ASPHALT, Material.SETTS, Material.STAINS),
    Label.SIDEWALK: (Material.PAVING, Material.TACTILE, Material.GRAVEL),
    Label.TERRAIN: (Material.GRASS, Material.CROP, Material.SOIL, Material.FOREST_FLOOR),
    Label.WATER: (Material.WATER,),
    Label.VEGETATION: (Material.FOLIAGE,),
    Label.RAILWAY: (Material.BALLAST,),
    Label.FENCE: (Material.GRILLES, *WALL_ATLASES),
}
_OF_PARTS = {
    Part.PAINT: Label.ROAD_MARKING,
    Part.RAILING: Label.FENCE,
    Part.TRACK: Label.RAILWAY,
    Part.STATION: Label.BUILDING,
}
_OF_ROLES = {
    Label.VEHICLE: (Role.CAR,),
    Label.VEGETATION: (Role.TREE, Role.SHRUB, Role.HEDGEROW),
    Label.FENCE: (Role.BOUNDARY,),
    Label.POLE: (Role.LIGHT, Role.POLE),
    Label.TRAFFIC_LIGHT: (Role.SIGNAL, Role.CROSSING_GATE),
    Label.TRAFFIC_SIGN: (Role.GIVE_WAY_SIGN, Role.STOP_SIGN, Role.ONE_WAY_SIGN, Role.NO_ENTRY_SIGN),
}


def label_triangles(role: str, material: Array, part: Array | None) -> NDArray[np.uint8]:
    """For a chunk's mesh with that role, from each triangle's `Material` and, on the ground, its `Part`."""
    if not role.startswith("ground") and "street" not in role:
        return np.full(len(material), Label.BUILDING, np.uint8)
    # One more, for the -1 of a slot that was made for no `Material`.
    of_material = np.full(len(Material) + 1, Label.STRUCTURE, np.uint8)
    for label, materials in _OF_MATERIALS.items():
        of_material[list(materials)] = label
    labels = of_material[material]
    if part is not None:
        for which, label in _OF_PARTS.items():
            labels[part == which] = label
    return labels


def label_prop(kind: str) -> Label:
    """A kind that is not declared is the artist's own module or building."""
    if kind not in PROP_KINDS:
        return Label.BUILDING
    roles = PROP_KINDS[kind].roles
    suits = (label for label, own in _OF_ROLES.items() if roles.keys() & set(own))
    return next(suits, Label.TRAFFIC_SIGN if kind.endswith("_sign") else Label.STREET_FURNITURE)
