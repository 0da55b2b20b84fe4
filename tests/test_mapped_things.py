"""What a map says of water, buildings and ways. Each kind has its file in `inputs/`, and a second case of our own."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
import shapely
from cityloom.core.generation.pipeline import Generator
from cityloom.core.meshing.chunk_meshes import mesh_chunk
from cityloom.core.place.importing import import_place
from cityloom.core.site.place import Place
from cityloom.core.site.site import Site
from cityloom.core.world.chunk import Chunk
from cityloom.core.world.inputs import Inputs
from cityloom.core.world.settings import Settings
from layout_checks import assert_clean, buildings_in
from places import degrees, geojson_text, grid_town, osm_text
from pyproj import Transformer
from shapely import LineString, Point, box

INPUTS = Path(__file__).with_name("inputs")
SETTINGS = Settings(seed=1)
STREETS = grid_town(buildings=False)
HOUSE = ({"building": "house", "height": "7"}, box(-20, -20, 0, 0))


def given(name, keep="all"):
    return Place.from_bytes(import_place(INPUTS / name, keep, SETTINGS.definition)[0].as_bytes())


@pytest.fixture
def own(tmp_path):
    """Some features, or the text of a file, in a town of square blocks."""

    def read(features, name="a.osm", keep="all", **options):
        text = features if isinstance(features, str) else osm_text([*STREETS, HOUSE, *features], reach_m=200, **options)
        (tmp_path / name).write_text(text, encoding="utf-8")
        place, read.counts = import_place(tmp_path / name, keep, SETTINGS.definition)
        return Place.from_bytes(place.as_bytes())

    return read


def at(place, x, y):
    return next((each for each in place.buildings if each.footprint.intersects(Point(x, y))), None)


def top_m(place, x, y):
    building = at(place, x, y)
    parts = building.parts or [(0, building.height_m, ())]
    return max(
        top for _, top, ring in parts if not ring or shapely.Polygon(np.reshape(ring, (-1, 2))).covers(Point(x, y))
    )


def streets_at(place, x, y):
    return [street for street in place.streets if street.line.dwithin(Point(x, y), 2)]


def is_wet(place, area):
    """In the land that the generator works on."""
    land = Site(SETTINGS, inputs=Inputs(place=place.as_bytes())).land
    return land.shore_m(shapely.get_coordinates(area.segmentize(20))) < 0


def test_a_coastline_has_the_sea_on_its_right_which_runs_on_past_the_edge(own):
    place = given("coast-a.osm")
    assert is_wet(place, box(186, 0, 300, 300)).all() and is_wet(place, box(400, -200, 900, 500)).all()
    assert at(place, 75, 100) and not any(each.line.intersects(box(186, 0, 300, 300)) for each in place.streets)

    shore = ({"natural": "coastline"}, LineString([(-300, -175), (0, -170), (300, -178)]))
    place = own([shore])
    assert is_wet(place, box(-190, -600, 190, -185)).all() and not is_wet(place, box(-190, -160, 190, 190)).any()


def test_an_island_is_dry_in_a_sea_all_round(own):
    place = own([({"natural": "coastline"}, LineString(Point(0, 0).buffer(185).exterior.coords[::-1]))])
    assert is_wet(place, Point(0, 0).buffer(260)).all() and not is_wet(place, Point(0, 0).buffer(170)).any()


def test_a_river_that_the_download_has_cut_is_closed_along_the_edge_and_bridged(own):
    place = given("cutwater-a.osm")
    assert is_wet(place, box(111, 0, 189, 300)).all() and all(each.bridge for each in streets_at(place, 150, 100))

    banks = [({}, LineString([(x, -230), (x, 0), (x, 230)])) for x in (70, 130)]
    members = "".join(f'<member type="way" ref="{ref}" role="outer"/>' for ref in (1, 2, 998, 999))
    relation = f'<relation id="1">{members}<tag k="type" v="multipolygon"/><tag k="natural" v="water"/></relation>'
    place = own(osm_text([*banks, *STREETS, HOUSE], reach_m=200).replace("</osm>", f"{relation}</osm>"))
    assert is_wet(place, box(73, -190, 127, 190)).all() and streets_at(place, 100, 50)[0].bridge


def test_a_river_drawn_as_a_line_has_its_width(own):
    place = own([({"waterway": "canal", "width": "30"}, LineString([(100, -260), (100, 260)]))])
    assert is_wet(place, box(88, -150, 112, 150)).all() and not is_wet(place, box(60, -150, 80, 150)).any()


def test_what_is_underground_does_not_stand_and_what_is_over_it_does(own):
    place = given("underground-a.osm")
    above = [at(place, x, y) for x in (60, 120) for y in (60, 120)]
    assert [(each.footprint.area, each.height_m) for each in above] == 4 * [pytest.approx((480, 21), rel=0.01)]
    assert at(place, 90, 90) is None

    place = own([({"building": "train_station", "layer": "-2", "location": "underground"}, box(-40, -40, 40, 40))])
    assert at(place, 20, 20) is None and at(place, -10, -10).height_m == 7 and own.counts["underground structures"] == 1


@pytest.mark.parametrize(
    "tags",
    [
        {"building": "parking", "parking": "underground", "building:levels": "2"},
        {"building": "yes", "layer": "-2", "building:levels": "3"},
        {"building": "yes", "underground": "yes"},
    ],
)
def test_the_levels_of_a_basement_do_not_raise_it_over_the_house_on_top(own, tags):
    place = own([(tags, box(-40, -40, 40, 40))])
    assert at(place, 20, 20) is None and at(place, -10, -10).height_m == 7 and own.counts["underground structures"] == 1


def test_a_wing_over_open_ground_keeps_its_gap_and_its_own_top(own):
    tower = ({"building:part": "yes", "height": "60"}, box(60, 60, 90, 100))
    wing = ({"building:part": "yes", "min_height": "8", "height": "20"}, box(90, 60, 140, 100))
    place = own([({"building": "yes"}, box(60, 60, 140, 100)), tower, wing])
    assert (top_m(place, 70, 80), top_m(place, 120, 80)) == pytest.approx((60, 20), abs=0.1)
    (foot,) = (ring for bottom_m, _, ring in at(place, 70, 80).parts if bottom_m < 8)
    assert np.reshape(foot, (-1, 2))[:, 0].max() == pytest.approx(90, abs=1)


@pytest.mark.parametrize(
    ("tags", "bottom_m"),
    [
        ({"man_made": "canopy"}, 4.6),
        ({"building:part": "roof", "height": "6"}, 5.2),
        ({"building": "yes", "amenity": "fuel", "wall": "no"}, 4.6),
        ({"building": "bridge", "layer": "1", "building:levels": "1"}, 5),
    ],
)
def test_roofs_and_skybridges_are_open_below_however_they_are_tagged(own, tags, bottom_m):
    assert at(own([(tags, box(35, 100, 65, 110))]), 50, 105).parts[0][0] == pytest.approx(bottom_m)


@pytest.mark.parametrize("layer", ["1", "-1"])
def test_a_layer_alone_parts_two_streets_unless_they_share_a_node(own, layer):
    road = LineString([(-200, 0), (-150, 0), (-50, 0), (150, 0), (200, 0)])
    place = own([({"highway": "primary", "layer": layer}, road)])
    (apart,) = (street for street in streets_at(place, 50, 0) if street.bridge or street.tunnel)
    assert apart.line.interpolate(0.5, normalized=True).z * int(layer) > 3.5
    assert len(streets_at(place, 50, 0)) == 2 and len(streets_at(place, -50, 0)) == 4


def test_parts_have_their_own_heights(own):
    place = given("parts-a.osm")
    assert (top_m(place, 115, 85), top_m(place, 75, 85)) == pytest.approx((120, 14), abs=0.1)

    place = own(
        [
            ({"building": "office"}, box(60, 60, 140, 100)),
            ({"building:part": "yes", "building:levels": "3", "height": "10"}, box(60, 60, 140, 100)),
            (
                {"building:part": "yes", "min_height": "10", "height": "45", "roof:shape": "pyramidal"},
                box(65, 65, 85, 85),
            ),
        ]
    )
    assert (top_m(place, 70, 70), top_m(place, 120, 80)) == pytest.approx((45, 10), abs=0.1)
    assert at(place, 70, 70).part_roofs == ("flat", "hipped")


def test_an_archway_leaves_its_building_whole(own):
    place = given("passage-a.osm")
    assert at(place, 60, 90) is at(place, 120, 90) and at(place, 60, 90).height_m == 18
    assert at(place, 60, 90).footprint.area > 1800

    lane = [({"highway": "residential"}, LineString([(100, y), (100, y + 35)])) for y in (50, 115)]
    arch = ({"highway": "residential", "tunnel": "yes"}, LineString([(100, 85), (100, 115)]))
    place = own([*lane, arch, ({"building": "yes", "height": "15"}, box(70, 86, 130, 114))])
    assert (
        at(place, 80, 100).footprint.area == pytest.approx(60 * 28, rel=0.02) and streets_at(place, 100, 100)[0].tunnel
    )


def test_a_canopy_is_open_below(own, chunks):
    roof = ({"building": "roof", "height": "6", "min_height": "5"}, box(65, 62, 95, 82))
    for place in (given("canopy-a.osm"), own([roof])):
        chunk = Chunk.empty((0, 0), "european", chunks[0, 0].terrain).with_layers({"buildings": (at(place, 80, 72),)})
        mesh = mesh_chunk(chunk, halves=["buildings"]).meshes["buildings_lod0"]
        corners = mesh.vertices[mesh.triangles]
        low = corners[corners[..., 2].min(axis=1) < corners[..., 2].max() - 1.6]
        assert len(low) and np.ptp(low[..., :2], axis=1).max() < 0.7


def test_tags_give_a_building_its_type_roof_colour_and_gap(own):
    tags = {"building": "church", "height": "20", "roof:shape": "gabled", "building:colour": "red"}
    bridge = {"building": "yes", "min_height": "6", "height": "10"}
    place = own([(tags, box(60, 60, 100, 80)), (bridge, box(35, 100, 65, 110))])
    church = at(place, 70, 70)
    assert (church.kind, church.roof, church.colour) == ("church", "gabled", "#a8503c")
    assert at(place, 50, 105).parts == ((6, 10, ()),)


def test_what_josm_has_deleted_stays_deleted(own):
    place = given("josm-a.osm")
    assert (at(place, 85, 85).footprint.area, at(place, 85, 85).height_m) == pytest.approx((900, 40), rel=0.01)
    assert at(place, 55, 55) is None

    place = own(osm_text([*STREETS, HOUSE], sign=-1).replace('<way id="1">', "<way id='1' action='delete'>"))
    assert not streets_at(place, -150, 100) and streets_at(place, 150, 100)


def test_the_columns_of_overture_and_geofabrik_say_what_a_thing_is(own):
    place = given("columns-a.geojson")
    assert is_wet(place, Point(90, 90)).all() and at(place, 90, 90) is None
    assert not streets_at(place, 210, 60) and not streets_at(place, 240, 100)
    assert {way.way_class for way in place.ways} == {"rail", "path"}

    rows = [({"fclass": tags["highway"], "code": 5122, "osm_id": "1"}, line) for tags, line in STREETS]
    rows += [({"fclass": "water", "code": 8200, "osm_id": "2"}, box(65, 65, 135, 135))]
    rows += [({"fclass": "rail", "code": 6101, "osm_id": "3"}, LineString([(-100, -200), (-100, 200)]))]
    place = own(geojson_text(rows), "a.geojson")
    assert is_wet(place, Point(100, 100)).all() and not place.buildings and not streets_at(place, -100, 0)


def test_other_tags_are_read(own):
    assert at(given("othertags-a.geojson"), 80, 85).height_m == 64
    tags = {"building": "yes", "other_tags": '"name"=>"A \\"b\\", c","building:levels"=>"10"'}
    assert at(own(geojson_text([*STREETS, (tags, box(60, 60, 90, 90))]), "a.geojson"), 70, 70).storeys == 10


def test_any_coordinate_system_comes_out_in_metres(own):
    building = at(given("feet-a.geojson"), 80, 75)
    assert building.footprint.bounds == pytest.approx((60, 60, 100, 90), abs=0.5) and building.height_m == 30

    collection = json.loads(geojson_text(grid_town()))
    project = Transformer.from_crs(4326, 3035, always_xy=True).transform
    for feature in collection["features"]:
        shape = shapely.geometry.shape(feature["geometry"])
        feature["geometry"] = shapely.transform(shape, project, interleaved=False).__geo_interface__
    collection["crs"] = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3035"}}
    place = own(json.dumps(collection), "a.json")
    assert [each.footprint.area for each in place.buildings] == pytest.approx(72 * [576], rel=0.02)
    assert (place.origin.georeference.longitude, place.origin.georeference.latitude) == pytest.approx(
        (14, 50), abs=1e-4
    )


def overpass(form):
    """The town of square blocks, with each way's points in it."""
    ways = []
    for number, (tags, shape) in enumerate(grid_town(), 1):
        points = [degrees(x, y, 50, 14) for x, y in shapely.get_coordinates(shape)]
        geometry = [{"lon": lon, "lat": lat} for lon, lat in points]
        inside = [f'<nd lon="{lon}" lat="{lat}"/>' for lon, lat in points]
        inside += [f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()]
        as_json = {"type": "way", "id": number, "tags": tags, "geometry": geometry}
        ways.append(as_json if form == "json" else f'<way id="{number}">{"".join(inside)}</way>')
    return json.dumps({"elements": ways}) if form == "json" else f'<osm version="0.6">{"".join(ways)}</osm>'


@pytest.mark.parametrize(("name", "form"), [("outgeom-a.osm", "xml"), ("overpassjson-a.json", "json")])
def test_what_overpass_answers_is_read(own, name, form):
    place = given(name)
    building = at(place, 80, 75)
    assert (len(place.buildings), building.footprint.area, building.height_m) == pytest.approx((7, 1200, 33), rel=0.01)
    assert len(own(overpass(form), "interpreter").buildings) == 72


def test_a_format_is_told_by_its_content(own):
    assert len(given("lines-a.ndjson").buildings) == 42
    records = "".join(f"\x1e{json.dumps(each)}\n" for each in json.loads(geojson_text(grid_town()))["features"])
    assert len(own(records, "a.geojsonseq").buildings) == len(own(osm_text(grid_town()), "a.txt").buildings) == 72


def test_a_square_is_closed_to_new_buildings(own):
    square = ({"highway": "pedestrian", "area": "yes"}, box(58, 58, 142, 142))
    for place, area in (
        (given("square-a.osm", "fill"), box(26, 26, 154, 154)),
        (own([square], keep="fill"), box(60, 60, 140, 140)),
    ):
        fixed = place.within(area.bounds)
        assert fixed.closed.covers(area.buffer(-0.1)) and fixed.layer("facilities")[0].use == "square"


def test_a_flyover_makes_no_junction_and_a_tunnel_none(own):
    def assert_apart(place, x, y, least_m):
        lines = [street.line for street in streets_at(place, x, y)]
        assert len(lines) == 2 and not any(line.boundary.dwithin(Point(x, y), 3) for line in lines)
        lifts_m = [line.interpolate(line.project(Point(x, y))).z if line.has_z else 0 for line in lines]
        assert np.ptp(lifts_m) > least_m

    assert_apart(given("flyover-a.osm"), 160, 90, 3.5)
    road = [({"highway": "primary"}, LineString([(x, 0), (x + 80, 0)])) for x in (-200, 120)]
    tunnel = ({"highway": "primary", "tunnel": "yes", "layer": "-1"}, LineString([(-120, 0), (120, 0)]))
    assert_apart(own([*road, tunnel]), 50, 0, 5)


def test_ways_keep_their_direction_lanes_and_class(own):
    against = {"highway": "secondary", "oneway": "-1", "lanes": "3"}
    ring = LineString(Point(100, -100).buffer(20).exterior.coords)
    place = own(
        [
            (against, LineString([(50, 100), (150, 100)])),
            ({"highway": "tertiary", "junction": "roundabout"}, ring),
            ({"highway": "tertiary"}, LineString([(120, -100), (150, -100)])),
            ({"highway": "pedestrian"}, LineString([(-150, 100), (-50, 100)])),
            ({"highway": "service"}, LineString([(-50, -100), (20, -100)])),
        ]
    )
    (street,) = streets_at(place, 100, 100)
    assert street.oneway and street.lanes == 3 and street.line.coords[0][0] > street.line.coords[-1][0]
    assert streets_at(place, 80, -100)[0].roundabout and streets_at(place, -100, 100)[0].pedestrian
    assert [way.way_class for way in place.ways] == ["service"]


def test_the_origin_is_stored(own):
    for place, origin in (
        (given("parts-a.osm"), (-8.41, 43.21)),
        (own([], longitude=151.2, latitude=-33.9), (151.2, -33.9)),
    ):
        found = place.origin.georeference
        assert (found.longitude, found.latitude) == pytest.approx(origin, abs=1e-5)


def test_a_long_ferry_route_does_not_make_a_town_too_wide(own):
    ferry = ({"highway": "primary", "route": "ferry"}, LineString([(200, 50), (357_000, 9000)]))
    place = own(osm_text([*grid_town(), ferry]))
    assert len(place.buildings) == 72 and math.dist(place.zone.bounds[:2], place.zone.bounds[2:]) < 1000


def test_landuse_and_density_carry_on_past_the_edge_for_a_wavering_way(own):
    place = own(osm_text(grid_town(tags={"building:levels": "12"})))
    outskirts = Site(SETTINGS, inputs=Inputs(place=place.as_bytes())).outskirts
    rays = np.exp(1j * np.linspace(0, 2 * np.pi, 40))[:, None] * np.arange(150, 1400, 10)
    points = np.stack([rays.real, rays.imag], axis=-1)
    is_known = outskirts.uses_at(points, np.full(rays.shape, -1)) >= 0
    reach_m = (shapely.distance(place.zone, shapely.points(points)) * is_known).max(axis=1)
    assert np.ptp(reach_m) > 80 and reach_m.max() < 250
    assert outskirts.centrality(points[:, 15]).mean() > 0.5 and not outskirts.centrality(points[:, -1]).any()


@pytest.mark.tools
@pytest.mark.parametrize(
    ("name", "keep", "empty"),
    [("coast-a.osm", "all", box(185, 0, 300, 300)), ("square-a.osm", "fill", box(26, 26, 154, 154))],
)
def test_nothing_is_invented_in_the_sea_or_on_a_square(name, keep, empty):
    chunk = Generator(SETTINGS, device="cpu", inputs=Inputs(place=given(name, keep).as_bytes())).chunk((0, 0))
    assert_clean([chunk])
    assert chunk.buildings and not buildings_in([chunk], empty)


@pytest.mark.parametrize("name", ["lower-east-side.osm.gz", "london.osm.pbf"])
def test_real_extracts_have_their_railways_bridges_squares_and_parts(samples, name):
    place, counts = import_place(samples / name, "all", SETTINGS.definition)
    assert all(counts[what] >= 3 for what in ("stretches of railway", "bridges", "squares"))
    assert sum(len(each.parts) > 1 for each in place.buildings) > 20
    assert all(re.search("[a-z]", what) and count > 0 for what, count in counts.items())
