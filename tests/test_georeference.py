"""Where a world lies on the earth: in its exports, and for a sketch in degrees."""

import json
import xml.etree.ElementTree as ET
from dataclasses import replace

import cityloom
import numpy as np
import pytest
import shapely
from cityloom.core.errors import CityloomError
from cityloom.core.formats.sketch_file import read_sketch
from cityloom.core.world.georeference import Georeference
from places import geojson_text

PRAGUE = Georeference(14.0, 50.0)


def test_exports_say_where_the_origin_lies(world, tmp_path):
    world.remove((-1, 0))
    world.write_header(replace(world.header(), georeference=PRAGUE))
    with cityloom.World.open(world.path) as opened:
        opened.export(tmp_path / "a.geojson", tmp_path / "a.xodr", degrees=True)
    features = json.loads((tmp_path / "a.geojson").read_text())["features"]
    streets = [shapely.geometry.shape(each["geometry"]) for each in features if each["properties"]["kind"] == "street"]
    assert shapely.total_bounds(streets) == pytest.approx((14, 50, 14.00714, 50.0046), abs=1e-4)
    assert "+lon_0=14" in ET.parse(tmp_path / "a.xodr").findtext("header/geoReference")


def test_a_sketch_in_degrees_is_placed_or_refused_by_name(tmp_path):
    line = shapely.LineString([(100, -50), (400, 300)])
    (tmp_path / "a.geojson").write_text(geojson_text([({"kind": "arterial"}, line)]))
    (mark,) = read_sketch(tmp_path / "a.geojson", georeference=PRAGUE)
    np.testing.assert_allclose(mark.lines[0], line.coords, rtol=0.005)
    with pytest.raises(CityloomError, match=r"a\.geojson seems to be in degrees"):
        read_sketch(tmp_path / "a.geojson")
