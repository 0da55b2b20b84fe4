"""The tables and the trees of props, as they were before each prop had one declaration."""

from ..core.meshing.mesh import MeshBuilder
from ..core.meshing.plants import SPECIES, Species, add_tree
from ..core.meshing.props import PROP_KINDS, Role, props_for

CARS = tuple(props_for(Role.CAR))
CROWN_M = {prop.name: prop.crown_m for prop in PROP_KINDS.values() if prop.crown_m}


def add_broadleaf(builder: MeshBuilder, *, height_m: float, spread_m: float, kind: str, bark: str) -> None:
    add_tree(builder, Species("", height_m, spread_m, kind, bark=int(bark == "birch")))


def add_pine(builder: MeshBuilder) -> None:
    add_tree(builder, SPECIES["pine"])
