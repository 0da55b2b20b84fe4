"""Towns and arterials of new worlds, on the site alone."""

from itertools import combinations

import numpy as np
import pytest
import shapely
from cityloom.core.raster import Grid
from cityloom.core.site.site import Site
from cityloom.core.world.settings import Settings
from cityloom.core.world.street_graph import components, edges_from


def square(half_m):
    return (-half_m, -half_m, half_m, half_m)


def main_roads(site, bounds):
    keys = site.main_roads.quarters_touching(bounds)
    return list({id(road): road for key in keys for road in site.main_roads.around(key)}.values())


def arterials(site, bounds):
    return [line for key in site.main_roads.quarters_touching(bounds) for line, _ in site.quarter(key).arterials]


def reach_m(site, most_m):
    """How far the city runs unbroken from its centre, along 48 bearings."""
    steps_m = np.linspace(0, most_m, 80)
    rays = steps_m[:, None] * np.exp(2j * np.pi * np.arange(48) / 48) + complex(*site.towns.city.centre)
    is_city = site.towns.urban(np.stack([rays.real, rays.imag], axis=-1)) > 0.5
    return steps_m[np.logical_and.accumulate(is_city).sum(axis=0) - 1]


@pytest.mark.parametrize("city_km", [0.8, 4, 10, 30])
@pytest.mark.slow
def test_the_city_is_about_as_wide_as_asked_and_is_not_round(city_km):
    reach = reach_m(Site(Settings(seed=2, city_km=city_km)), 900 * city_km)
    assert 0.7 < np.median(reach) / (500 * city_km) < 1.35
    assert reach.max() > 1.15 * reach.min()


@pytest.mark.parametrize(("style", "seed"), [("british", 1), ("us-grid", 2), ("tokyo", 3)])
def test_a_city_of_10_km_fills_12_by_12_chunks(style, seed):
    site = Site(Settings(seed=seed, style=style, city_km=10))
    assert site.towns.urban(Grid.covering(square(3072), 128).centres()).min() > 0.9


def test_a_metropolis_has_sub_centres_among_its_suburbs():
    towns = Site(Settings(seed=1, city_km=24)).towns
    centres = np.array([town.centre for town in towns.near(square(8000), 0) if town.is_sub_centre])
    _, central = towns.fields(centres)
    assert len(centres) >= 5 and central.min() > 0.8
    assert np.median(towns.fields(Grid.covering(square(8000), 400).centres())[1]) < 0.5


def test_settlements_reach_farther_along_roads():
    site = Site(Settings(seed=4, style="british", city_km=1.2, water=0))
    roads = shapely.MultiLineString([line for road in main_roads(site, square(1200)) for line in road.paved_lines()])
    ring = complex(*site.towns.city.centre) + 560 * np.exp(2j * np.pi * np.arange(200) / 200)
    points = np.stack([ring.real, ring.imag], axis=-1)
    to_road_m = shapely.distance(roads, shapely.points(points))
    urban = site.towns.urban(points)
    assert urban[to_road_m < 60].mean() > urban[to_road_m > 250].mean() + 0.3


def test_a_point_is_as_urban_whatever_is_asked_with_it():
    points = np.random.default_rng(0).uniform(-6000, 6000, (150, 2))
    together = Site(Settings(seed=5, style="british")).towns.fields(points)
    towns = Site(Settings(seed=5, style="british")).towns
    assert np.array_equal(together, np.transpose([towns.fields(point) for point in points]))


@pytest.mark.parametrize(("style", "seed"), [("countryside", 1), ("new-york", 2), ("british", 3)])
def test_quarters_tile_the_plane_and_their_roads_are_one_network(style, seed):
    site = Site(Settings(seed=seed, style=style, water=0))
    bounds = (2000, -9000, 14000, 3000)
    outlines = [site.main_roads.outline(key) for key in site.main_roads.quarters_touching(bounds)]
    assert all(outline.is_valid for outline in outlines)
    assert shapely.union_all(outlines).contains(shapely.box(*bounds))
    assert sum(shapely.area(outlines)) == pytest.approx(shapely.union_all(outlines).area)
    small = (7000, -3000, 7600, -2400)
    touching = [outline for outline in outlines if outline.intersects(shapely.box(*small))]
    assert len(site.main_roads.quarters_touching(small)) == len(touching)

    roads = main_roads(site, bounds)
    lines = [line for road in roads for line in road.paved_lines()]
    assert 0.6 * len(roads) < len(lines) < len(roads)
    inner = shapely.intersects(shapely.box(*bounds).buffer(-2500), lines)
    assert len(set(np.array(components(edges_from(lines)))[inner])) == 1


@pytest.mark.parametrize("style", ["new-york", "british", "tokyo"])
def test_arterials_have_the_spacing_of_the_style(style):
    site = Site(Settings(seed=6, style=style, city_km=10, water=0))
    box = shapely.box(*square(1500))
    lines = arterials(site, box.bounds) + [line for road in main_roads(site, box.bounds) for line in road.paved_lines()]
    spacing_m = 2 * box.area / shapely.length(shapely.intersection(box, lines)).sum()
    assert spacing_m == pytest.approx(site.settings.definition.arterials.tertiary_spacing_m, rel=0.2)


def test_arterials_of_a_grid_run_straight_on_across_main_roads():
    site = Site(Settings(seed=7, style="us-grid", city_km=10, water=0))
    gates = shapely.points(np.concatenate([road.gates for road in main_roads(site, square(1500))]))
    gates = gates[shapely.within(gates, shapely.box(*square(1500)))]
    lines = np.array(arterials(site, square(1500)))

    def runs_on(gate):
        arms = shapely.intersection(gate.buffer(40), lines[shapely.dwithin(gate, lines, 2)])
        return any(
            shapely.hausdorff_distance(a, b) > 39 and (a | b).convex_hull.area < 80 for a, b in combinations(arms, 2)
        )

    assert np.mean([runs_on(gate) for gate in gates]) > 0.4


@pytest.mark.tools
def test_the_first_crossroads_is_no_star_and_differs_by_seed():
    sites = [Site(Settings(seed=seed, water=0)) for seed in range(4)]
    points = [site.towns.crossroads((0, 0)).point for site in sites]
    assert min(np.hypot(*np.transpose(points))) > 300 and len(set(points)) == 4
    for site, point in zip(sites, points, strict=True):
        lines = arterials(site, square(800)) + [
            line for road in main_roads(site, square(800)) for line in road.paved_lines()
        ]
        assert shapely.dwithin(shapely.Point(point), lines, 50).sum() == 4


def test_a_town_is_found_although_far_crossroads_are_passed_over():
    towns = Site(Settings(seed=3, style="british")).towns
    every = [town for index in towns.cells_near((0, 0, 6000, 0), 6000) if (town := towns._town_at(index))]
    assert len({round(town.radius_m, -3) for town in every}) > 1
    for town in every:
        for heading in 1j ** np.arange(4):
            place = complex(*town.centre) + 1.7 * town.radius_m * heading
            assert town in towns._reaching(np.array([[place.real, place.imag]]))
