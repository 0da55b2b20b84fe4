"""Dead ends, loops, and the direction that minor streets take from their roads."""

import numpy as np
import pytest
import shapely
from cityloom.core.streets.dead_ends import carry_on, drop_idle
from cityloom.core.streets.districts import Roads
from cityloom.core.world.chunk import Street
from cityloom.core.world.cutting import cut_streets, join_streets
from cityloom.core.world.street_graph import Edge, planarise


def ladder():
    """Two long streets, and a rung that stops 40 m short."""
    lines = ([(0, 0), (300, 0)], [(0, 100), (300, 100)], [(150, 0), (150, 60)])
    return planarise(
        [
            Edge(np.array(line, float), name)
            for line, name in zip(lines, ("tertiary", "tertiary", "residential"), strict=True)
        ]
    )


def minor_m(edges):
    return sum(edge.length_m for edge in edges if edge.is_minor)


@pytest.mark.parametrize(
    ("reach_m", "barred", "length_m"),
    [(50, shapely.Polygon(), 100), (30, shapely.Polygon(), 60), (50, shapely.box(100, 70, 200, 80), 60)],
)
def test_a_dead_end_is_carried_on_only_within_reach_and_over_free_ground(reach_m, barred, length_m):
    edges = carry_on(ladder(), lambda points: np.full(len(points), reach_m), barred)
    assert minor_m(edges) == pytest.approx(length_m, abs=0.5)


def test_a_dead_end_in_a_park_is_dropped_and_an_arterial_is_not():
    edges = drop_idle(ladder(), lambda points: np.ones(len(points), bool))
    assert minor_m(edges) == 0 and sum(edge.length_m for edge in edges) == 600
    assert minor_m(drop_idle(ladder(), lambda points: points[:, 1] > 40)) == 60


def test_the_grain_beside_a_road_is_that_road_s():
    steps = np.arange(0, 600, 8.0)
    turned = np.exp(0.4j)
    roads = Roads(np.append(steps, 500j + steps * turned), np.repeat([8, 8 * turned], len(steps)))
    headings = np.angle(roads.grain(np.array([300 + 30j, 470j + 300 * turned]))) / 4
    assert headings == pytest.approx([0, 0.4], abs=0.02)


def test_a_loop_that_a_border_cuts_still_ends_at_its_junction():
    lines = ([(-30, -100), (-30, 0)], [(-30, 0), (-30, 100)], [(-30, 0), (40, -40), (40, 40), (-30, 0)])
    streets = [Street(shapely.LineString(line), "residential", 6, 2) for line in lines]
    halves = (shapely.box(-200, -200, 0, 200), shapely.box(0, -200, 200, 200))
    joined = join_streets(piece for half in halves for piece in cut_streets(streets, half))
    assert len(joined) == 3 and all((-30, 0) in (each.line.coords[0], each.line.coords[-1]) for each in joined)
