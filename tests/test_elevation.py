"""Elevation models. Each kind has its file in `inputs/`, and a second case of our own."""

import io
import zipfile
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import shapely
import tifffile
from cityloom.core.errors import CityloomError
from cityloom.core.generation.ground import shape_terrain
from cityloom.core.site.site import Site
from cityloom.core.storage.codec import decode_chunk, encode_chunk
from cityloom.core.storage.store import WorldFolder
from cityloom.core.storage.versions import georeference_of
from cityloom.core.world.chunk import Chunk, chunk_bounds
from cityloom.core.world.fixed import Fixed
from cityloom.core.world.settings import Settings
from cityloom.core.world.terrain import terrain_grid
from cityloom.worker.input_files import InputReport, read_inputs
from PIL import Image
from places import grid_town, osm_text
from pyproj import Transformer

INPUTS = Path(__file__).with_name("inputs")
SETTINGS = Settings(seed=1)
Y, X = np.mgrid[1024:-1025:-16, -1024:1025:16]
SLOPE_M = 2400 + 0.02 * X + 0.01 * Y
ON_THE_SLOPE = {(0, 0): 2400, (400, 0): 2408, (0, 400): 2404}
HILL = {(256, 256): 100, (0, 0): 70}
AS_BEFORE = {"side_m": 2048, "heights_m": (40, 100)}


@pytest.fixture
def read(tmp_path):
    def run(terrain, place=None, **options):
        sources = {"terrain": {"path": str(terrain), **options}}
        sources |= {"place": {"path": str(place), "keep": "all", "around": options.get("around")}} if place else {}
        run.report = InputReport()
        return read_inputs(WorldFolder(tmp_path / "none"), sources, SETTINGS.definition, [(0, 0)], run.report)

    return run


def assert_ground(inputs, heights_m, within_m):
    land = Site(SETTINGS, inputs=inputs).land
    points = np.array(list(heights_m), float)
    found_m = land.ground_m(points, hills_m=np.zeros(len(points)), roughness_m=np.zeros(len(points)))
    assert found_m == pytest.approx(list(heights_m.values()), abs=within_m)
    return land


@pytest.mark.parametrize(
    ("name", "options", "heights_m", "within_m"),
    [
        ("highland-a.png", {"heights_m": (1580, 1640)}, {(0, 0): 1610, (256, 256): 1617.5, (512, 0): 1625}, 1),
        ("demint-a.tif", AS_BEFORE, HILL, 2),
        ("demint-a.tif", {}, HILL, 2),
        ("demfloat-a.tif", AS_BEFORE, HILL, 2),
        ("demvoid-a.tif", AS_BEFORE, {(256, 256): 100, (-720, -610): 40}, 2),
        ("demtext-a.asc", {}, HILL, 2),
        ("rgbheight-a.png", AS_BEFORE, HILL, 2),
        ("deep-a.png", {"heights_m": (0, 2000)}, {(128 * k, 256): 20 + 1.25 * k for k in range(5)}, 0.3),
    ],
)
def test_each_file_gives_its_heights(read, name, options, heights_m, within_m):
    assert_ground(read(INPUTS / name, **options), heights_m, within_m)


def geotiff(values, *, epsg=32633, corner=(498_968, 5_541_032), cell=(16, 16), nodata=None, **options):
    keys = (1024, 0, 1, 2, 2048, 0, 1, epsg) if epsg == 4326 else (1024, 0, 1, 1, 3072, 0, 1, epsg)
    tags = [(33550, "d", 3, (*cell, 0)), (33922, "d", 6, (0, 0, 0, *corner, 0)), (34735, "H", 12, (1, 1, 0, 2, *keys))]
    file = io.BytesIO()
    tifffile.imwrite(file, values, extratags=tags + [(42113, "s", 0, str(nodata))] * (nodata is not None), **options)
    return file.getvalue()


def with_a_void(values, nodata):
    return np.where(np.hypot(X, Y) < 60, nodata, values)


def png(pixels):
    return imagecodecs.png_encode(np.ascontiguousarray(pixels))


def spelled(number):
    return png(np.dstack([number.astype(int) >> shift & 255 for shift in (16, 8, 0)]).astype(np.uint8))


def ascii_grid():
    rows = "\r\n".join(" ".join(f"{each:.2f}" for each in row) for row in with_a_void(SLOPE_M, -1))
    return f"NCOLS 129\r\nNROWS 129\r\nXLLCENTER 0\r\nYLLCENTER 0\r\nCELLSIZE 16\r\nNODATA_VALUE -1\r\n{rows}".encode(
        "utf-16"
    )


def zipped(content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("tiles/dem.tif", content)
        archive.writestr("licence.txt", "Open")
    return file.getvalue()


SHADES = (SLOPE_M / 4000 * 65535).round().astype(np.uint16)
OWN_FILES = {
    "lzw.tif": lambda: geotiff(SLOPE_M.round().astype(np.uint16), compression="lzw", predictor=True),
    "tiled.TIFF": lambda: geotiff(SLOPE_M.astype(np.float32), compression="zstd", predictor=True, tile=(32, 32)),
    "void.tif": lambda: geotiff(with_a_void(SLOPE_M, -9999), nodata=-9999, byteorder=">", bigtiff=True),
    "undeclared void.tif": lambda: geotiff(with_a_void(SLOPE_M, 65535).round().astype(np.uint16)),
    "warped.tif": lambda: geotiff(with_a_void(SLOPE_M, 0).repeat(8, 0).repeat(8, 1).astype(np.float32), cell=(2, 2)),
    "feet.tif": lambda: geotiff(SLOPE_M / 0.3048, epsg=2263, corner=(980_000, 200_000), cell=(52.4934, 52.4934)),
    "download.zip": lambda: zipped(geotiff(SLOPE_M)),
    "grid.txt": ascii_grid,
    "terrarium.png": lambda: spelled((SLOPE_M + 32768) * 256),
    "terrain-rgb.png": lambda: spelled((SLOPE_M + 10_000) * 10),
    "grey and alpha.png": lambda: png(np.dstack([SHADES, np.full_like(SHADES, 65535)])),
}


@pytest.mark.parametrize("name", OWN_FILES)
def test_a_file_that_knows_its_heights_needs_no_flags(read, tmp_path, name):
    (tmp_path / name).write_bytes(OWN_FILES[name]())
    assert_ground(read(tmp_path / name, **({"heights_m": (0, 4000)} if "grey" in name else {})), ON_THE_SLOPE, 1)


def test_a_stored_chunk_keeps_its_altitude(read, tmp_path):
    (tmp_path / "a.tif").write_bytes(geotiff(SLOPE_M))
    site, grid = Site(SETTINGS, inputs=read(tmp_path / "a.tif")), terrain_grid(chunk_bounds((0, 0), margin_m=64))
    terrain = shape_terrain(site, (0, 0), [], (grid, np.zeros(grid.shape, np.uint8)), Fixed())
    stored = decode_chunk(encode_chunk(Chunk.empty((0, 0), "european", terrain)), "a chunk").terrain
    x, y = np.moveaxis(grid.centres(), -1, 0)
    np.testing.assert_allclose(stored.ground_m, 2400 + 0.02 * x + 0.01 * y, atol=1)


def test_water_lies_at_its_own_level_in_the_highlands(read, tmp_path):
    inputs = read(INPUTS / "highriver-a.png", INPUTS / "highriver-a.osm", heights_m=(1590, 1610))
    land = assert_ground(inputs, {(40, 168): 1600, (280, 168): 1603}, 5)
    assert land.shore_m(np.array([[150.0, 200.0]])) < 0 and land.level_m(np.array([[150.0, 200.0]])) > 1590

    (tmp_path / "a.osm").write_text(osm_text([*grid_town(), ({"natural": "water"}, shapely.box(62, 62, 138, 138))]))
    Image.fromarray(SHADES).save(tmp_path / "a.png")
    land = assert_ground(read(tmp_path / "a.png", tmp_path / "a.osm", heights_m=(0, 4000)), ON_THE_SLOPE, 1)
    assert land.level_m(np.array([[100.0, 100.0]])) == pytest.approx(2400, abs=4)


@pytest.mark.parametrize("name", ["N50E014.hgt", "degrees.tif", "utm.tif"])
def test_a_place_and_its_elevation_model_line_up_by_their_coordinates(read, tmp_path, name):
    def height_m(longitude, latitude):
        return 900 + 1400 * (longitude - 14.5) + 1100 * (latitude - 50.25)

    if name == "N50E014.hgt":
        latitude, longitude = np.mgrid[51:50:1201j, 14:15:1201j]
        content = height_m(longitude, latitude).round().astype(">i2").tobytes()
    elif name == "degrees.tif":
        latitude, longitude = np.mgrid[50.2995:50.2:-0.001, 14.4505:14.6:0.001]
        content = geotiff(height_m(longitude, latitude), epsg=4326, corner=(14.45, 50.3), cell=(0.001, 0.001))
    else:
        north, east = np.mgrid[5_569_985:5_564_000:-30, 462_015:468_000:30]
        places = Transformer.from_crs(32633, 4326, always_xy=True).transform(east, north)
        content = geotiff(height_m(*places), corner=(462_000, 5_570_000), cell=(30, 30))
    (tmp_path / name).write_bytes(content)
    (tmp_path / "a.osm").write_text(osm_text(grid_town(), longitude=14.5, latitude=50.25))
    inputs = read(tmp_path / name, tmp_path / "a.osm")
    assert_ground(inputs, {(0, 0): 900, (713, 0): 914, (0, -1112): 889}, 1)
    assert georeference_of(inputs).longitude == pytest.approx(14.5, abs=1e-5)


def test_a_terrain_of_another_place_is_refused(read, tmp_path):
    (tmp_path / "a.tif").write_bytes(geotiff(SLOPE_M))
    (tmp_path / "a.osm").write_text(osm_text(grid_town(), longitude=12))
    with pytest.raises(CityloomError, match=r"does not cover the place .* km away"):
        read(tmp_path / "a.tif", tmp_path / "a.osm")


@pytest.fixture
def town(tmp_path):
    """At the middle of what `geotiff` writes."""
    longitude, latitude = Transformer.from_crs(32633, 4326, always_xy=True).transform(500_000, 5_540_000)
    pond = ({"natural": "water"}, shapely.box(62, 62, 138, 138))
    (tmp_path / "a.osm").write_text(osm_text([*grid_town(), pond], longitude=longitude, latitude=latitude))
    return tmp_path / "a.osm"


@pytest.mark.parametrize("middle_m", [-4, -250])
def test_a_town_below_sea_level_is_dry_and_at_its_own_height(read, tmp_path, town, middle_m):
    (tmp_path / "a.tif").write_bytes(geotiff(middle_m + 0.002 * X))
    heights_m = {(0, 0): middle_m, (-900, 0): middle_m - 1.8, (900, 900): middle_m + 1.8}
    land = assert_ground(read(tmp_path / "a.tif", town), heights_m, 0.3)
    assert (land.shore_m(np.array(list(heights_m), float)) > 0).all()
    assert land.level_m(np.array([[100.0, 100.0]])) == pytest.approx(middle_m - 2, abs=2)
    assert "dry land lies below 0 m" in read.report.notes[-1]


def test_an_inland_sea_lies_at_its_own_level(read, tmp_path, town):
    (tmp_path / "a.tif").write_bytes(geotiff(np.maximum(-16 - 0.02 * X, -28)))
    land = assert_ground(read(tmp_path / "a.tif", town), {(0, 0): -16, (-900, 0): 2}, 0.3)
    at_sea = np.array([[900.0, 0.0]])
    assert land.shore_m(at_sea) < 0 and land.level_m(at_sea) == pytest.approx(-28, abs=0.1)


def test_with_no_place_low_ground_is_water_with_a_note_unless_the_sea_s_level_is_given(read, tmp_path):
    (tmp_path / "a.tif").write_bytes(geotiff(0.01 * X + 0.1))
    places = np.array([(-900.0, 0.0), (-300.0, 0.0)])
    assert (Site(SETTINGS, inputs=read(tmp_path / "a.tif")).land.shore_m(places) < 0).all()
    assert "give --sea-level" in read.report.notes[-1]
    land = assert_ground(read(tmp_path / "a.tif", sea_level_m=-7), {(-300, 0): -2.9, (500, 0): 5.1}, 0.3)
    assert list(land.shore_m(places) < 0) == [True, False] and land.level_m(places[:1]) == pytest.approx(-7)
