"""One declaration is all that a layer needs."""

import json
from dataclasses import dataclass, replace

import numpy as np
import pytest
import shapely
from cityloom.core.edits.editor import Editor
from cityloom.core.edits.growing import grow
from cityloom.core.errors import WorldError
from cityloom.core.formats.geojson import geojson_text
from cityloom.core.formats.map_picture import draw_map
from cityloom.core.storage.codec import decode_chunk, encode_chunk, read_chunk
from cityloom.core.storage.store import WorldFolder
from cityloom.core.storage.versions import format_of_chunk
from cityloom.core.world.chunk import TERRAIN_SAMPLES, Chunk, Terrain
from cityloom.core.world.cutting import box_of
from cityloom.core.world.layers.declarations import LAYERS
from cityloom.core.world.layers.kinds import LineLayer, WholeLayer
from cityloom.core.world.layers.layer import Held, InGeoJson, OnMap
from cityloom.core.world.layout import join_chunks
from cityloom.core.world.settings import Settings

LEVEL = np.zeros((TERRAIN_SAMPLES, TERRAIN_SAMPLES), np.float32)
BARE = Chunk.empty((0, 0), "british", Terrain(LEVEL, LEVEL))


@dataclass(frozen=True)
class Well:
    id: str
    place: shapely.Point
    depth_m: float


@dataclass(frozen=True)
class Cable:
    line: shapely.LineString
    volts: int


@dataclass(frozen=True)
class LaterCable(Cable):
    heights_m: tuple[float, ...] = ()


def make_wells(draft):
    west, south, east, north = (int(edge // 32) for edge in draft.area.bounds)
    for i in range(west, east + 1):
        for j in range(south, north + 1):
            yield Well(f"well{i}.{j}", shapely.Point(32 * i + 16, 32 * j + 16), draft.rng(i, j).uniform(5, 30))


def draw_wells(canvas, wells):
    for well in wells:
        canvas.fill(well.place.buffer(4), "#0000ff")


def make_cables(draft):
    west, _, east, _ = draft.area.bounds
    yield Cable(shapely.LineString([(west, 100), (east, 100)]), int(draft.rng().integers(10**9)))


WELLS = WholeLayer(
    name="wells",
    record=Well,
    geometry="place",
    held=Held.WITH_BUILDINGS,
    make=make_wells,
    on_map=OnMap(50, draw_wells),
    in_geojson=InGeoJson("well", {"id": "id", "depth": "depth_m"}),
)
CABLES = LineLayer(name="cables", record=Cable, held=Held.WITH_STREETS, make=make_cables)


@pytest.fixture(autouse=True)
def declared():
    LAYERS.declare(WELLS)
    LAYERS.declare(CABLES)
    yield
    LAYERS.withdraw("wells")
    LAYERS.withdraw("cables")


def wells_in(chunk, area):
    return set(WELLS.touching(WELLS.all_in(chunk), area))


@pytest.mark.tools
def test_a_declared_layer_is_generated_stored_exported_and_held(tmp_path):
    world = WorldFolder(tmp_path / "town")
    settings = Settings(seed=2, style="us-suburb", water=0)
    list(grow(world, [(0, 0)], settings, device="cpu"))
    first = read_chunk(world, (0, 0))
    assert len(WELLS.of(first)) == 16 * 16 and len(WELLS.all_in(first)) == 20 * 20
    assert world.header().format == 3

    layout = join_chunks([first])
    found = [each["properties"] for each in json.loads(geojson_text(layout))["features"]]
    well = WELLS.of(first)[0]
    assert {"kind": "well", "id": well.id, "depth": well.depth_m, "chunk": [0, 0]} in found
    assert draw_map(layout, 512).getpixel((16, 16)) == (0, 0, 255)

    # A reroll of a block changes the wells in it alone.
    inner = [each.polygon for each in first.blocks if box_of((0, 0)).contains(each.polygon)]
    block = max(inner, key=lambda polygon: polygon.area)
    place = block.point_on_surface().coords[0]
    editor = Editor(world)
    editor.reroll_block(*place, buildings_only=True)
    second = read_chunk(world, (0, 0))
    assert set(WELLS.all_in(second)) - set(WELLS.all_in(first)) == wells_in(second, block) != set()
    assert len(WELLS.all_in(second)) == 20 * 20 and CABLES.of(second) == CABLES.of(first)

    # A reroll of the chunk changes all but those that are locked.
    editor.lock("block", *place)
    editor.reroll_chunks([(0, 0)])
    third = read_chunk(world, (0, 0))
    assert set(WELLS.all_in(third)) & set(WELLS.all_in(second)) == wells_in(second, block)
    assert len(WELLS.all_in(third)) == 20 * 20

    # A chunk with other settings agrees with the stored one about their border.
    list(grow(world, [(1, 0)], replace(settings, density=0.5), may_change=True, device="cpu"))
    beside = read_chunk(world, (1, 0))
    border = shapely.box(480, 0, 544, 512)
    assert wells_in(beside, border) == wells_in(third, border)
    crossing = shapely.Point(520, 100)
    volts = [[cable.volts for cable in CABLES.touching(CABLES.of(chunk), crossing)] for chunk in (third, beside)]
    assert volts[0] == volts[1] != []

    LAYERS.withdraw("wells")
    with pytest.raises(WorldError, match="has the layer 'wells'"):
        read_chunk(world, (0, 0))
    with pytest.raises(WorldError, match="has the layer 'wells'"):
        editor.regenerate(settings)


def test_a_chunk_without_a_layer_stays_in_format_2_and_opens_with_it_empty():
    content = encode_chunk(BARE)
    assert format_of_chunk(content) == 2
    assert WELLS.of(decode_chunk(content, "test")) == ()


def test_a_record_gains_a_field_without_changing_old_rows():
    line = shapely.LineString([(0, 0), (9, 9)])
    old = encode_chunk(BARE.with_layers({"cables": [Cable(line, 240)]}))
    LAYERS.withdraw("cables")
    LAYERS.declare(replace(CABLES, record=LaterCable))
    assert decode_chunk(old, "test").layer("cables") == (LaterCable(line, 240),)
    assert encode_chunk(decode_chunk(old, "test")) == old
    later = BARE.with_layers({"cables": [LaterCable(line, 240, (8.0, 9.5))]})
    assert decode_chunk(new := encode_chunk(later), "test") == later

    LAYERS.withdraw("cables")
    LAYERS.declare(CABLES)
    with pytest.raises(WorldError, match="says more of its cables"):
        decode_chunk(new, "test")


@pytest.mark.parametrize("change", [{"name": "streets"}, {"name": "terrain"}, {"name": "x", "geometry": "spot"}])
def test_a_mistaken_declaration_is_refused(change):
    with pytest.raises(ValueError):
        LAYERS.declare(replace(WELLS, **change))
