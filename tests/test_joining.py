"""A fixed street must find a way out, whatever stands before it."""

import numpy as np
import pytest
import shapely
from cityloom.core.streets.splice import splice
from cityloom.core.world.chunk import Building, Street
from cityloom.core.world.fixed import FixedArea
from cityloom.core.world.street_graph import MAIN_ROAD, Edge

QUARTER, ZONE = shapely.box(0, 0, 600, 600), shapely.box(100, 100, 500, 300)
STUB = Street(shapely.LineString([(300, 280), (300, 300)]), "residential", 6.0, 2.0)
NOTHING = shapely.Polygon()


@pytest.mark.parametrize(
    ("footprints", "barred"),
    [
        ([], NOTHING),
        ([shapely.box(250, 290, 290, 330), shapely.box(280, 320, 305, 340), shapely.box(310, 290, 340, 308)], NOTHING),
        ([], shapely.box(100, 300, 500, 340)),
    ],
    ids=["open", "behind buildings", "under a steep slope"],
)
def test_a_stub_at_the_rim_is_joined(footprints, barred):
    border = [Edge(shapely.get_coordinates(QUARTER.exterior), MAIN_ROAD)]
    across = Edge(np.array([[0.0, 600], [280, 400], [290, 400], [0, 0]]))
    buildings = tuple(Building(str(k), each, 9, 3, "residential") for k, each in enumerate(footprints))
    edges = splice([across], border, QUARTER, FixedArea(ZONE, (STUB,), buildings, ()), barred)
    lines = [STUB.line, *(edge.line for edge in edges + border)]
    assert shapely.union_all(shapely.buffer(lines, 0.05)).geom_type == "Polygon"
    assert not any(line.dwithin(each, 2) for line in lines for each in footprints)


def test_an_arterial_that_barely_leaves_the_zone_at_a_gate_leaves_no_street_of_no_length():
    border = [Edge(shapely.get_coordinates(QUARTER.exterior), MAIN_ROAD)]
    across = Edge(np.array([[0.0, 400], [600, 400]]))
    grazing = Edge(np.array([[280.0, 280], [300, 300], [300.15, 300.15]]), "tertiary")
    beside = Street(shapely.LineString([(360, 280), (360, 300)]), "residential", 6.0, 2.0)
    edges = splice([across, grazing], border, QUARTER, FixedArea(ZONE, (STUB, beside), (), ()), NOTHING)
    assert min(edge.length_m for edge in edges) > 1
    assert {(300, 300), (360, 300)} <= {end for edge in edges for end in edge.ends}
