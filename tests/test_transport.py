"""Motorways, railways and the rest, as the site lays them and as the artist draws them."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from cityloom.core.formats.sketch_file import encode_sketch
from cityloom.core.formats.targets import TARGETS
from cityloom.core.generation.pipeline import Generator
from cityloom.core.geometry import lifts_of
from cityloom.core.lanes.network import joined_network
from cityloom.core.meshing.chunk_meshes import mesh_chunk
from cityloom.core.meshing.gameplay import gameplay_data
from cityloom.core.meshing.local import LocalChunk
from cityloom.core.meshing.relief import Relief
from cityloom.core.site.site import Site
from cityloom.core.storage.codec import encode_chunk
from cityloom.core.storage.versions import format_for_inputs
from cityloom.core.world.inputs import Inputs
from cityloom.core.world.layers.declarations import ROUNDABOUTS
from cityloom.core.world.layout import join_chunks
from cityloom.core.world.region import district
from cityloom.core.world.settings import Settings
from cityloom.core.world.sketch import Mark
from road_checks import headroom_m, lane_points, off_the_asphalt_m

MOTORWAY = ((-1300, -340), (1300, -300))
RAILWAY = ((-1300, 330), (1300, 380))
BOULEVARD = ((-480, 90), (480, 130))
ONE_WAY = ((-230, -10), (-60, 140))
FLYOVER = ((-460, -60), (60, -40))
TUNNEL = ((-60, -170), (470, -130))
SKETCH = (
    Mark("motorway", (MOTORWAY,)),
    Mark("railway", (RAILWAY,)),
    Mark("boulevard", (BOULEVARD,)),
    Mark("one-way", (ONE_WAY,)),
    Mark("roundabout", (((-288, 97),),)),
    Mark("flyover", (FLYOVER,)),
    Mark("tunnel", (TUNNEL,)),
)
SETTINGS = Settings(seed=1, style="european", relief=2.5, motorways=0, railways=0)


def drawn_town():
    return Generator(SETTINGS, device="cpu", inputs=Inputs(sketch=encode_sketch(SKETCH)))


@pytest.fixture(scope="module")
def drawn():
    generator = drawn_town()
    return {coord: generator.chunk(coord) for coord in district(2, 2)}


@pytest.fixture(scope="module")
def lanes_on_meshes(drawn):
    network = joined_network(list(drawn.values()))
    return [
        (lane_points(network, coord), mesh_chunk(chunk, halves=["ground"]).meshes["ground_lod0"])
        for coord, chunk in drawn.items()
    ]


def along(records, line, within_m=20):
    strip = shapely.LineString(line).buffer(within_m)
    return [record for record in records if (record.line & strip).length > 0.9 * record.line.length]


def length_m(records):
    return sum(record.line.length for record in records)


def test_each_mark_is_built(drawn):
    layout = join_chunks(drawn.values())
    streets = layout.streets
    assert length_m(each for each in along(streets, MOTORWAY) if each.street_class == "motorway") > 2000
    assert length_m(along(layout.layer("ways"), RAILWAY)) > 2000
    assert length_m(each for each in along(streets, BOULEVARD) if each.median_m) > 800
    assert max(lifts_of(each.line).max() for each in along(streets, FLYOVER) if each.bridge) > 5
    assert min(lifts_of(each.line).min() for each in along(streets, TUNNEL) if each.tunnel) < -5
    northward = [each for each in along(streets, ONE_WAY, 5) if each.oneway and each.line.length > 15]
    assert length_m(northward) > 100 and all(each.line.coords[0][1] < each.line.coords[-1][1] for each in northward)
    assert any(each.middle.dwithin(shapely.Point(-288, 97), 10) for each in layout.features(ROUNDABOUTS))


@pytest.mark.slow
def test_no_building_stands_in_the_way_and_chunks_are_the_same_in_any_order(drawn):
    layout = join_chunks(drawn.values())
    routes = [each for each in (*layout.streets, *layout.layer("ways")) if not each.tunnel]
    taken = shapely.union_all([each.line.buffer(each.width_m / 2) for each in routes])
    assert not any(building.footprint.intersects(taken) for building, _ in layout.buildings)
    assert encode_chunk(drawn_town().chunk((0, 0))) == encode_chunk(drawn[0, 0])


def test_lane_centres_lie_on_the_road_mesh(lanes_on_meshes):
    for points, mesh in lanes_on_meshes:
        assert len(points) > 2000 and off_the_asphalt_m(mesh, points).max() < 0.1


def test_there_is_headroom_under_each_flyover_and_in_each_tunnel(lanes_on_meshes):
    rooms_m = np.concatenate([headroom_m(mesh, points) for points, mesh in lanes_on_meshes])
    assert np.isfinite(rooms_m).sum() > 100 and rooms_m.min() >= 4.5


def test_the_gameplay_lanes_and_walks_join_across_chunks(drawn):
    chunks = [LocalChunk(chunk) for chunk in drawn.values()]
    data = [gameplay_data(chunk, Relief(chunk), TARGETS["unity"]) for chunk in chunks]
    lanes = [lane for each in data for lane in each["lanes"]]
    loose = {lane["to"] for lane in lanes} - {lane["from"] for lane in lanes}
    assert all(max(abs(float(value)) for value in end.split(",")) > 490 for end in loose)
    signals = {each["id"]: each for chunk in data for each in chunk["signals"]}
    assert all(
        max(lane["green_in"]) < len(signals[lane["signals"]]["phases"])
        for lane in lanes
        if lane.get("signals") in signals
    )
    assert signals and {walk["kind"] for each in data for walk in each["walks"]} == {
        "pavement",
        "crossing",
        "marked_crossing",
    }


@pytest.mark.parametrize("amount", [0, 2])
def test_settings_switch_the_site_s_routes_off(amount):
    works = Site(Settings(seed=1, city_km=10, motorways=amount, railways=amount)).routes.works(
        shapely.box(-900, -1500, 0, 0)
    )
    assert bool(works.streets) == bool(works.ways) == bool(amount)


def test_settings_switch_one_ways_roundabouts_and_dual_carriageways_off():
    settings = replace(SETTINGS, one_ways=0, roundabouts=0, dual_carriageways=0)
    chunk = Generator(settings, device="cpu").chunk((0, 0), buildings=False)
    assert not any(street.oneway or street.median_m for street in chunk.streets) and not ROUNDABOUTS.all_in(chunk)


def test_a_sketch_with_a_newer_mark_needs_format_3():
    assert format_for_inputs(Inputs(sketch=encode_sketch(SKETCH[:1]))) == 3
    assert format_for_inputs(Inputs(sketch=encode_sketch((Mark("arterial", (BOULEVARD,)),)))) == 2


@pytest.mark.slow
def test_a_city_of_10_km_has_an_interchange_a_station_and_dual_carriageways():
    site = Site(Settings(seed=1, city_km=10))
    area = shapely.box(-3072, -3072, 3072, 3072)
    quarters = [site.quarter(key) for key in site.main_roads.quarters_touching(area.buffer(-600).bounds)]
    streets = [street for quarter in quarters for street in quarter.works.streets if area.intersects(street.line)]
    assert {street.street_class for street in streets} == {"motorway", "ramp"}
    assert any(area.contains(platform.polygon) for quarter in quarters for platform in quarter.works.platforms)
    assert any(area.intersects(dual.line) for quarter in quarters for dual in quarter.duals)
