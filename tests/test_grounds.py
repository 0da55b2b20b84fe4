"""Plots, ways to doors, landmarks and open land."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import shapely
from cityloom.core.blocks.neighbourhood import Block, Centre, Neighbourhood
from cityloom.core.blocks.plots import RightsOfWay
from cityloom.core.buildings.stage import BlockStage
from cityloom.core.edits.editor import Editor
from cityloom.core.grounds.access import Doors
from cityloom.core.grounds.forms import FORMS
from cityloom.core.grounds.land import Grounds, Land
from cityloom.core.grounds.plots import VACANT, divide_land
from cityloom.core.grounds.stage import GroundsStage
from cityloom.core.grounds.waterfront import piers
from cityloom.core.meshing.chunk_meshes import mesh_chunk
from cityloom.core.meshing.local import LocalChunk
from cityloom.core.meshing.materials import Material
from cityloom.core.meshing.mesh import DETAIL
from cityloom.core.meshing.walls import Walls
from cityloom.core.site.site import Site
from cityloom.core.storage.codec import decode_chunk, encode_chunk, read_chunk
from cityloom.core.world.chunk import Area, Building, Facility, Platform, Street, Terrain, Way
from cityloom.core.world.cutting import box_of
from cityloom.core.world.layers.declarations import ACCESS, FACILITIES, PLOTS
from cityloom.core.world.layout import join_chunks
from cityloom.core.world.settings import Settings
from cityloom.core.world.styles import shipped_styles
from cityloom.core.world.vocabulary import BUILDING_KINDS, FACILITY_USES
from layout_checks import assert_whole, inside, overlap_m2
from mesh_checks import is_against_another
from test_meshing import as_trimesh, assert_closed_solids, fighting_m2, flat_chunk


def ringed(box, use, centrality=0.5):
    """One block with a street all round."""
    sides = [shapely.LineString(pair) for pair in zip(box.exterior.coords, box.exterior.coords[1:], strict=False)]
    streets = tuple(Street(side, "secondary", 8, 2) for side in sides)
    return Neighbourhood("n", (Block("b", box, (Area(box, use),), centrality),), streets)


def land_of(neighbourhood):
    (land,) = Land.pieces(neighbourhood.blocks[0], RightsOfWay(neighbourhood.streets), None)
    return land


@pytest.fixture(scope="module")
def lay_out(generator):
    def run(neighbourhood, **grounds):
        british = shipped_styles()["british"]
        quiet = {"worship_per_km2": 0, "petrol_stations_per_km2": 0, "stadiums_per_km2": 0} | grounds
        style = replace(british, name="mine", grounds=replace(british.grounds, **quiet))
        settings = Settings(style="mine", own_style=style, relief=0, water=0)
        stage = GroundsStage(BlockStage(generator.networks, settings), settings, Site(settings))
        surveyed = stage.survey(neighbourhood)
        stage.build([surveyed], neighbourhood.blocks[0].polygon)
        return surveyed.finished["b"]

    return run


def house(number, west, south, east, north):
    return Building(f"b.{number}", shapely.box(west, south, east, north), 8, 2, "house")


def assert_reached(buildings, ways, streets):
    """Each door but a shed's is joined to a street by ways alone."""
    roads = [street.line.buffer(street.reach_m + 3.4) for street in streets]
    parts = shapely.get_parts(shapely.union_all([*roads, *(way.line.buffer(way.width_m / 2 + 1.8) for way in ways)]))
    network = shapely.union_all(parts[shapely.intersects(shapely.union_all(roads), parts)])
    doors = [building.door for building in buildings if building.footprint.area > 45]
    assert shapely.intersects_xy(network, doors).all()


def test_a_town_s_buildings_have_types_plots_and_ways_to_their_doors(chunks):
    layout = join_chunks(chunks.values())
    middle = shapely.box(-440, -440, 440, 440)
    buildings = [building for building, _ in layout.buildings if middle.contains(building.footprint)]
    assert all(building.kind in BUILDING_KINDS and building.plot for building in buildings)
    assert len({building.kind for building in buildings}) >= 6
    assert {facility.use for facility in layout.features(FACILITIES)} <= set(FACILITY_USES)
    ways = {way.id: way for chunk in chunks.values() for way in ACCESS.all_in(chunk)}.values()
    assert_reached(buildings, ways, [street for chunk in chunks.values() for street in chunk.streets])
    in_the_open = [way.line for way in ways if not way.tunnel]
    footprints = shapely.union_all([building.footprint.buffer(-0.6) for building in buildings])
    assert shapely.length(shapely.intersection(in_the_open, footprints)).max() < 2
    assert decode_chunk(encode_chunk(chunks[0, 0]), "it") == chunks[0, 0]


def test_the_meshed_door_is_the_stored_one(chunks):
    chunk = LocalChunk(chunks[0, 0])
    doors, _ = Walls.survey(chunk).doors()
    stored = np.array([complex(*building.door) for building in chunk.buildings])
    is_free = [not is_against_another(chunk, building.door) for building in chunk.buildings]
    assert np.mean(is_free) > 0.9 and np.mean(np.abs(doors - stored)[is_free] < 0.15) > 0.99


def test_plots_fill_their_block_and_part_at_party_walls():
    land = land_of(ringed(shapely.box(0, 0, 112, 72), "residential"))
    rows = [house(f"{y}.{x}", x, y, x + 10, y + 9) for y in (10, 53) for x in range(6, 106, 10)]
    buildings, plots = divide_land(land, rows, shapely.Polygon())

    assert len({building.plot for building in buildings}) == len(plots) == 20
    assert sum(plot.polygon.area for plot in plots) == pytest.approx(land.ground.area, rel=0.001)
    third = next(plot for plot in plots if plot.id == buildings[2].plot)
    assert third.polygon.bounds == pytest.approx((26, 6, 36, 36), abs=0.4)
    assert third.frontage == pytest.approx((26, 6, 36, 6), abs=0.4)


def test_land_far_from_any_house_is_vacant():
    land = land_of(ringed(shapely.box(0, 0, 300, 72), "residential"))
    _, plots = divide_land(land, [house(0, 20, 10, 30, 19)], shapely.Polygon())
    assert {plot.use for plot in plots} == {"house", VACANT}
    assert sum(plot.polygon.area for plot in plots) == pytest.approx(land.ground.area, rel=0.001)


def test_a_house_behind_others_gets_a_path_between_them_or_else_a_passage():
    neighbourhood = ringed(shapely.box(0, 0, 72, 72), "residential")
    behind = house("behind", 30, 30, 42, 42)
    walled = shapely.box(6, 6, 66, 66) - shapely.box(18, 18, 54, 54)
    for front, has_passage in ((walled - shapely.box(20, 0, 23, 19), False), (walled, True)):
        doors = Doors(land_of(neighbourhood), [replace(behind, id="front", footprint=front), behind])
        buildings, ways = doors.with_ways(np.zeros(2, bool))
        assert_reached(buildings, ways, neighbourhood.streets)
        assert len(buildings) == 2 and any(way.tunnel for way in ways) == has_passage


@pytest.mark.parametrize("along_m", [0, 1, 2, 3])
def test_a_passage_leaves_the_bay_of_the_door_in_front_whole(along_m):
    neighbourhood = ringed(shapely.box(0, 0, 72, 200), "residential")
    wings = shapely.box(6, 6, 66, 194) - shapely.box(24, 18, 48, 170) - shapely.box(30, 0, 45, 19)
    behind = house("behind", 29 + along_m, 22, 39 + along_m, 32)
    front = house("front", 30, 6, 45, 16)
    doors = Doors(land_of(neighbourhood), [front, replace(behind, id="wings", footprint=wings), behind])
    buildings, ways = doors.with_ways(np.zeros(3, bool))
    (passage,) = [way.line for way in ways if way.tunnel]
    assert buildings[0].door == (31.5, 6) and passage.intersects(front.footprint)
    assert passage.distance(shapely.LineString([(30, 6), (33, 6)])) > 1.2


def test_a_closed_courtyard_gets_one_passage_for_its_sheds_and_an_open_one_none():
    neighbourhood = ringed(shapely.box(0, 0, 72, 72), "residential")
    sheds = [house("a", 24, 30, 29, 35), house("b", 40, 40, 45, 45)]
    walled = shapely.box(6, 6, 66, 66) - shapely.box(18, 18, 54, 54)
    for front, passages in ((walled - shapely.box(50, 0, 53, 19), 0), (walled, 1)):
        doors = Doors(land_of(neighbourhood), [replace(sheds[0], id="front", footprint=front), *sheds])
        buildings, ways = doors.with_ways(np.zeros(3, bool))
        assert len(buildings) == 3 and sum(way.tunnel for way in ways) == passages


def test_a_deep_site_is_built_along_service_roads_on_one_axis(lay_out):
    neighbourhood = ringed(shapely.affinity.rotate(shapely.box(0, 0, 420, 320), 20), "industrial")
    grounds = lay_out(neighbourhood)
    roads = [way.line.buffer(way.width_m / 2, cap_style="flat") for way in grounds.access if way.way_class == "service"]
    assert roads and overlap_m2([building.footprint for building in grounds.buildings], roads) < 0.1
    assert_reached(grounds.buildings, grounds.access, neighbourhood.streets)
    sides = np.array(
        [
            np.diff(shapely.get_coordinates(each.footprint.oriented_envelope)[:2], axis=0)[0]
            for each in grounds.buildings
        ]
    )
    askew = np.abs(np.angle((sides @ [1, 1j] * np.exp(-1j * np.radians(20))) ** 4)) / 4
    assert np.mean(askew < np.radians(3)) > 0.75
    assert "yard" in {facility.use for facility in grounds.facilities}


@pytest.mark.parametrize(
    ("use", "box", "wanted"),
    [
        ("park", (0, 0, 380, 300), {"pitch"}),
        ("cemetery", (0, 0, 160, 120), {"graves"}),
        ("farmland", (0, 0, 800, 600), {"field"}),
    ],
)
def test_open_land_has_a_design(lay_out, use, box, wanted):
    grounds = lay_out(ringed(shapely.box(*box), use))
    assert wanted <= {facility.use for facility in grounds.facilities} and len(grounds.facilities) > 1
    assert sum(way.line.length for way in grounds.access if not way.plot) > 200
    assert overlap_m2([facility.polygon for facility in grounds.facilities if not facility.plot]) < 0.1


def test_a_small_park_in_a_centre_is_a_square(lay_out):
    grounds = lay_out(ringed(shapely.box(0, 0, 80, 70), "park", centrality=0.9))
    assert [facility.use for facility in grounds.facilities] == ["square"]


def test_landmarks_stand_on_sites_of_their_own_and_mesh_cleanly(lay_out):
    box = shapely.box(20, 20, 490, 330)
    platform = Platform("p", shapely.box(200, 230, 330, 234), "s")
    town = replace(ringed(box, "commercial"), centres=(Centre(shapely.Point(60, 60), True),), platforms=(platform,))
    grounds = lay_out(town, worship_per_km2=12, petrol_stations_per_km2=40, stadiums_per_km2=12)
    landmarks = [building for building in grounds.buildings if building.kind in {*FORMS, "canopy"}]
    assert set(FORMS) - {"temple"} <= {building.kind for building in landmarks}
    assert overlap_m2([plot.polygon for plot in grounds.plots]) < 2
    assert max(Counter(building.plot for building in grounds.buildings)[each.plot] for each in landmarks) <= 2

    meshes = mesh_chunk(
        flat_chunk(buildings=[replace(each, style="") for each in landmarks]), halves=["buildings"]
    ).meshes
    for name, mesh in meshes.items():
        if not name.startswith(DETAIL):
            assert_closed_solids(mesh)
        assert name == "colliders" or fighting_m2(mesh) == 0, name
    assert np.ptp(meshes["buildings_lod0"].vertices[:, 2]) > 30


def test_a_pond_is_level_and_a_pitch_has_goals_and_no_trees():
    pond = Facility("a", shapely.Point(100, 100).buffer(20), "pond")
    pitch = Facility("b", shapely.box(200, 200, 300, 264), "pitch")
    chunk = flat_chunk().with_layers(Grounds(facilities=[pond, pitch]).by_layer())
    slope = np.tile(np.linspace(5, 25, len(chunk.terrain.ground_m), dtype=np.float32), (len(chunk.terrain.ground_m), 1))
    meshed = mesh_chunk(replace(chunk, terrain=replace(chunk.terrain, ground_m=slope, grade_m=slope)))
    ground = meshed.meshes["ground_lod0"]
    water = as_trimesh(ground, ground.material == Material.WATER)
    assert water.area == pytest.approx(pond.polygon.area, rel=0.01) and np.ptp(water.triangles[..., 2]) < 0.01
    on_pitch = {
        kind for kind, rows in meshed.instances.items() if shapely.contains_xy(pitch.polygon, rows[:, :2]).any()
    }
    assert on_pitch == {"goal"}


def test_piers_reach_from_a_quay_into_open_water_only():
    (block,) = ringed(shapely.box(0, 0, 1500, 100), "commercial", centrality=0.8).blocks
    found = list(piers([block], shapely.box(-100, 100, 1600, 600), [], np.random.default_rng(0)))
    assert found and all(pier.bridge and pier.line.bounds[3] > 130 for pier in found)
    assert not list(piers([block], shapely.box(-100, 100, 1600, 160), [], np.random.default_rng(0)))


def test_a_pier_has_a_deck_above_the_water():
    ground_m = np.tile(np.where(np.arange(81) < 40, 3, -3).astype(np.float32), (81, 1))
    land = (Area(shapely.box(-64, -64, 252, 576), "park"),)
    sea = (Area(shapely.box(252, -64, 576, 576), "water"),)
    chunk = replace(
        flat_chunk(), blocks=land, landuse=land, water=sea, terrain=Terrain(ground_m, np.full_like(ground_m, 3))
    )
    pier = Way(shapely.LineString([(245, 200), (290, 200)]), "path", 4, bridge=True)
    ground = as_trimesh(mesh_chunk(chunk.with_layers({"ways": [pier]}), halves=["ground"]).meshes["ground_lod0"])
    is_deck = (ground.face_normals[:, 2] > 0.9) & (np.abs(ground.triangles_center[:, 2] - 3) < 0.3)
    assert ground.area_faces[is_deck & (ground.triangles_center[:, 0] > 260)].sum() == pytest.approx(30 * 4, rel=0.35)


def test_a_locked_building_keeps_its_plot_and_its_way(town, chunks):
    served = {way.plot for way in ACCESS.of(chunks[0, 0])}
    kept = next(
        each for each in chunks[0, 0].buildings if each.plot in served and box_of((0, 0), -120).contains(each.footprint)
    )

    def own(chunk):
        return {
            each
            for layer in (PLOTS, ACCESS)
            for each in layer.all_in(chunk)
            if kept.plot in (each.id, getattr(each, "plot", ""))
        }

    editor = Editor(town)
    editor.lock("building", *inside(kept))
    editor.reroll_block(*inside(kept), buildings_only=True)
    assert own(read_chunk(town, (0, 0))) == own(chunks[0, 0]) != set()
    assert set(PLOTS.of(read_chunk(town, (0, 0)))) != set(PLOTS.of(chunks[0, 0]))
    assert_whole(town)
