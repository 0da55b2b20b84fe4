"""How a junction is run: its kind, what each arm obeys, and which arms have marked crossings."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from ..world.style import StreetStyle
from .graph import SHARP_RAD, Cluster, Link, LinkEnd, rank_of
from .model import Control, JunctionKind

_FORK_RAD = math.radians(60)
_FAVOURED_AXIS = cmath.rect(1, 0.3)
"""Where two like streets cross, the one nearer to this direction has priority, so that it keeps it all along."""
_FAVOUR = 0.1
_QUEUE_M = 20.0
"""Two crossings and two cars."""
_LOOP_SLACK_M = 6.0
"""Round a loop, one more car on each road still locks it."""
_ON_FOOT = ("priority", "from_right", "all_way_stop", "signals", "roundabout")
"""The kinds of junction that have crossings."""


@dataclass(frozen=True, eq=False)
class Rules:
    kind: JunctionKind
    controls: dict[LinkEnd, Control]
    crossings: dict[LinkEnd, bool]
    """The arms that have one, and whether it is marked."""


def rules_for(cluster: Cluster, *, in_town: bool, at_edge: bool) -> Rules:
    arms = list(cluster.arms)
    if len(arms) <= 2 and not _is_roundabout(arms):
        kind: JunctionKind = "joint" if len(arms) == 2 else "edge" if at_edge else "dead_end"
        return Rules(kind, dict.fromkeys(arms, "free"), {})
    style = max(arms, key=lambda arm: arm.rank).link.style
    kind = _kind(arms, style, in_town=in_town)
    controls = _controls(kind, arms, style)
    crossed = [arm for arm in arms if in_town and kind in _ON_FOOT and _may_be_crossed(arm)]
    return Rules(kind, controls, {arm: _is_marked(kind, controls[arm], arm, arms, style) for arm in crossed})


def without_gridlock(clusters: Sequence[Cluster], rules: Sequence[Rules]) -> list[Rules]:
    """Two junctions with no room to queue between them lock each other up, if both have signals or two roads join them.

    There traffic gives way as it comes in, and what is between the junctions goes first, as on a gyratory.
    """
    waits_at = {
        end: (number, rule.kind, clearance.corners_m)
        for number, (cluster, rule) in enumerate(zip(clusters, rules, strict=True))
        for end, clearance in cluster.arms.items()
        if rule.kind in _ON_FOOT and rule.kind != "roundabout"
    }
    short_between: dict[frozenset[int], list[Link]] = defaultdict(list)
    for link in {end.link for end in waits_at if all(each in waits_at for each in end.link.ends)}:
        numbers, _, corners_m = zip(*(waits_at[end] for end in link.ends), strict=True)
        if link.centre.length_m - sum(corners_m) < _QUEUE_M + _LOOP_SLACK_M:
            short_between[frozenset(numbers)].append(link)

    def is_cramped(arm: LinkEnd) -> bool:
        if not all(end in waits_at for end in arm.link.ends):
            return False
        numbers, kinds, corners_m = zip(*(waits_at[end] for end in arm.link.ends), strict=True)
        twins = short_between[frozenset(numbers)]
        if arm.link in twins and sum(not link.street.oneway for link in twins) > 1:
            return True
        return set(kinds) == {"signals"} and arm.link.centre.length_m - sum(corners_m) < _QUEUE_M

    def eased(rule: Rules) -> Rules:
        if not any(map(is_cramped, rule.controls)):
            return rule
        waiting = [arm for arm in rule.controls if arm.has_arrivals and not is_cramped(arm)]
        controls: dict[LinkEnd, Control] = {arm: "give_way" if arm in waiting else "free" for arm in rule.controls}
        return Rules("priority", controls, rule.crossings)

    return [eased(rule) for rule in rules]


def _is_roundabout(arms: Sequence[LinkEnd]) -> bool:
    return 2 <= sum(arm.street.roundabout for arm in arms) < len(arms)


def _kind(arms: list[LinkEnd], style: StreetStyle, *, in_town: bool) -> JunctionKind:
    if _is_roundabout(arms):
        return "roundabout"
    if _is_fork(arms):
        return "fork"
    ranks = [arm.rank for arm in _approaches(arms)]
    if in_town and len(ranks) > 2 and style.signals_from != "none":
        # The third greatest approach is the side road. A residential one needs to cross, and not only to join.
        side_rank = ranks[2]
        is_busy = ranks[1] > 0 and side_rank >= rank_of(style.signals_from)
        if is_busy and (side_rank > 0 or len(ranks) > 3):
            return "signals"
    if ranks[0] == 0 and style.equal_junctions == "from-right":
        return "from_right"
    if ranks[0] == ranks[-1] and len(ranks) > 3 and style.equal_junctions == "all-way-stop":
        return "all_way_stop"
    return "priority"


def _is_fork(arms: list[LinkEnd]) -> bool:
    """Whether one-way branches all leave one trunk, or join it, at a fine angle."""
    for trunk in arms:
        branches = [arm for arm in arms if arm != trunk]
        if all(arm.street.oneway and arm.angle_rad(trunk) > math.pi - _FORK_RAD for arm in branches):
            return True
    return all(arm.is_highway for arm in arms) and any(arm.street.street_class == "motorway" for arm in arms)


def _are_one_road(first: LinkEnd, second: LinkEnd) -> bool:
    """Whether they are the two carriageways of a dual road."""
    is_opposed = first.street.oneway and second.street.oneway and first.end != second.end
    return is_opposed and first.rank == second.rank and first.angle_rad(second) < SHARP_RAD


def _approaches(arms: list[LinkEnd]) -> list[LinkEnd]:
    """An arm for each road that meets here, the greatest first."""
    approaches: list[LinkEnd] = []
    for arm in sorted(arms, key=lambda arm: -arm.rank):
        if not any(_are_one_road(arm, other) for other in approaches):
            approaches.append(arm)
    return approaches


def _controls(kind: JunctionKind, arms: list[LinkEnd], style: StreetStyle) -> dict[LinkEnd, Control]:
    alike: dict[JunctionKind, Control] = {"signals": "signal", "all_way_stop": "stop", "from_right": "from_right"}
    control: Control = alike.get(kind, "stop" if kind == "priority" and style.minor_sign == "stop" else "give_way")
    if kind in alike:
        free = []
    elif kind == "roundabout":
        free = [arm for arm in arms if arm.street.roundabout]
    elif kind == "fork":
        free = _free_at_fork(arms)
    else:
        free = _major_road(arms)
    return {arm: control if arm.has_arrivals and arm not in free else "free" for arm in arms}


def _major_road(arms: list[LinkEnd]) -> list[LinkEnd]:
    def merit(pair: tuple[LinkEnd, LinkEnd]) -> tuple[bool, int, float]:
        first, second = pair
        axis = first.heading - second.heading
        straightness = abs(axis) + _FAVOUR * abs((axis / _FAVOURED_AXIS).real)
        return first.angle_rad(second) > SHARP_RAD, first.rank + second.rank, straightness

    pair = max(combinations(arms, 2), key=merit)
    return [arm for arm in arms if arm in pair or any(_are_one_road(arm, major) for major in pair)]


def _free_at_fork(arms: list[LinkEnd]) -> list[LinkEnd]:
    """Of the branches that merge, only the greatest."""
    arriving = [arm for arm in arms if arm.has_arrivals]

    def merit(arm: LinkEnd) -> tuple[int, int, float]:
        straightness = max(arm.angle_rad(other) for other in arms)
        return arm.rank, len(arm.link.section.of_kind("driving")), straightness + _FAVOUR * arm.heading.real

    def beside(arm: LinkEnd) -> list[LinkEnd]:
        return [other for other in arriving if arm.angle_rad(other) < 2 * _FORK_RAD]

    return [arm for arm in arriving if arm == max(beside(arm), key=merit)]


def _may_be_crossed(arm: LinkEnd) -> bool:
    street = arm.street
    return not (street.roundabout or street.tunnel or street.street_class == "motorway")


def _is_marked(kind: JunctionKind, control: Control, arm: LinkEnd, arms: list[LinkEnd], style: StreetStyle) -> bool:
    if kind == "signals":
        return True
    if style.zebras == "signals":
        return False
    has_arterial = any(each.rank for each in arms)
    if style.zebras == "arterials":
        return has_arterial and (control != "free" or kind == "roundabout")
    return not (control == "free" and arm.rank and kind == "priority")
