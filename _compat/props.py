"""The tables of props, as they were before each prop had one declaration."""

from ..core.meshing.props import PROP_KINDS, Role, props_for

CARS = tuple(props_for(Role.CAR))
CROWN_M = {prop.name: prop.crown_m for prop in PROP_KINDS.values() if prop.crown_m}
