"""Lanes, junctions and the walking network, on streets that are set out by hand."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
import shapely
from cityloom.core.arrays import as_points
from cityloom.core.lanes.driving import driving_lanes
from cityloom.core.lanes.model import BACKWARD, FORWARD
from cityloom.core.lanes.network import lane_network
from cityloom.core.lanes.right_of_way import conflicts, gives_way
from cityloom.core.lanes.sections import cross_section
from cityloom.core.lanes.walking import walking_network
from cityloom.core.world.chunk import Street
from cityloom.core.world.styles import shipped_styles, style_named
from cityloom.core.world.vocabulary import HIGHWAY_CLASSES, STREET_CLASSES
from hypothesis import given
from hypothesis import strategies as st


def network_of(style, *streets):
    return lane_network(streets, (), style_named(style).streets)


def star(degrees, street_class="secondary", width_m=14.0, **traits):
    ends = 150 * np.exp(1j * np.radians(degrees))
    lines = [shapely.LineString([(0, 0), (round(end.real, 2), round(end.imag, 2))]) for end in ends]
    return [Street(line, street_class, width_m, 3.0, **traits) for line in lines]


def middle_of(network):
    return min(network.junctions, key=lambda junction: abs(junction.place))


@given(
    st.sampled_from(sorted(shipped_styles())),
    st.sampled_from(STREET_CLASSES + HIGHWAY_CLASSES),
    st.floats(4, 30),
    st.booleans(),
)
def test_a_cross_section_fills_its_street_and_has_a_lane_each_way_that_it_runs(style, street_class, width_m, oneway):
    street = Street(shapely.LineString([(0, 0), (9, 0)]), street_class, width_m, 2.5, oneway=oneway)
    section = cross_section(street, style_named(style).streets)
    edges_m = [-street.reach_m, *(band.left_m for band in section.bands)]
    assert [band.right_m for band in section.bands] == pytest.approx(edges_m[:-1])
    assert edges_m[-1] == pytest.approx(street.reach_m, abs=1e-4)
    assert section.lanes(FORWARD) and bool(section.lanes(BACKWARD)) != oneway


@pytest.mark.parametrize("style", sorted(shipped_styles()))
def test_only_british_and_tokyo_drive_on_the_left(style):
    (road,) = network_of(style, *star([0])).roads
    assert all((lane.middle_m > 0) == (style in ("british", "tokyo")) for lane in road.section.lanes(FORWARD))


@pytest.mark.parametrize("style", ["european", "british"])
@pytest.mark.parametrize("degrees", [(0, 90, 180), (0, 90, 180, 270), (0, 50, 130, 200, 290)])
def test_every_lane_leads_on_and_every_arm_reaches_every_other(style, degrees):
    network = network_of(style, *star(degrees))
    turns = {(way.from_arm, way.to_arm) for way in middle_of(network).connections}
    assert turns == set(permutations(range(len(degrees)), 2))
    starts, ends = np.array([lane.line.places[[0, -1]] for lane in driving_lanes(network)]).T
    assert np.abs(ends[:, None] - starts).min(axis=1).max() < 0.01


def test_crossing_arterials_have_signals_that_never_let_crossing_traffic_go_straight_together():
    junction = middle_of(network_of("european", *star([0, 90, 180, 270], "primary")))
    assert junction.kind == "signals" and all(arm.stop_line and arm.crossing.marked for arm in junction.arms)
    assert set().union(*(phase.arms for phase in junction.phases)) == {0, 1, 2, 3}
    for phase in junction.phases:
        goes = np.array([way.from_arm in phase.arms and way.turn == "straight" for way in junction.connections])
        assert not conflicts(junction)[goes][:, goes].any()


def test_a_side_street_gives_way_and_of_two_in_conflict_exactly_one_waits():
    junction = middle_of(network_of("british", *star([0, 180]), *star([90], "residential", 6.0)))
    assert sorted(arm.control for arm in junction.arms) == ["free", "free", "give_way"]
    pairs = [[junction.connections[number] for number in pair] for pair in np.argwhere(conflicts(junction))]
    assert pairs and all(gives_way(junction, a, b) != gives_way(junction, b, a) for a, b in pairs)
    assert all(gives_way(junction, a, b) for a, b in pairs if a.mouths[0].control != b.mouths[0].control == "free")


def test_the_walking_network_is_one_piece_and_leaves_the_pavement_only_at_crossings():
    streets = star([0, 90, 180, 270])
    walks = list(walking_network(network_of("european", *streets)))
    lines = np.array([shapely.LineString(as_points(walk.line.places)) for walk in walks])
    assert shapely.union_all(shapely.buffer(lines, 0.01)).geom_type == "Polygon"
    carriageway = shapely.union_all([street.line.buffer(street.width_m / 2) for street in streets])
    assert shapely.intersects(carriageway, lines).tolist() == [walk.kind != "pavement" for walk in walks]


@pytest.mark.parametrize("style", ["european", "british"])
def test_a_turn_along_the_kerb_keeps_a_car_clear_of_a_building_on_the_corner(style):
    streets = [replace(street, pavement_m=2.0) for street in star((0, 90, 180, 270), "residential", 6.5)]
    junction = middle_of(network_of(style, *streets))
    corners = shapely.points(5.25 * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)]))
    assert min(shapely.distance(each.curve.line(), corners).min() for each in junction.connections) > 1.8
