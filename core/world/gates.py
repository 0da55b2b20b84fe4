"""A gate is where a fixed street leaves its zone, and so where a new street must carry it on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats
from ..geometry import Geometry
from .fixed import FixedArea
from .street_graph import MINOR, Edge, Node

_ON_BOUNDARY_M = 0.011
_HEADING_OVER_M = 8


@dataclass(frozen=True)
class Gate:
    place: Node
    way: complex
    """The unit direction in which the street leaves the zone."""
    street_class: str

    def ahead(self, far_m: float) -> Floats:
        return np.array(self.place) + far_m * np.array([self.way.real, self.way.imag])


def gates_of(fixed: FixedArea, area: Geometry) -> list[Gate]:
    """Those within `area`, the most important first."""
    rim = fixed.zone.boundary
    lines = np.array([street.line for street in fixed.ordinary_streets], object)
    shapely.prepare(rim)
    gates = {}
    for end in (0, -1):
        points = shapely.get_point(lines, end)
        is_gate = shapely.dwithin(rim, points, _ON_BOUNDARY_M) & shapely.dwithin(area, points, _ON_BOUNDARY_M)
        for number in np.flatnonzero(is_gate).tolist():
            edge = Edge(shapely.get_coordinates(lines[number]), fixed.ordinary_streets[number].street_class)
            gates[edge.ends[end]] = Gate(edge.ends[end], -edge.heading(end, _HEADING_OVER_M), edge.street_class)
    return sorted(gates.values(), key=lambda gate: (gate.street_class == MINOR, gate.place))
