"""Random edits of a stored world, and what must hold after each."""

import json
import shutil
from dataclasses import replace

import numpy as np
import shapely
from cityloom.core.edits.editor import Editor
from cityloom.core.edits.growing import grow
from cityloom.core.edits.hand_editor import HandEditor
from cityloom.core.edits.stored import Stored
from cityloom.core.edits.street_edits import streets_of
from cityloom.core.formats.geojson import geojson_text
from cityloom.core.meshing.chunk_meshes import mesh_chunk
from cityloom.core.storage.store import WorldFolder
from cityloom.core.world.chunk import chunk_at
from cityloom.core.world.layers.declarations import LAYERS, PLACED_PROPS
from cityloom.core.world.layout import join_chunks
from layout_checks import inside, stored_bytes, stored_chunks


def buildings_of(world):
    return {each.id: each for chunk in stored_chunks(world) for each in chunk.buildings}


def streets_in(world):
    return streets_of(Stored(world), world.coords())


def middle_of(street):
    return street.line.interpolate(0.5, normalized=True).coords[0]


def things_beyond(world, area):
    """All that the chunks hold clear of an area, but for blocks and landuse, which may be of any size."""
    layers = [layer for layer in LAYERS if layer.name not in ("blocks", "landuse", "streets")]
    found = {
        (chunk.coord, feature)
        for chunk in stored_chunks(world)
        for layer in layers
        for feature, shape in zip(layer.all_in(chunk), layer.shapes(layer.all_in(chunk)), strict=True)
        if not area.intersects(shape)
    }
    return found, shapely.union_all([street.line for street in streets_in(world)]) - area


def assert_same_beyond(before, world, area):
    things, streets = things_beyond(world, area)
    assert things == before[0]
    assert streets.hausdorff_distance(before[1]) < 0.02


def top_over_ground_m(mesh, chunk, building):
    """Of the triangles that lie within a building's footprint."""
    middles = mesh.vertices[mesh.triangles].mean(axis=1)[:, :2] + np.multiply(chunk.coord, 512)
    own = mesh.vertices[mesh.triangles[shapely.contains_xy(building.footprint.buffer(-0.5), *middles.T)]]
    x, y = (np.subtract(inside(building), np.multiply(chunk.coord, 512)) + 64) / 8
    return own[..., 2].max(initial=-np.inf) - chunk.terrain.ground_m[round(y), round(x)]


class Artist:
    """Each method tries one edit, and returns the area that it may change. It remembers what must then stay."""

    def __init__(self, world, executor, rng):
        self.world, self.executor, self.rng = world, executor, rng
        self.by_hand, self.editor = HandEditor(world, executor), Editor(world, executor)
        self.buildings, self.gaps, self.streets, self.no_streets, self.props = {}, {}, [], [], []

    def building(self):
        found = [each for each in buildings_of(self.world).values() if each.footprint.area > 40]
        edited = [each for each in found if each.id in self.buildings]
        return self.rng.choice(edited if edited and self.rng.random() < 0.25 else found)

    def street(self):
        return self.rng.choice([each for each in streets_in(self.world) if each.line.length > 40])

    def _edited(self, old, change):
        yield old.footprint.buffer(90)
        self.by_hand.edit_building(old.id, change)
        self.buildings[old.id] = new = buildings_of(self.world)[old.id]
        assert new.height_m == change.get("height_m", old.height_m)

    def resize(self):
        return self._edited(self.building(), {"height_m": self.rng.randint(4, 70), "roof": "flat", "colour": "tan"})

    def move(self):
        step = [self.rng.uniform(-5, 5), self.rng.uniform(-5, 5)]
        return self._edited(self.building(), {"move": step, "turn_deg": self.rng.choice([0, 0, 15])})

    def reshape(self):
        old = self.building()
        corners = shapely.get_coordinates(old.footprint.centroid.buffer(self.rng.uniform(4, 9), quad_segs=2))
        return self._edited(old, {"footprint": corners.tolist(), "kind": "shop"})

    def delete(self):
        old = self.building()
        yield old.footprint.buffer(90)
        self.by_hand.delete_building(inside(old))
        self.buildings.pop(old.id, None)
        self.gaps[old.id] = old.footprint

    def reset(self):
        pins = [pin for pin in self.world.header().pins if pin.name]
        if pins:
            pin = self.rng.choice(pins)
            yield shapely.Polygon(pin.outline).envelope.buffer(120)
            self.by_hand.reset_building(pin.name)
            self.buildings.pop(pin.name, None)
            self.gaps.pop(pin.name, None)
            self.gaps = {
                name: gap for name, gap in self.gaps.items() if not gap.dwithin(shapely.Polygon(pin.outline), 20)
            }

    def draw(self):
        footprint = self.building().footprint.centroid.buffer(5, cap_style="square")
        yield footprint.buffer(120)
        self.by_hand.add_building(
            {"footprint": shapely.get_coordinates(footprint).tolist(), "height_m": 33, "roof": "flat"}
        )
        name = self.world.header().pins[-1].name
        self.buildings[name] = buildings_of(self.world)[name]

    def _street_edit(self, line, act):
        yield line.buffer(130)
        before = set(streets_in(self.world))
        act()
        self.streets = [each for each in self.streets if not each.line.dwithin(line, 25)]
        self.no_streets = [each for each in self.no_streets if not each.dwithin(line, 25)]
        near = line.buffer(25)
        self.streets += [each for each in set(streets_in(self.world)) - before if near.covers(each.line)]

    def bend_street(self):
        old = self.street()
        points = shapely.get_coordinates(old.line.interpolate([0, 0.5, 1], normalized=True))
        points[1] += self.rng.uniform(-12, 12), self.rng.uniform(-12, 12)
        return self._street_edit(old.line, lambda: self.by_hand.edit_street(middle_of(old), {"line": points.tolist()}))

    def widen_street(self):
        old, change = self.street(), {"street_class": self.rng.choice(["secondary", "residential"]), "pavement_m": 2.5}
        return self._street_edit(old.line, lambda: self.by_hand.edit_street(middle_of(old), change))

    def delete_street(self):
        old = self.street()
        yield from self._street_edit(old.line, lambda: self.by_hand.delete_street(middle_of(old)))
        self.no_streets.append(shapely.Point(middle_of(old)))

    def draw_street(self):
        start = np.array(middle_of(self.street()))
        line = shapely.LineString([start, start + (self.rng.uniform(-120, 120), self.rng.uniform(-120, 120))])
        return self._street_edit(line, lambda: self.by_hand.add_street({"line": list(line.coords)}))

    def add_prop(self):
        place = shapely.Point(np.round(middle_of(self.street()), 2))
        yield place.buffer(1)
        self.by_hand.edit_prop(None, {"kind": "bench", "to": place.coords[0]})
        self.props.append(place)

    def lock(self):
        yield shapely.Point()
        self.editor.lock(self.rng.choice(["building", "block"]), *inside(self.building()))

    def unlock(self):
        yield shapely.Point()
        self.editor.unlock()

    def _by_an_edit(self):
        shapes = [each.footprint for each in self.buildings.values()] + list(self.gaps.values())
        return (self.rng.choice(shapes) if shapes else self.building().footprint).point_on_surface().coords[0]

    def reroll_block(self):
        place = self._by_an_edit()
        yield Stored(self.world).block_at(*place).buffer(1)
        self.editor.reroll_block(*place, buildings_only=self.rng.random() < 0.5)

    def reroll_chunk(self):
        yield None
        coord = chunk_at(*self._by_an_edit())
        self.editor.reroll_chunks([coord if coord in self.world.coords() else (0, 0)])

    def extend(self):
        yield None
        before = stored_bytes(self.world)
        assert (
            list(grow(self.world, [(0, -1)], executor=self.executor))
            and stored_bytes(self.world).items() > before.items()
        )

    def save_and_reopen(self):
        yield shapely.Point()
        self.world = WorldFolder(shutil.copytree(self.world.path, self.world.path.with_name("saved")))
        self.by_hand, self.editor = HandEditor(self.world, self.executor), Editor(self.world, self.executor)

    def assert_kept(self):
        """In the stored chunks, and in their GeoJSON."""
        chunks = stored_chunks(self.world)
        now = buildings_of(self.world)
        features = json.loads(geojson_text(join_chunks(chunks)))["features"]
        exported = {each["properties"]["id"]: each for each in features if each["properties"]["kind"] == "building"}
        for name, building in self.buildings.items():
            assert replace(now[name], door=(), plot="") == replace(building, door=(), plot="")
            assert exported[name]["properties"]["height"] == building.height_m
        for name, gap in self.gaps.items():
            others = (each.footprint for each in now.values() if each.id not in self.buildings)
            assert name not in exported and all((gap & each).area < 1 for each in others if gap.intersects(each))
        streets = streets_in(self.world)
        for street in self.streets:
            like = [
                each.line
                for each in streets
                if (each.width_m, each.street_class) == (street.width_m, street.street_class)
            ]
            assert shapely.union_all(like).buffer(0.1).covers(street.line)
        assert not any(street.line.dwithin(place, 0.5) for place in self.no_streets for street in streets)
        assert set(self.props) <= {prop.place for chunk in chunks for prop in PLACED_PROPS.of(chunk)}

    def assert_meshed(self):
        """At every LOD, and in the colliders."""
        for chunk in stored_chunks(self.world):
            edited = [each for each in chunk.buildings if each.id in self.buildings and each.roof == "flat"]
            gaps = [gap for gap in self.gaps.values() if chunk_at(*gap.centroid.coords[0]) == chunk.coord]
            gaps = [gap for gap in gaps if not any((gap & each.footprint).area > 1 for each in self.buildings.values())]
            near = shapely.union_all([*(each.footprint for each in edited), *gaps]).buffer(20)
            kept = tuple(each for each in chunk.buildings if near.intersects(each.footprint))
            meshes = mesh_chunk(replace(chunk, buildings=kept), halves=["buildings"]).meshes if kept else {}
            for mesh in (
                meshes[name] for name in ("buildings_lod0", "buildings_lod1", "buildings_lod2", "colliders") if kept
            ):
                for building in edited:
                    assert -1.5 < top_over_ground_m(mesh, chunk, building) - building.height_m < 6
                for gap in gaps:
                    assert top_over_ground_m(mesh, chunk, replace(kept[0], footprint=gap.buffer(-0.6))) < 1
