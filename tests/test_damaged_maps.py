"""Every reader of places and terrain meets a damaged, truncated or oversized file with an error that names it."""

import gzip
import lzma
import random
import tempfile
from pathlib import Path

import numpy as np
import osmium
import pytest
from cityloom.core.errors import CityloomError
from cityloom.core.formats import geojson_extract, osm_features
from cityloom.core.formats.extent import Window
from cityloom.core.place.importing import import_place, place_of
from cityloom.core.place.reading import read_extract
from cityloom.core.place.terrain_file import read_terrain
from cityloom.core.world.settings import Settings
from places import geojson_text, grid_town, osm_text
from shapely.affinity import translate
from test_elevation import OWN_FILES


def as_pbf(path):
    """Not compressed, so that damage reaches its numbers."""
    with tempfile.TemporaryDirectory() as folder:
        with osmium.SimpleWriter(osmium.io.File(f"{folder}/a.pbf", "pbf,pbf_compression=none")) as writer:
            for each in osmium.FileProcessor(str(path)):
                writer.add(each)
        return Path(folder, "a.pbf").read_bytes()


INPUTS = Path(__file__).with_name("inputs")
STYLE = Settings().definition
PLACES = [
    "outgeom-a.osm",
    "cutwater-a.osm",
    "parts-a.osm",
    "overpassjson-a.json",
    "columns-a.geojson",
    "feet-a.geojson",
]
TERRAINS = ["demvoid-a.tif", "demfloat-a.tif", "demtext-a.asc", "rgbheight-a.png", "deep-a.png"]
FILES = {name: (INPUTS / name).read_bytes for name in (*PLACES, *TERRAINS, "lines-a.ndjson")} | {
    "lzw.tif": OWN_FILES["lzw.tif"],
    "dem.zip": OWN_FILES["download.zip"],
    "N50E014.hgt": lambda: np.full((31, 31), 300, ">i2").tobytes(),
    "a.osm.xml.gz": lambda: gzip.compress((INPUTS / "parts-a.osm").read_bytes(), mtime=0),
    "a.osm.pbf": lambda: as_pbf(INPUTS / "cutwater-a.osm"),
    "a.json.xz": lambda: lzma.compress((INPUTS / "columns-a.geojson").read_bytes()),
}


def read(path):
    is_terrain = path.suffix in (".tif", ".asc", ".png", ".zip", ".hgt")
    return read_terrain(path) if is_terrain else import_place(path, "all", STYLE)


def damaged(content, rng):
    at = rng.randrange(min(len(content), rng.choice([300, len(content)])))
    patch = rng.choice([rng.randbytes(3), b"", b"9", b"-", b"1e999", b"null", b"\xff" * 4, bytes(4), b'"', b"[]"])
    return content[:at] + patch + content[at + rng.choice([0, 1, len(patch), 40]) :]


@pytest.mark.parametrize("name", FILES)
def test_damage_never_gives_a_traceback(tmp_path, name):
    content, rng, path = FILES[name](), random.Random(name), tmp_path / name
    for _ in range(3 if name.endswith(".hgt") else 12):
        path.write_bytes(damaged(content, rng))
        try:
            assert read(path)
        except CityloomError as error:
            assert name in str(error)


@pytest.mark.parametrize("name", FILES)
def test_a_truncated_file_is_refused_by_name(tmp_path, name):
    content = FILES[name]()
    (tmp_path / name).write_bytes(content[: len(content) * 2 // 3 + 7])
    with pytest.raises(CityloomError, match=f"{name}.*truncated"):
        read(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "size_mb"),
    [
        ("overpassjson-a.json", 101),
        ("columns-a.geojson", 101),
        ("demtext-a.asc", 257),
        ("deep-a.png", 257),
        ("N50E014.hgt", 130),
    ],
)
def test_an_oversized_file_is_refused_by_its_size(tmp_path, name, size_mb):
    with (tmp_path / name).open("wb") as file:
        file.write(FILES[name]())
        file.truncate(size_mb * 2**20)
    with pytest.raises(CityloomError, match=f"{name} is over the limit"):
        read(tmp_path / name)


@pytest.mark.parametrize("write", [osm_text, geojson_text])
def test_around_takes_a_part_of_a_file_that_is_over_the_limits(tmp_path, monkeypatch, write):
    path = tmp_path / "region"
    path.write_text(write([(tags, translate(shape, 0, 40_000 * k)) for k in range(3) for tags, shape in grid_town()]))
    monkeypatch.setitem(osm_features.LIMITS_MB, "xml", 0)
    monkeypatch.setattr(geojson_extract, "LIMIT_BYTES", 1000)
    with pytest.raises(CityloomError, match="limit"):
        read_extract(path)
    place, _ = place_of(read_extract(path, Window((14, 50.35973), (-512, -512, 512, 512))), "all", STYLE, path)
    assert len(place.buildings) == 72 and place.zone.centroid.coords[0] == pytest.approx((0, 0), abs=30)
