"""The artist's own terrain."""

import numpy as np
import pytest
import shapely
from cityloom.cli import main
from cityloom.core.edits.editor import Editor
from cityloom.core.errors import CityloomError
from cityloom.core.place.terrain_file import read_terrain
from cityloom.core.storage.codec import read_chunk
from cityloom.core.world.chunk import chunk_bounds
from cityloom.core.world.terrain import terrain_grid
from layout_checks import assert_clean, buildings_in, street_length_m
from PIL import Image

Y, X = np.mgrid[1024:-1025:-16, -1024:1025:16]


def slope_m(x, y):
    return 20 + 0.01 * x + 0.005 * y


def coast_m(x, y):
    """Sea in the north of chunk 0,0, and a steep hill in its east."""
    return np.minimum(0.06 * (430 - y), 30) + 90 * np.exp(-((x - 400) ** 2 + (y - 150) ** 2) / 70**2)


def sixteen_bits(heights_m):
    return np.clip((heights_m + 50) / 200 * 65535, 0, 65535).astype("<u2")


def obj_text(up):
    corners = [(x, y, slope_m(x, y)) for x, y in ((-1024, -1024), (1024, -1024), (1024, 1024), (-1024, 1024))]
    lines = ["v {} {} {}".format(*((x, y, z) if up == "z" else (x, z, -y))) for x, y, z in corners]
    return "\r\n".join(["# A slope", *lines, "f 1/1 2/2 3/3 -1/4"])


@pytest.mark.parametrize("name", ["a.png", "A.TIF", "grey.png", "a.r16", "y.obj", "z.obj"])
def test_every_kind_of_file_gives_the_same_heights(tmp_path, name):
    path, values = tmp_path / name, sixteen_bits(slope_m(X, Y))
    if path.suffix == ".obj":
        path.write_text(obj_text(path.stem), encoding="utf-16")
    elif path.suffix == ".r16":
        path.write_bytes(values.tobytes())
    else:
        Image.fromarray((values / 257).round().astype(np.uint8) if name == "grey.png" else values).save(path)
    terrain = read_terrain(path, 2048, (-50, 150))
    assert terrain.heights_m.shape == (257, 257)
    np.testing.assert_allclose(terrain.heights_m, slope_m(*np.moveaxis(terrain.grid.centres(), -1, 0)), atol=0.5)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.png", b"\x89PNG\r\n", "truncated"),
        ("a.r16", bytes(1001), "not a square"),
        ("a.obj", b"v 0 0 0\nf 1 2 3", "line 2"),
        ("a.obj", b"v 0 0 0\nv 2 0 0\nv 0 2 0\nf 1 2 3", "2 by 2 m"),
        ("a.exr", b"", "not a TIFF"),
    ],
)
def test_a_bad_terrain_names_its_cause(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(CityloomError, match=message):
        read_terrain(tmp_path / name, 2048, (0, 100))


@pytest.mark.slow
def test_the_city_stands_on_the_terrain_and_off_its_sea_and_crags_but_a_locked_chunk_stays(world, tmp_path):
    Image.fromarray(sixteen_bits(coast_m(X, Y))).save(tmp_path / "a.png")
    Editor(world).lock("chunk", -1, 1)
    before, options = world.read((-1, 0)), ["--terrain", str(tmp_path / "a.png"), "--terrain-heights", "-50,150"]
    assert main(["update", str(world.path), *options, "--device", "cpu"]) == 0
    assert world.read((-1, 0)) == before and world.header().stale == ((-1, 0),)

    Editor(world).unlock()
    Editor(world).remove([(-1, 0)])
    Editor(world).reroll_chunks([(0, 0)])
    chunk, points = read_chunk(world, (0, 0)), terrain_grid(chunk_bounds((0, 0), margin_m=64)).centres()
    np.testing.assert_allclose(chunk.terrain.ground_m, coast_m(points[..., 0], points[..., 1]), atol=2.5)
    assert shapely.union_all([area.polygon for area in chunk.water]).bounds[1] == pytest.approx(430, abs=10)
    hill = shapely.Point(400, 150).buffer(60)
    assert len(chunk.buildings) > 50 and not buildings_in([chunk], hill) and street_length_m([chunk], hill) == 0
    assert_clean([chunk])
