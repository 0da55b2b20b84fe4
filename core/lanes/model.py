"""A lane network: roads with cross-sections, and the junctions between them.

A "place" is a point in the plane as a complex number, and a "heading" is a complex number of length one. An "offset" is
to the left of a line. "Nearside" is the side that traffic keeps to, and "offside" is the other.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Protocol

import numpy as np

from ..arrays import Bools, Complexes, Floats
from ..world.chunk import Street
from ..world.style import StreetStyle
from .curves import Curve, Pose, following

KERB_M = 0.13
"""A pavement lies at the grade plus its street's lift, and the carriageway this far below."""
FORWARD, BACKWARD = 1, -1

BandKind = Literal["driving", "parking", "cycle", "median", "shoulder", "verge", "pavement"]
Pattern = Literal["solid", "dashed", "double"]
Turn = Literal["straight", "left", "right", "back"]
Control = Literal["free", "give_way", "stop", "signal", "from_right"]
JunctionKind = Literal[
    "edge", "dead_end", "joint", "fork", "priority", "from_right", "all_way_stop", "signals", "roundabout"
]  # fmt: skip
"""An `edge` is where the known streets are cut off. At a `joint` one road becomes another, and at a `fork`
carriageways merge or diverge. A `roundabout` is one entry or exit of a ring."""


@dataclass(frozen=True)
class Band:
    """A strip along a road, between two offsets."""

    kind: BandKind
    right_m: float
    left_m: float
    flow: int = 0
    """FORWARD along the road's line or BACKWARD, for driving, cycle and parking lanes."""

    @property
    def middle_m(self) -> float:
        return (self.left_m + self.right_m) / 2

    @property
    def width_m(self) -> float:
        return self.left_m - self.right_m


@dataclass(frozen=True)
class PaintedLine:
    offset_m: float
    pattern: Pattern
    colour: str


@dataclass(frozen=True)
class CrossSection:
    bands: tuple[Band, ...]
    """From right to left, without gaps. All but verges and pavements lie between the kerbs."""
    lines: tuple[PaintedLine, ...]
    """Each is on the border of a band."""
    keeps_left: bool

    def of_kind(self, kind: BandKind) -> list[Band]:
        return [band for band in self.bands if band.kind == kind]

    def lanes(self, flow: int) -> list[Band]:
        """The driving lanes of one direction, nearside first. A lane's number is its index here."""
        lanes = [band for band in self.of_kind("driving") if band.flow == flow]
        return lanes[::-1] if self.keeps_left == (flow == FORWARD) else lanes


@dataclass(frozen=True, eq=False)
class Profile:
    """A line's lift, by distance along it."""

    along_m: Floats
    lifts_m: Floats

    def at(self, along_m: Floats) -> Floats:
        return np.asarray(np.interp(along_m, self.along_m, self.lifts_m))


@dataclass(frozen=True, eq=False)
class Road:
    """A street with its lanes, which run from `start_m` to `end_m` along `centre`. The rest is in its junctions."""

    street: Street
    style: StreetStyle
    section: CrossSection
    centre: Curve
    """From node to node, with the corners of the street's line rounded."""
    profile: Profile
    nodes: tuple[complex, complex]
    start_m: float
    end_m: float
    in_town: bool = True

    @cached_property
    def between_junctions(self) -> Curve:
        return self.centre.part(self.start_m, self.end_m)


@dataclass(frozen=True)
class Crossing:
    """For pedestrians, over one arm."""

    ends: tuple[complex, complex]
    """On the kerbs: the right one and the left one, as seen from the junction."""
    width_m: float
    marked: bool
    """One that is not has only its dropped kerbs."""


@dataclass(frozen=True, eq=False)
class Arm:
    """A road where its lanes end at a junction: its *mouth*."""

    road: Road
    end: int
    """0 if the road starts here, and -1 if it ends here."""
    place: complex
    heading: complex
    """Away from the junction."""
    control: Control = "free"
    """What arriving traffic obeys."""
    stop_line: tuple[complex, complex] | None = None
    """Across the arriving lanes, from nearside to offside, if the control is `give_way`, `stop` or `signal`."""
    crossing: Crossing | None = None

    @property
    def outward(self) -> int:
        """The flow that leaves the junction."""
        return FORWARD if self.end == 0 else BACKWARD

    @cached_property
    def arriving(self) -> list[Band]:
        return self.road.section.lanes(-self.outward)

    @cached_property
    def leaving(self) -> list[Band]:
        return self.road.section.lanes(self.outward)

    @property
    def node(self) -> complex:
        return self.road.nodes[self.end]

    @property
    def along_m(self) -> float:
        return self.road.start_m if self.end == 0 else self.road.end_m

    @property
    def lift_m(self) -> float:
        return float(self.road.profile.at(np.array(self.along_m)))

    def across(self, offset_m: float) -> complex:
        """The place on the mouth at an offset from the road's line."""
        return self.place + 1j * self.heading * self.outward * offset_m


@dataclass(frozen=True, eq=False)
class Connection:
    """The way through a junction from an arriving lane to a leaving one. Arms are indices into the junction's."""

    from_arm: int
    from_lane: int
    to_arm: int
    to_lane: int
    turn: Turn
    guides: tuple[Pose, ...]
    """Its start, any lines that it follows on the way, and its end."""
    mouths: tuple[Arm, Arm]

    @cached_property
    def curve(self) -> Curve:
        """A turn along the kerb bends only between the crossings, as that does. A wider arc would cut the corner."""
        first, last = self.mouths
        if self.turn != ("left" if first.road.section.keeps_left else "right"):
            return following(self.guides)
        first_m, last_m = (arm.crossing.width_m if arm.crossing else 0.0 for arm in (first, last))
        return following(self.guides, (first_m, last_m))

    @cached_property
    def profile(self) -> Profile:
        """From mouth to mouth, by way of the lift at the nodes."""
        first, last = self.mouths
        to_node_m, from_node_m = (abs(arm.place - arm.node) for arm in self.mouths)
        shares = np.array([0, to_node_m / (to_node_m + from_node_m), 1])
        node_lift_m = (first.road.profile.lifts_m[first.end] + last.road.profile.lifts_m[last.end]) / 2
        return Profile(shares * self.curve.length_m, np.array([first.lift_m, node_lift_m, last.lift_m]))


@dataclass(frozen=True)
class Phase:
    """The arms whose traffic has green, and those whose crossings have. Amber and then all red follow it."""

    arms: frozenset[int]
    crossings: frozenset[int]
    green_s: float
    amber_s: float
    all_red_s: float
    turning_s: float = 0.0
    """Between the amber and the all red, for the traffic that had to give way to turn."""


@dataclass(frozen=True, eq=False)
class Junction:
    """One node of the street graph, or several that lie too close together for a car to wait between them."""

    kind: JunctionKind
    nodes: tuple[complex, ...]
    arms: tuple[Arm, ...]
    """Anticlockwise."""
    connections: tuple[Connection, ...]
    inner: tuple[Road, ...]
    """The streets between its nodes. They have no lanes of their own."""
    kerb_radius_m: float
    phases: tuple[Phase, ...] = ()

    @property
    def place(self) -> complex:
        return sum(self.nodes) / len(self.nodes)

    def turns(self, arm: int, lane: int) -> frozenset[Turn]:
        """Where an arriving lane leads."""
        return frozenset(each.turn for each in self.connections if (each.from_arm, each.from_lane) == (arm, lane))

    def arrows(self, arm: int) -> list[frozenset[Turn]]:
        """What is painted on each arriving lane of an arm. Empty where there is no lane to choose."""
        turns = [self.turns(arm, lane) - {"back"} for lane in range(len(self.arms[arm].arriving))]
        has_choice = len(set(turns)) > 1 or (self.kind == "signals" and len(turns) > 1)
        return turns if has_choice and self.kind != "roundabout" else []


@dataclass(frozen=True, eq=False)
class LevelCrossing:
    """Where a road crosses one track, or several side by side."""

    road: Road
    tracks: tuple[tuple[complex, complex], ...]
    """The place and heading of each, on the road's line."""
    stops_m: tuple[float, float]
    """How far along the road's `centre` traffic stops, before the tracks and beyond them."""


class Land(Protocol):
    """What lanes need to know of the land under them. Each takes places of any shape."""

    def grade_m(self, places: Complexes) -> Floats: ...

    def in_town(self, places: Complexes) -> Bools: ...


@dataclass(frozen=True, eq=False)
class LaneNetwork:
    roads: tuple[Road, ...]
    junctions: tuple[Junction, ...]
    """Each end of each road is an arm of one."""
    level_crossings: tuple[LevelCrossing, ...]
    land: Land

    def surface_m(self, places: Complexes, lifts_m: Floats) -> Floats:
        """The height of the carriageway."""
        return self.land.grade_m(places) + lifts_m - KERB_M
