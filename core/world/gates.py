"""A gate is where a fixed street leaves its zone, and so where a new street must carry it on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats
from .fixed import FixedArea
from .street_graph import MINOR, Edge, Node


@dataclass(frozen=True)
class Gate:
    place: Node
    way: complex
    street_class: str

    def ahead(self, far_m: float) -> Floats:
        return np.array(self.place) + far_m * np.array([self.way.real, self.way.imag])


def gates_of(fixed: FixedArea, area: shapely.Polygon) -> list[Gate]:
    """Those within `area`, the most important first."""
    rim, lines = fixed.zone.boundary, np.array([street.line for street in fixed.streets], object)
    shapely.prepare(rim)
    gates = {}
    for end in (0, -1):
        points = shapely.get_point(lines, end)
        for number in np.flatnonzero(
            shapely.dwithin(rim, points, 0.011) & shapely.dwithin(area, points, 0.011)
        ).tolist():
            edge = Edge(shapely.get_coordinates(lines[number]), fixed.streets[number].street_class)
            gates[edge.ends[end]] = Gate(edge.ends[end], -edge.heading(end, 8), edge.street_class)
    return sorted(gates.values(), key=lambda gate: (gate.street_class == MINOR, gate.place))
