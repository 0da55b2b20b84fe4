"""Real places: files as people have them, what is kept of them, and the city that grows around them."""

import gzip

import osmium
import pytest
import shapely
from cityloom.cli import main
from cityloom.core.edits.editor import Editor
from cityloom.core.errors import CityloomError
from cityloom.core.formats import geojson, osm_features
from cityloom.core.formats.sketch_file import encode_sketch
from cityloom.core.generation.pipeline import Generator
from cityloom.core.place.importing import import_place
from cityloom.core.site.place import Place
from cityloom.core.storage.store import WorldFolder
from cityloom.core.world.chunk import chunk_at, chunk_bounds
from cityloom.core.world.cutting import box_of, cut_streets
from cityloom.core.world.gates import gates_of
from cityloom.core.world.inputs import Inputs
from cityloom.core.world.layout import join_chunks
from cityloom.core.world.settings import Settings
from cityloom.core.world.sketch import Mark
from layout_checks import assert_clean, assert_whole, buildings_in, stored_bytes, stored_chunks, street_length_m
from places import geojson_text, grid_town, osm_text

SETTINGS = Settings(seed=1, style="european")
EMPTY_BLOCK, BUILT_BLOCK = shapely.box(50, 50, 150, 150), shapely.box(-50, 50, 50, 150)


@pytest.fixture
def read(tmp_path):
    def run(content, name="a.osm", keep="all"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return import_place(tmp_path / name, keep, "european")

    return run


def assert_is_the_town(place):
    assert sum(street.line.length for street in place.streets) == pytest.approx(8 * 400, rel=0.03)
    assert [building.footprint.area for building in place.buildings] == pytest.approx(72 * [576], rel=0.02)
    assert place.zone.centroid.distance(shapely.Point(0, 0)) < 10


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.osm", osm_text(grid_town())),
        ("A.OSM.GZ", gzip.compress(osm_text(grid_town()).encode())),
        ("utf16.osm", osm_text(grid_town()).encode("utf-16")),
        ("from an editor.osm", osm_text(grid_town(), sign=-1)),
        ("arctic.osm", osm_text(grid_town(), latitude=78)),
        ("pole.osm", osm_text(grid_town(), latitude=-89.9)),
        ("date line.osm", osm_text(grid_town(), latitude=-16, longitude=180)),
        ("a.geojson", geojson_text(grid_town())),
        ("utf16.GeoJSON", geojson_text(grid_town()).encode("utf-16")),
        ("bare.json", geojson_text([({}, shape) for _, shape in grid_town()])),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_a_place_reads_the_same_from_any_file(read, name, content):
    assert_is_the_town(Place.from_bytes(read(content, name)[0].as_bytes()))


def test_a_pbf_reads_and_is_refused_when_truncated(read, tmp_path):
    (tmp_path / "a.osm").write_text(osm_text(grid_town()))
    with osmium.SimpleWriter(str(tmp_path / "whole.osm.pbf")) as writer:
        for each in osmium.FileProcessor(str(tmp_path / "a.osm")):
            writer.add(each)
    assert_is_the_town(read(content := (tmp_path / "whole.osm.pbf").read_bytes(), "a.osm.pbf")[0])
    with pytest.raises(CityloomError, match="truncated"):
        read(content[:-30], "a.osm.pbf")


@pytest.mark.parametrize(
    ("tags", "height_m"),
    [
        ({"height": "40'"}, 12.2),
        ({"height": "12,5"}, 12.5),
        ({"building:levels": "5"}, 16),
        ({"height": "1,000 ft"}, 304.8),
        ({"est_height": "~40′"}, 12.2),
    ],
)
def test_heights_as_mappers_write_them(read, tags, height_m):
    for content, name in ((osm_text(grid_town(tags=tags)), "a.osm"), (geojson_text(grid_town(tags=tags)), "a.geojson")):
        assert {building.height_m for building in read(content, name)[0].buildings} == {height_m}


def test_what_is_skipped_or_mended_is_counted(read):
    court = ({"building": "yes"}, shapely.box(62, 62, 138, 138) - shapely.box(80, 80, 120, 120))
    part = ({"building": "yes"}, shapely.box(-38, -38, -30, -30))
    place, counts = read(osm_text([*grid_town(), court, part], missing=[(-140.0, -140.0), (-150.0, 200.0)]))
    assert [(len(each.footprint.interiors), each.height_m) for each in buildings_in([place], EMPTY_BLOCK)] == [(1, 12)]
    assert counts == {
        "streets": len(place.streets),
        "buildings": 72,
        "streets cut or dropped for missing nodes": 1,
        "outlines that are open or miss nodes": 1,
        "buildings that are tiny, or mostly on a street, water or another, left out": 1,
        "buildings with no height, given their neighbours'": 1,
    }


def test_only_buildings_get_streets_between_them(read):
    place, counts = read(osm_text(grid_town(streets=False)))
    assert len(place.buildings) == 72 and any("traced" in what for what in counts)
    assert (
        shapely.union_all([street.line for street in place.streets])
        .buffer(6)
        .contains(shapely.box(-50, -50, 50, 50).exterior)
    )


def test_cityloom_s_own_export_imports(read, chunks):
    layout = join_chunks(chunks.values())
    place = read(geojson.geojson_text(layout), "a.geojson")[0]
    assert len(place.buildings) == pytest.approx(len(layout.buildings), rel=0.02)
    assert place.zone.bounds == layout.bounds


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.osm", osm_text(grid_town())[:-300], "truncated"),
        ("a.osm.gz", gzip.compress(osm_text(grid_town()).encode())[:-300], "truncated"),
        ("a.geojson", geojson_text(grid_town())[:-300], "truncated"),
        ("a.osm", '<osm version="0.6">' + "<node>" * 100_000, "not OSM data"),
        ("a.geojson", '{"features": ' + "[" * 65 + "]" * 65 + "}", "64 levels"),
        ("a.osm.gz", gzip.compress(b" " * 3_000_000), "limit of 2 MB"),
        ("a.osm", osm_text([({"highway": "primary"}, shapely.LineString([(0, 0), (40_000, 0)]))]), "limit of 30 km"),
        ("a.geojson", geojson_text([({"amenity": "bench"}, shapely.Point(0, 0))]), "no streets and no buildings"),
        ("a.shp", b"\0\0\x27\x0a", "is a shapefile"),
        ("a.osm", "", "is empty"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_a_bad_file_names_its_cause(read, monkeypatch, name, content, message):
    monkeypatch.setitem(osm_features.LIMITS_MB, "xml", 2)
    with pytest.raises(CityloomError, match=message):
        read(content, name)


def assert_joined(place, chunks):
    """Most real streets that leave the place go on, and there is a city outside it."""
    inner = shapely.union_all([shapely.box(*chunk_bounds(chunk.coord)) for chunk in chunks])
    outside = shapely.union_all([street.line for street in join_chunks(chunks).streets]) - place.zone.buffer(2)
    gates = gates_of(place.within(inner.bounds), inner.buffer(-20))
    assert sum(outside.dwithin(shapely.Point(gate.place), 12) for gate in gates) >= 0.7 * len(gates) > 0
    assert buildings_in(chunks, inner - place.zone)


@pytest.mark.parametrize(
    ("keep", "features", "real", "fills"),
    [
        ("all", grid_town(), 9, False),
        ("fill", grid_town(), 9, True),
        pytest.param("streets", grid_town(), 0, True, marks=pytest.mark.slow),
        pytest.param("fill", grid_town(buildings=False), 0, True, marks=pytest.mark.tools),
    ],
    ids=["all", "fill", "streets", "only streets"],
)
def test_what_is_kept_stays_and_the_rest_is_invented(read, keep, features, real, fills):
    place = read(osm_text(features), keep=keep)[0]
    generator = Generator(SETTINGS, device="cpu", inputs=Inputs(place=place.as_bytes()), focus=(-800, -300, 800, 800))
    chunks = [generator.chunk(coord) for coord in ((-1, 0), (0, 0))]
    assert_clean(chunks)
    assert_joined(place, chunks)
    assert street_length_m(chunks, shapely.box(-190, 1, 190, 190)) == pytest.approx(4 * 189 + 2 * 380, rel=0.01)
    ids = [building.id for building in buildings_in(chunks, BUILT_BLOCK)]
    assert ids and sum(each.startswith("real") for each in ids) == real == len(ids) * bool(real)
    assert bool(buildings_in(chunks, EMPTY_BLOCK)) == fills


@pytest.mark.slow
def test_keeping_only_arterials_keeps_their_lines_and_invents_the_streets_between(samples):
    place, _ = import_place(samples / "london.osm.pbf", "arterials", SETTINGS.definition)
    generator = Generator(SETTINGS, device="cpu", inputs=Inputs(place=place.as_bytes()))
    streets = cut_streets(generator.chunk((0, 0), buildings=False).streets, box_of((0, 0)))
    real = shapely.union_all([street.line for street in place.streets]) & box_of((0, 0))
    built = shapely.union_all([street.line for street in streets if street.street_class != "residential"])
    assert not place.buildings and (real & built.buffer(25)).length > 0.8 * real.length > 200
    assert (built - real.buffer(45)).length < 0.1 * built.length
    assert sum(street.line.length for street in streets) > built.length + 1000


@pytest.mark.slow
def test_an_import_is_stored_with_its_world_and_gives_way_to_a_sketch(tmp_path, capfd):
    (tmp_path / "a.osm").write_text(osm_text(grid_town(), missing=[(-140.0, -140.0)]))
    assert (
        main(["generate", str(tmp_path / "w"), "--import", str(tmp_path / "a.osm"), "--chunks", "1x1", "--seed", "1"])
        == 0
    )
    assert "imported 71 buildings\n1 outlines that are open or miss nodes" in capfd.readouterr().out
    (tmp_path / "a.osm").unlink()
    world, level = WorldFolder(tmp_path / "w"), shapely.box(70, -30, 130, 30)
    assert buildings_in(stored_chunks(world), level)
    sketch = encode_sketch((Mark("keep-out", (tuple(level.exterior.coords),), closed=True),))
    Editor(world).update(Inputs(sketch=sketch, place=world.inputs(world.header()).place))
    assert not buildings_in(stored_chunks(world), level) and buildings_in(stored_chunks(world), BUILT_BLOCK)
    assert_whole(world)


def test_an_import_is_refused_over_what_is_locked(world, read):
    editor, before = Editor(world), stored_bytes(world)
    editor.lock("chunk", 1, 1)
    with pytest.raises(CityloomError, match="unlock"):
        editor.update(Inputs(place=read(osm_text(grid_town()))[0].as_bytes()))
    assert stored_bytes(world) == before and not world.header().inputs


@pytest.mark.parametrize(
    "name",
    [
        pytest.param("lower-east-side.osm.gz", marks=pytest.mark.slow),
        pytest.param("london.osm.pbf", marks=pytest.mark.tools),
        pytest.param("prague.osm.pbf", marks=pytest.mark.tools),
    ],
)
def test_a_real_extract_imports_and_grows_outward(samples, name):
    place, counts = import_place(samples / name, "all", "european")
    assert counts["buildings"] > 1000
    leaving = [chunk_at(*gate.ahead(60)) for gate in gates_of(place.within(place.zone.bounds), place.zone.envelope)]
    coord = max(sorted(leaving), key=leaving.count)
    generator = Generator(
        SETTINGS, device="cpu", inputs=Inputs(place=place.as_bytes()), focus=chunk_bounds(coord, margin_m=400)
    )
    assert_clean(chunks := [generator.chunk(coord)])
    assert_joined(place, chunks)
