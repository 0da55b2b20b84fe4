"""What must hold of any set of chunks, however they were made."""

import json
from collections import Counter

import numpy as np
import shapely
from cityloom.core.storage.codec import read_chunk
from cityloom.core.world.chunk import CHUNK_M, MARGIN_M, TERRAIN_STEP_M, chunk_bounds
from cityloom.core.world.layers.declarations import PLOTS
from cityloom.core.world.layout import join_chunks


def stored_bytes(world):
    return {coord: world.read(coord) for coord in world.coords()}


def stored_chunks(world):
    return [read_chunk(world, coord) for coord in world.coords()]


def inside(building):
    """A place in it."""
    return building.footprint.point_on_surface().coords[0]


def buildings_in(chunks, area):
    found = [building for chunk in chunks for building in chunk.buildings]
    return {building for building in found if shapely.contains_xy(area, *inside(building))}


def street_length_m(chunks, area):
    return sum((street.line & area).length for street in join_chunks(chunks).streets)


def assert_whole(world):
    """Clean, and with no seam."""
    chunks = {chunk.coord: chunk for chunk in stored_chunks(world)}
    assert_clean(list(chunks.values()))
    for x, y in chunks:
        for other in {(x + 1, y), (x, y + 1)} & chunks.keys():
            assert_meet(chunks[x, y], chunks[other], least=0)


def overlap_m2(shapes, others=None):
    """The largest area that one of the shapes shares with another."""
    shapes, pool = np.array(shapes, object), np.array(shapes if others is None else others, object)
    a, b = shapely.STRtree(pool).query(shapes, predicate="intersects")
    pairs = (a != b) | (others is not None)
    return shapely.area(shapely.intersection(shapes[a[pairs]], pool[b[pairs]])).max(initial=0)


def assert_clean(chunks):
    layout = join_chunks(chunks)
    footprints = [building.footprint for building, _ in layout.buildings]
    assert shapely.is_valid(footprints).all()
    assert Counter(building.id for building, _ in layout.buildings).most_common(1)[0][1] == 1
    assert overlap_m2(footprints) < 0.1
    roads = [street.line.buffer(street.width_m / 2, cap_style="flat") for street in layout.streets if not street.tunnel]
    assert overlap_m2(footprints, roads) < 0.1
    assert overlap_m2(footprints, [area.polygon for area in layout.water]) < 0.1
    edge = shapely.union_all([shapely.box(*chunk_bounds(chunk.coord)) for chunk in chunks]).boundary
    networks = shapely.get_parts(shapely.union_all(shapely.buffer([street.line for street in layout.streets], 0.05)))
    assert shapely.intersects(edge, networks).all(), "a street is stranded"
    assert_laid_out(layout, [plot for chunk in chunks for plot in PLOTS.all_in(chunk)])


def assert_laid_out(layout, plots):
    """Each generated building stands on its plot, and no two plots overlap."""
    by_id = {plot.id: plot.polygon for plot in plots}
    assert not by_id or overlap_m2(PLOTS.shapes(layout.features(PLOTS))) < 2
    for building, _ in layout.buildings:
        assert not building.plot or (building.footprint - by_id[building.plot]).area < 1, building.id


def assert_meet(first, second, least=1):
    """Two chunks, the second east or north of the first."""
    border = shapely.box(*chunk_bounds(first.coord)) & shapely.box(*chunk_bounds(second.coord))

    def crossings(chunk):
        found = [(shapely.get_coordinates(street.line & border), street.width_m) for street in chunk.streets]
        return np.array(sorted({(*point.round(1), width_m) for points, width_m in found for point in points}))

    assert len(crossings(first)) >= least
    np.testing.assert_allclose(crossings(first), crossings(second), atol=0.11)
    axis = int(second.coord[0] > first.coord[0])
    for name in ("ground_m", "grade_m"):
        own = getattr(first.terrain, name).take((MARGIN_M + CHUNK_M) // TERRAIN_STEP_M, axis)
        other = getattr(second.terrain, name).take(margin := MARGIN_M // TERRAIN_STEP_M, axis)
        np.testing.assert_array_equal(own[margin:-margin], other[margin:-margin])


def assert_exported_as_then(now, then):
    """Two GeoJSON texts. Features may have gained properties, and an outline that crossed itself is mended."""
    for new, old in zip(*(json.loads(text)["features"] for text in (now, then)), strict=True):
        assert new["properties"].items() >= old["properties"].items()
        was = shapely.geometry.shape(old["geometry"])
        if was.is_valid:
            assert new["geometry"] == old["geometry"]
        else:
            assert (shapely.geometry.shape(new["geometry"]) ^ shapely.make_valid(was, method="structure")).area < 1
