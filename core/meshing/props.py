"""Every prop, declared once. The scatter, the kit, the panel and the exports all read `PROP_KINDS`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from .mesh import Mesh, MeshBuilder, with_tint
from .models import furniture, lights, play, traffic
from .models.vehicles import SHAPES, add_vehicle
from .plants import FENCE_M, SPECIES, add_flowering_shrub, add_hedge, add_shrub, add_tree, with_depth


class Role(Enum):
    """A kind of place that the scatter fills. The comments say which way a model must face."""

    TREE = auto()  # In gardens and parks, where a style lists it in `look.trees`.
    BOUNDARY = auto()  # Along front gardens, where a style lists it in `look.boundaries`. FENCE_M long.
    SHRUB = auto()
    BROADLEAF_WOOD = auto()
    CONIFER_WOOD = auto()
    STREET_TREE = auto()
    HEDGEROW = auto()  # Between fields. FENCE_M long.
    HEDGEROW_TREE = auto()
    LIGHT = auto()  # The road lies towards +y.
    SEAT = auto()  # The road lies towards +y.
    GRAVE = auto()
    CAR = auto()  # Its front is towards +x.
    SIGNAL = auto()  # Traffic comes from -x.
    GIVE_WAY_SIGN = auto()  # Traffic comes from -x.
    STOP_SIGN = auto()  # Traffic comes from -x.
    CROSSING_GATE = auto()  # At a level crossing. Traffic comes from -x.
    GOAL = auto()  # The pitch lies towards +y.
    PLAY = auto()  # In playgrounds.
    FURNITURE = auto()  # On pavements and by walls, where a style lists it in `streetscape`. The road lies towards +y.
    POLE = auto()  # It carries wires. The road lies towards +y.
    BUS_STOP = auto()  # The road lies towards +y.
    ONE_WAY_SIGN = auto()  # Traffic comes from -x.
    NO_ENTRY_SIGN = auto()  # Traffic comes from -x.
    FUEL_PUMP = auto()
    FARMYARD = auto()


@dataclass(frozen=True)
class Prop:
    name: str
    """As stored in scenes, styles and exports."""
    label: str
    model: Callable[[MeshBuilder], None]
    """Builds it in metres, standing on the origin, with its length along x."""
    roles: Mapping[Role, float]
    """Where it stands, and its weight against the other props there. A weight of 0 leaves it to styles that name it."""
    crown_m: float = 0.0
    """How far a plant spreads from its stem, at scale 1. It shrinks to keep that clear of buildings."""
    base_m: float = 0.0
    """The length that it rests on, at scale 1, and tilts with the ground along. With none, it stands upright."""
    variants: int = 1
    """How many models it has. Each instance shows one."""
    plan_m: tuple[float, float] = (0.0, 0.0)
    """The length and the width of the room that a piece of furniture needs."""
    arm_m: float = 0.0
    """How far a signal reaches over the road, along y."""
    lamp: tuple[float, float, float] | None = None
    """Where it gives light at night."""


def _tree(name: str, roles: Mapping[Role, float]) -> Prop:
    species = SPECIES[name]
    model = partial(add_tree, species=species)
    return Prop(name, name.capitalize(), model, {Role.TREE: 0, **roles}, crown_m=species.spread_m, variants=3)


def _vehicle(name: str, label: str, weight: float, *versions: tuple[str, str]) -> Prop:
    model = partial(add_vehicle, versions=tuple((shape, f"car-{paint}") for shape, paint in versions))
    shapes = [SHAPES[shape] for shape, _ in versions]
    plan_m = (max(shape.length_m for shape in shapes), max(shape.width_m for shape in shapes))
    return Prop(name, label, model, {Role.CAR: weight}, base_m=2.7, variants=len(versions), plan_m=plan_m)


def _car(paint: str, *shapes: str) -> Prop:
    return _vehicle(f"car_{paint}", f"Car {paint}", 1, *((shape, paint) for shape in shapes))


def _furniture(name: str, model: Callable[[MeshBuilder], None], plan_m: tuple[float, float], variants: int = 1) -> Prop:
    return Prop(name, name.replace("_", " ").capitalize(), model, {Role.FURNITURE: 0}, variants=variants, plan_m=plan_m)


def _pole(name: str, label: str, colour: str) -> Prop:
    return Prop(name, label, partial(lights.add_pole, colour=colour), {Role.POLE: 1}, variants=2, lamp=lights.POLE_LAMP)


def _sign(name: str, label: str, sign: str, sides: int, roles: Mapping[Role, float]) -> Prop:
    return Prop(name, label, partial(traffic.add_sign, sign=sign, sides=sides), roles)


# The panel stores its choice by position, so a new prop goes at the end.
_DECLARED = (
    _tree("oak", {Role.BROADLEAF_WOOD: 3, Role.STREET_TREE: 2, Role.HEDGEROW_TREE: 1}),
    _tree("birch", {Role.BROADLEAF_WOOD: 1}),
    _tree("blossom", {}),
    _tree("pine", {Role.CONIFER_WOOD: 1}),
    Prop("shrub", "Shrub", partial(add_shrub, kind="broadleaf"), {Role.SHRUB: 1}, crown_m=1.2, variants=2),
    Prop("light_shrub", "Light shrub", partial(add_shrub, kind="light"), {Role.SHRUB: 1}, crown_m=1.2, variants=2),
    Prop("hedge", "Hedge", add_hedge, {Role.BOUNDARY: 1, Role.HEDGEROW: 1}, base_m=FENCE_M),
    Prop("fence", "Fence", furniture.add_fence, {Role.BOUNDARY: 1}, base_m=FENCE_M),
    Prop("street_light", "Street light", lights.add_street_light, {Role.LIGHT: 1}, lamp=lights.STREET_LAMP),
    Prop("bench", "Bench", furniture.add_bench, {Role.SEAT: 1, Role.FURNITURE: 0}, base_m=1.4, plan_m=(1.8, 0.6)),
    Prop("gravestone", "Gravestone", furniture.add_gravestone, {Role.GRAVE: 1}),
    _car("red", "hatchback", "saloon"),
    _car("blue", "saloon", "hatchback"),
    _car("silver", "estate", "hatchback", "saloon"),
    _car("black", "saloon", "estate"),
    _vehicle("van", "Van", 1, ("van", "white"), ("van", "cream"), ("van", "silver")),
    Prop("traffic_signal", "Traffic signal", traffic.add_signal, {Role.SIGNAL: 1}),
    _sign("give_way_sign", "Give way sign", "give way", 3, {Role.GIVE_WAY_SIGN: 1}),
    _sign("stop_sign", "Stop sign", "stop", 8, {Role.STOP_SIGN: 1}),
    Prop("crossing_gate", "Crossing gate", traffic.add_crossing_gate, {Role.CROSSING_GATE: 1}),
    Prop("goal", "Goal", play.add_goal, {Role.GOAL: 1}),
    Prop("swings", "Swings", play.add_swings, {Role.PLAY: 1}),
    Prop("slide", "Slide", play.add_slide, {Role.PLAY: 1}),
    _tree("plane", {Role.STREET_TREE: 3}),
    _tree("ginkgo", {}),
    _tree("olive", {}),
    _tree("cypress", {}),
    _tree("palm", {}),
    _car("white", "hatchback", "saloon"),
    _vehicle("suv", "SUV", 1, ("suv", "grey"), ("suv", "white"), ("suv", "green")),
    _vehicle("pickup", "Pickup", 0, ("pickup", "red"), ("pickup", "black"), ("pickup", "silver")),
    _vehicle("taxi", "Taxi", 0, ("saloon", "yellow")),
    _vehicle("small_car", "Small car", 0, ("kei", "white"), ("kei", "cream"), ("kei", "black"), ("kei truck", "white")),
    Prop("cobra_light", "Cobra-head light", lights.add_cobra_light, {Role.LIGHT: 0}, lamp=lights.COBRA_LAMP),
    Prop("lantern", "Lantern", lights.add_lantern, {Role.LIGHT: 0}, lamp=lights.LANTERN_LAMP),
    Prop("crook_light", "Crook light", lights.add_crook_light, {Role.LIGHT: 0}, lamp=lights.CROOK_LAMP),
    _pole("timber_pole", "Timber pole", "old-timber"),
    _pole("concrete_pole", "Concrete pole", "concrete"),
    Prop("hanging_signal", "Hanging signal", partial(traffic.add_hanging_signal, side=1), {Role.SIGNAL: 0}, arm_m=5.0),
    Prop("level_signal", "Level signal", partial(traffic.add_level_signal, side=-1), {Role.SIGNAL: 0}, arm_m=-3.4),
    _sign("halt_sign", "Halt sign", "halt", 3, {Role.STOP_SIGN: 0}),
    _sign("one_way_sign", "One-way sign", "one way", 16, {Role.ONE_WAY_SIGN: 1}),
    _sign("no_entry_sign", "No entry sign", "no entry", 16, {Role.NO_ENTRY_SIGN: 1}),
    Prop("bus_stop", "Bus stop", furniture.add_bus_stop, {Role.BUS_STOP: 1}, plan_m=(4.8, 1.2)),
    Prop("fuel_pump", "Fuel pump", furniture.add_fuel_pump, {Role.FUEL_PUMP: 1}),
    Prop("hay_bales", "Hay bales", furniture.add_hay_bales, {Role.FARMYARD: 1}, plan_m=(2.7, 1.3)),
    _furniture("hydrant", furniture.add_hydrant, (0.4, 0.4)),
    _furniture("bollards", furniture.add_bollards, (3.3, 0.15)),
    _furniture("litter_bin", furniture.add_litter_bin, (0.55, 0.55)),
    _furniture("wheelie_bins", furniture.add_wheelie_bins, (1.25, 0.7), variants=3),
    _furniture("mailbox", furniture.add_mailbox, (0.3, 0.5), variants=2),
    _furniture("pillar_box", furniture.add_pillar_box, (0.6, 0.6)),
    _furniture("parking_meter", furniture.add_parking_meter, (0.4, 0.3)),
    _furniture("vending_machines", furniture.add_vending_machines, (2.05, 0.6), variants=2),
    _furniture("cafe_table", furniture.add_cafe_table, (1.6, 0.65)),
    _furniture("shop_board", furniture.add_shop_board, (0.4, 0.56), variants=2),
    _furniture("bicycle", furniture.add_bicycle, (1.8, 0.3), variants=2),
    _furniture("pot_plant", furniture.add_pot_plants, (1.2, 0.45), variants=2),
    _furniture("kiosk", furniture.add_kiosk, (3.5, 2.2), variants=2),
    _furniture("planter", furniture.add_planter, (1.5, 0.6), variants=2),
    _furniture("cabinet", furniture.add_cabinet, (1.2, 0.45), variants=2),
    _furniture("speed_sign", partial(traffic.add_sign, sign="speed limit", sides=16), (0.2, 0.2)),
    _furniture("traffic_mirror", traffic.add_traffic_mirror, (0.2, 0.2)),
    _furniture("rubbish_bags", furniture.add_rubbish_bags, (1.7, 0.7), variants=2),
    _furniture("news_boxes", furniture.add_news_boxes, (1.5, 0.45), variants=2),
    _furniture("wire_bin", furniture.add_wire_bin, (0.6, 0.6)),
    _furniture("crates", furniture.add_crates, (1.1, 0.42), variants=2),
    Prop("flowering_shrub", "Flowering shrub", add_flowering_shrub, {Role.SHRUB: 0.5}, crown_m=1.2, variants=3),
)
PROP_KINDS = {prop.name: prop for prop in _DECLARED}
PROPS = tuple(PROP_KINDS)
"""Their names."""

_CLIMATES: dict[str, dict[Role, dict[str, float]]] = {
    "cold": {Role.BROADLEAF_WOOD: {"birch": 1}, Role.STREET_TREE: {"birch": 2, "oak": 1}},
    "mediterranean": {
        Role.BROADLEAF_WOOD: {"olive": 2, "oak": 1},
        Role.CONIFER_WOOD: {"pine": 2, "cypress": 1},
        Role.STREET_TREE: {"plane": 2, "palm": 1},
        Role.HEDGEROW_TREE: {"olive": 1, "cypress": 1},
    },
    "subtropical": {Role.BROADLEAF_WOOD: {"oak": 3, "ginkgo": 1}, Role.STREET_TREE: {"ginkgo": 4, "blossom": 1}},
}
"""Where a climate's trees differ from those that are declared."""


def props_for(role: Role) -> dict[str, float]:
    """The names of the props that can take a role, with their weights."""
    return {prop.name: prop.roles[role] for prop in PROP_KINDS.values() if role in prop.roles}


def trees_for(role: Role, climate: str) -> dict[str, float]:
    return _CLIMATES.get(climate, {}).get(role) or props_for(role)


def prop_mesh(kind: str, lod: int = 0, variant: int = 0) -> Mesh:
    prop = PROP_KINDS[kind]
    builder = MeshBuilder(lod=lod, variant=variant)
    prop.model(builder)
    mesh = builder.build()
    if prop.crown_m:
        return with_depth(mesh, variant)
    # Splashed from the ground.
    return with_tint(mesh, np.interp(mesh.vertices[:, 2:], (0.1, 0.75), (0.55, 1.0)))


def variants_at(instances: Floats) -> NDArray[np.int32]:
    """A number for each, from its place alone. It shows the model with that number, counting round."""
    steps = np.rint(100 * instances[:, :2]).astype(np.int64)
    return (((steps[:, 0] * 73856093) ^ (steps[:, 1] * 19349663)) % 7919).astype(np.int32)
