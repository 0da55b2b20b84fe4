"""Each kind of mark changes what it should, and leaves what is locked or out of its reach as it was."""

import json
from dataclasses import replace
from statistics import median

import numpy as np
import pytest
import shapely
from cityloom.core.edits.editor import Editor
from cityloom.core.edits.growing import grow
from cityloom.core.errors import CityloomError
from cityloom.core.formats.sketch_file import decode_sketch, encode_sketch, read_sketch
from cityloom.core.generation.pipeline import Generator
from cityloom.core.meshing.chunk_meshes import mesh_chunk
from cityloom.core.site.paint import area_of
from cityloom.core.storage.codec import read_chunk
from cityloom.core.world.cutting import box_of
from cityloom.core.world.inputs import Inputs
from cityloom.core.world.sketch import Mark
from hypothesis import given
from hypothesis import strategies as st
from layout_checks import (
    assert_clean,
    assert_meet,
    assert_whole,
    buildings_in,
    inside,
    overlap_m2,
    stored_bytes,
    street_length_m,
)

SQUARE = ((170, 170), (440, 170), (440, 440), (170, 440))
AREA = shapely.Polygon(SQUARE)
LINE = ((150, 200), (300, 280), (470, 430))


@pytest.fixture
def apply(town, chunks):
    """Gives chunk 0,0 with one mark applied, having checked that nothing else has changed."""

    def run(mark):
        editor, before = Editor(town), stored_bytes(town)
        kept = min(chunks[0, 0].buildings, key=lambda each: each.footprint.distance(shapely.Point(90, 90)))
        editor.lock("building", *inside(kept))
        assert editor.update(Inputs(sketch=encode_sketch((mark,)))) == [(0, 0)]
        assert {coord for coord, content in stored_bytes(town).items() if content != before[coord]} == {(0, 0)}
        assert decode_sketch(town.inputs(town.header()).sketch) == (mark,)
        assert_whole(town)
        chunk = read_chunk(town, (0, 0))
        assert replace(kept, style="european") in [replace(b, style=b.style or chunk.style) for b in chunk.buildings]
        blocks = shapely.union_all(
            [each.polygon for each in chunks[0, 0].blocks if each.polygon.dwithin(area_of(mark), 65)]
        )
        far = box_of((0, 0)) - blocks.buffer(1)
        assert {b.footprint for b in buildings_in([chunk], far)} == {
            b.footprint for b in buildings_in([chunks[0, 0]], far)
        }
        return chunk

    return run


def test_an_arterial_is_built_and_side_streets_meet_it(apply):
    chunk, strip = apply(Mark("arterial", (LINE,), value="primary")), shapely.LineString(LINE).buffer(8)
    primary = shapely.union_all([street.line for street in chunk.streets if street.street_class == "primary"])
    assert (primary & strip).length > 0.9 * shapely.LineString(LINE).length
    assert sum(s.street_class == "residential" and s.line.dwithin(primary & strip, 0.01) for s in chunk.streets) >= 2


def test_a_river_is_water_in_a_valley(apply, chunks):
    chunk = apply(Mark("river", (LINE,), width_m=40))
    water = shapely.union_all([area.polygon for area in chunk.water])
    assert not chunks[0, 0].water and water.area == pytest.approx(shapely.LineString(LINE).buffer(20).area, rel=0.1)
    assert (chunk.terrain.ground_m < chunk.terrain.level_m)[(280 + 64) // 8, (300 + 64) // 8]


def test_a_keep_out_area_is_bare_and_streets_meet_the_road_round_it(apply):
    chunk = apply(Mark("keep-out", (SQUARE,), closed=True))
    assert overlap_m2([AREA], [building.footprint for building in chunk.buildings]) == 0
    assert street_length_m([chunk], AREA) == 0
    beside = AREA.buffer(25, join_style="mitre")
    assert street_length_m([chunk], beside) > AREA.length
    assert sum(street.line.crosses(beside.exterior) for street in chunk.streets) >= 4
    props = np.concatenate(list(mesh_chunk(chunk).instances.values()))
    assert not shapely.contains_xy(AREA, props[:, 0], props[:, 1]).any()


def test_painted_landuse_is_that_use(apply, chunks):
    def share(chunk):
        return sum((area.polygon & AREA).area for area in chunk.landuse if area.use == "forest") / AREA.area

    assert share(apply(Mark("landuse", (SQUARE,), closed=True, value="forest"))) > 0.8 > 0.2 > share(chunks[0, 0])


def test_painted_height_is_the_usual_height(apply, chunks):
    chunk = apply(Mark("height", (((300, 300),),), value=70, width_m=330))
    painted = shapely.Point(300, 300).buffer(110)
    before, after = (median(b.height_m for b in buildings_in([each], painted)) for each in (chunks[0, 0], chunk))
    assert before < 30 and 45 < after < 100
    assert street_length_m([chunk], painted) == pytest.approx(street_length_m([chunks[0, 0]], painted))


def test_painted_density_thins_streets_and_buildings(apply, chunks):
    chunk = apply(Mark("density", (SQUARE,), closed=True, value=0.25))
    before, after = (sum(b.footprint.area for b in buildings_in([each], AREA)) for each in (chunks[0, 0], chunk))
    assert after < 0.6 * before and street_length_m([chunk], AREA) < 0.8 * street_length_m([chunks[0, 0]], AREA)


def test_a_region_takes_another_style(apply, chunks):
    chunk = apply(Mark("style", (SQUARE,), closed=True, value="tokyo"))
    own = buildings_in([chunk], AREA.buffer(-30))
    before = buildings_in([chunks[0, 0]], AREA.buffer(-30))
    sizes_m2 = [np.median([building.footprint.area for building in each]) for each in (own, before)]
    assert len(own) > len(before) and sizes_m2[0] < sizes_m2[1]
    assert {building.style or chunk.style for building in chunk.buildings} == {"tokyo", "european"}
    assert 4.0 in {street.width_m for street in chunk.streets}


def test_extending_leaves_reached_chunks_for_later_and_a_lock_makes_them_wait(town):
    editor, before = Editor(town), stored_bytes(town)
    editor.lock("chunk", 1, 1)
    assert editor.update(Inputs(sketch=encode_sketch((Mark("water", (SQUARE,), closed=True),)))) == []
    assert list(grow(town, [(0, 0)], device="cpu")) == []
    assert stored_bytes(town) == before and town.header().stale == ((0, 0),)


@pytest.mark.slow
def test_a_sketched_world_is_the_same_in_any_order_and_its_road_crosses_quarters(generator):
    road = ((-450, 60), (-100, 300), (450, 380))
    marks = (Mark("arterial", (road,)), Mark("water", (((-40, 180), (60, 180), (60, 480), (-40, 480)),), closed=True))
    made, alone = (
        Generator(generator.settings, device="cpu", inputs=Inputs(sketch=encode_sketch(marks))) for _ in range(2)
    )
    west, east = made.chunk((-1, 0)), made.chunk((0, 0))
    assert alone.chunk((0, 0)) == east
    assert_meet(west, east)
    assert_clean([west, east])
    assert (
        sum(
            plan.quarter.outline.intersects(shapely.LineString(road))
            for plan in made.plans((0, 0)) + made.plans((-1, 0))
        )
        > 2
    )
    assert street_length_m([west, east], shapely.LineString(road).buffer(25)) > shapely.LineString(road).length
    assert any(street.bridge for street in east.streets)


def feature(geometry="LineString", coordinates=LINE, **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": geometry, "coordinates": coordinates}}


CLEAN = json.dumps(
    {"type": "FeatureCollection", "features": [feature(kind="river", width=40, name="表")]}, ensure_ascii=False
)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp932"),
        CLEAN.upper().encode(),
        CLEAN.replace(": 40", ': "40 m"').encode(),
        f"```json\r\n// My river\r\n{CLEAN.replace('}]}', '},]}')}\r\n```".encode(),
        json.dumps(feature(kind="river")).encode(),
    ],
)
def test_a_sketch_as_people_save_it_reads_like_a_clean_one(tmp_path, content):
    (tmp_path / "a.geojson").write_bytes(content)
    assert read_sketch(tmp_path / "a.geojson") == (Mark("river", (LINE,), width_m=40),)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (json.dumps(feature(kind="rivre")), "feature 1: unknown kind of mark 'rivre'; did you mean 'river'"),
        (json.dumps(feature(kind="river", widht=90)), "did you mean 'width'"),
        (json.dumps(feature(kind="height")), "needs its 'height'"),
        (json.dumps(feature(kind="density", density=9)), "from 0.25 to 2"),
        (json.dumps(feature("Point", (1, 2), kind="arterial")), "at least 2 points"),
        (json.dumps(feature(coordinates=((14.41, 50.1), (14.42, 50.1)), kind="river")), "degrees"),
        (json.dumps(feature(coordinates=((0, 0), (1e9, 0)), kind="river")), "limit"),
        (json.dumps([feature(kind="river")] * 2001), "limit"),
        (CLEAN.replace("150", "NaN"), "no number"),
        (CLEAN[:-20], "truncated"),
        ("[" * 100_000, "nesting"),
        (" " * 9_000_000, "limit"),
        ("", "empty"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_sketch_names_its_cause(tmp_path, content, message):
    (tmp_path / "a.geojson").write_text(content, encoding="utf-8")
    with pytest.raises(CityloomError, match=message):
        read_sketch(tmp_path / "a.geojson")


LINES = st.lists(
    st.tuples(*2 * [st.integers(-500_000, 500_000).map(lambda cm: cm / 100)]), min_size=3, max_size=6, unique=True
)


@given(
    st.lists(
        st.builds(Mark, st.sampled_from(["arterial", "river", "keep-out"]), st.tuples(LINES), st.booleans()), max_size=3
    )
)
def test_a_stored_sketch_reads_back(marks):
    assert decode_sketch(encode_sketch(tuple(marks))) == tuple(marks)


def test_a_settlement_has_houses_and_paths_but_no_minor_streets(apply):
    chunk = apply(Mark("settlement", (SQUARE,), True))
    within = AREA.buffer(-15)
    assert not any(street.street_class == "residential" and within.intersects(street.line) for street in chunk.streets)
    assert len(buildings_in([chunk], within)) > 10
    assert sum((way.line & within).length for way in chunk.layer("access")) > 100
