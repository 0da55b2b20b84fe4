"""Every prop, declared once. The scatter, the kit, the panel and the exports all read `PROP_KINDS`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial

from .furniture import FENCE_M, add_bench, add_car, add_fence, add_gravestone, add_street_light
from .mesh import Mesh, MeshBuilder
from .plants import add_broadleaf, add_hedge, add_pine, add_shrub
from .play_props import add_goal, add_slide, add_swings
from .traffic_props import add_crossing_gate, add_sign, add_signal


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


@dataclass(frozen=True)
class Prop:
    name: str
    """As stored in scenes, styles and exports."""
    label: str
    model: Callable[[MeshBuilder], None]
    """Builds it in metres, standing on the origin, with its length along x."""
    roles: Mapping[Role, float]
    """Where it stands, and its weight against the other props there. For trees and boundaries, the style decides."""
    crown_m: float = 0.0
    """How far a plant spreads from its stem, at scale 1. It shrinks to keep that clear of buildings."""
    base_m: float = 0.0
    """The length that it rests on, at scale 1, and tilts with the ground along. With none, it stands upright."""


def _car(name: str, label: str, *, paint: str, cabin: tuple[float, float], roof_m: float) -> Prop:
    return Prop(name, label, partial(add_car, paint=paint, cabin=cabin, roof_m=roof_m), {Role.CAR: 1}, base_m=2.7)


# The panel stores its choice by position, so a new prop goes at the end.
_DECLARED = (
    Prop(
        "oak",
        "Oak",
        partial(add_broadleaf, height_m=11.0, spread_m=4.2, kind="broadleaf", bark="bark"),
        {Role.TREE: 1, Role.BROADLEAF_WOOD: 3, Role.STREET_TREE: 3, Role.HEDGEROW_TREE: 1},
        crown_m=4.2,
    ),
    Prop(
        "birch",
        "Birch",
        partial(add_broadleaf, height_m=11.0, spread_m=2.6, kind="light", bark="birch"),
        {Role.TREE: 1, Role.BROADLEAF_WOOD: 1, Role.STREET_TREE: 1},
        crown_m=2.7,
    ),
    Prop(
        "blossom",
        "Blossom",
        partial(add_broadleaf, height_m=6.5, spread_m=2.9, kind="blossom", bark="bark"),
        {Role.TREE: 1},
        crown_m=3.0,
    ),
    Prop("pine", "Pine", add_pine, {Role.TREE: 1, Role.CONIFER_WOOD: 1}, crown_m=3.0),
    Prop("shrub", "Shrub", partial(add_shrub, kind="broadleaf"), {Role.SHRUB: 1}, crown_m=1.2),
    Prop("light_shrub", "Light shrub", partial(add_shrub, kind="light"), {Role.SHRUB: 1}, crown_m=1.2),
    Prop("hedge", "Hedge", add_hedge, {Role.BOUNDARY: 1, Role.HEDGEROW: 1}, base_m=FENCE_M),
    Prop("fence", "Fence", add_fence, {Role.BOUNDARY: 1}, base_m=FENCE_M),
    Prop("street_light", "Street light", add_street_light, {Role.LIGHT: 1}),
    Prop("bench", "Bench", add_bench, {Role.SEAT: 1}, base_m=1.4),
    Prop("gravestone", "Gravestone", add_gravestone, {Role.GRAVE: 1}),
    _car("car_red", "Car red", paint="car-red", cabin=(-0.5, 2.9), roof_m=1.45),
    _car("car_blue", "Car blue", paint="car-blue", cabin=(-0.2, 2.6), roof_m=1.4),
    _car("car_silver", "Car silver", paint="car-silver", cabin=(-0.5, 2.9), roof_m=1.55),
    _car("car_black", "Car black", paint="car-black", cabin=(-0.2, 2.6), roof_m=1.4),
    _car("van", "Van", paint="white", cabin=(-0.35, 3.3), roof_m=1.8),
    Prop("traffic_signal", "Traffic signal", add_signal, {Role.SIGNAL: 1}),
    Prop("give_way_sign", "Give way sign", partial(add_sign, sides=3), {Role.GIVE_WAY_SIGN: 1}),
    Prop("stop_sign", "Stop sign", partial(add_sign, sides=8), {Role.STOP_SIGN: 1}),
    Prop("crossing_gate", "Crossing gate", add_crossing_gate, {Role.CROSSING_GATE: 1}),
    Prop("goal", "Goal", add_goal, {Role.GOAL: 1}),
    Prop("swings", "Swings", add_swings, {Role.PLAY: 1}),
    Prop("slide", "Slide", add_slide, {Role.PLAY: 1}),
)
PROP_KINDS = {prop.name: prop for prop in _DECLARED}
PROPS = tuple(PROP_KINDS)
"""Their names."""


def props_for(role: Role) -> dict[str, float]:
    """The names of the props that can take a role, with their weights."""
    return {prop.name: prop.roles[role] for prop in PROP_KINDS.values() if role in prop.roles}


def prop_mesh(kind: str) -> Mesh:
    builder = MeshBuilder()
    PROP_KINDS[kind].model(builder)
    return builder.build()
