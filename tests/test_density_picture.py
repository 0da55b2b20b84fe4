"""A painted picture gives marks of density."""

import json

import numpy as np
import pytest
from cityloom.core.errors import InputError
from cityloom.core.formats.sketch_file import read_sketch
from cityloom.core.site.paint import Paint
from cityloom.core.world.styles import style_named
from PIL import Image, ImageDraw


def painted():
    """A white ring in the north-west, and a black square in the south-east."""
    picture = Image.new("L", (256, 256), 128)
    pen = ImageDraw.Draw(picture)
    pen.ellipse((8, 8, 120, 120), 255)
    pen.ellipse((48, 48, 80, 80), 128)
    pen.rectangle((160, 160, 240, 240), 0)
    return picture


def densities(sketch, *points):
    return Paint(sketch, style_named("european")).density(np.array(points, float)).tolist()


@pytest.mark.parametrize("name", ["a.png", "A.JPG", "deep.png"])
def test_white_is_dense_and_black_is_sparse(tmp_path, name):
    picture = Image.fromarray(np.asarray(painted()).astype(np.uint16) * 257) if name == "deep.png" else painted()
    picture.save(tmp_path / name)
    sketch = read_sketch(tmp_path / name)
    assert densities(sketch, (-800, 512), (-512, 512), (512, 512), (576, -576)) == [2, 1, 1, 0.25]


def test_a_sketch_stretches_a_picture_over_an_outline(tmp_path):
    painted().save(tmp_path / "a.png")
    outline = {"type": "Polygon", "coordinates": [[[0, 0], [256, 0], [256, 512], [0, 512], [0, 0]]]}
    feature = {"type": "Feature", "properties": {"kind": "density", "image": "a.png"}, "geometry": outline}
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    assert densities(read_sketch(tmp_path / "a.geojson"), (25, 384), (200, 110), (-50, 0)) == [2, 0.25, 1]


def test_blender_loads_the_same_marks(bpy, tmp_path):
    from cityloom.scene.pictures import read_pixels

    painted().save(path := tmp_path / "a.png")
    assert read_sketch(path, read_pixels) == read_sketch(path)
    assert bpy.ops.cityloom.load_sketch(filepath=str(path)) == {"FINISHED"}


def test_a_file_that_is_no_picture_is_refused(tmp_path):
    (tmp_path / "a.png").write_text("not one")
    with pytest.raises(InputError, match="as a picture"):
        read_sketch(tmp_path / "a.png")
