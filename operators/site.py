"""Put the world on a real place, or on the artist's own terrain."""

import io
from pathlib import Path

import bpy
import numpy as np
from bpy.props import EnumProperty, FloatProperty, StringProperty

from ..api.arguments import longitude_and_latitude
from ..core.arrays import Point
from ..core.errors import CityloomError
from ..core.jobs.messages import InputSource
from ..core.world.region import parse_place
from ..scene.changes import Change
from ..scene.meshes import read, triangles_of
from ..scene.world import SceneWorld
from .changing import Changing
from .generate import MakingDistrict, district_change


class _FromFile(MakingDistrict):
    filepath: StringProperty(name="File", description="The file to read", subtype="FILE_PATH")
    around: StringProperty(
        name="Around",
        description="A longitude and a latitude, such as 14.42,50.08, to take only that district from a large file",
        options={"SKIP_SAVE"},
    )

    def path(self) -> str:
        if not self.filepath:
            raise CityloomError("give a file to read")
        return str(Path(bpy.path.abspath(self.filepath)).absolute())

    def origin(self) -> Point | None:
        return longitude_and_latitude(parse_place(self.around)) if self.around.strip() else None

    def begin(self, context: bpy.types.Context) -> set[str]:
        self._from_window = True
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}


class ImportPlace(_FromFile, bpy.types.Operator):
    """Centre a real place on the origin, from an OSM or GeoJSON file, and generate the district on and around it"""

    bl_idname = "cityloom.import_place"
    bl_label = "Import a real place"
    shown = ("keep", "around")
    filter_glob: StringProperty(
        default="*.osm;*.xml;*.gz;*.bz2;*.xz;*.zip;*.pbf;*.geojson*;*.json*;*.ndjson", options={"HIDDEN"}
    )
    keep: EnumProperty(
        name="Keep",
        description="What stays of the place",
        items=(
            ("all", "Everything", "Keep it all, and grow a fictional city around it"),
            ("fill", "Fill empty blocks", "Keep it all, and invent buildings for the blocks that have none"),
            ("streets", "Streets", "Keep its streets, landuse and water, and invent the buildings"),
            ("arterials", "Arterials", "Keep its main streets and water, and invent the rest in the world's style"),
        ),
    )

    def change(self, context: bpy.types.Context) -> Change:
        return district_change(context, place={"path": self.path(), "keep": self.keep, "around": self.origin()})


class LoadHeightmap(_FromFile, bpy.types.Operator):
    """Generate the district on an elevation model or a heightmap. What the file says of itself prevails"""

    bl_idname = "cityloom.load_heightmap"
    bl_label = "Load a heightmap"
    shown = ("size", "low", "high", "sea_level", "around")
    filter_glob: StringProperty(
        default="*.png;*.tif;*.tiff;*.asc;*.hgt;*.gz;*.zip;*.jpg;*.jpeg;*.r16;*.raw;*.obj", options={"HIDDEN"}
    )
    size: FloatProperty(name="Width, m", description="From west to east", default=2048, min=64, max=16_384)
    low: FloatProperty(name="Black, m", description="The height of black", min=-1000, max=9000)
    high: FloatProperty(name="White, m", description="The height of white", default=100, min=-1000, max=9000)
    sea_level: FloatProperty(name="Sea level, m", description="What lies below it is water", min=-1000, max=9000)

    def change(self, context: bpy.types.Context) -> Change:
        is_set = self.properties.is_property_set
        terrain: InputSource = {
            "path": self.path(),
            "side_m": self.size if is_set("size") else None,
            "heights_m": (self.low, self.high) if is_set("low") or is_set("high") else None,
            "sea_level_m": self.sea_level if is_set("sea_level") else None,
            "around": self.origin(),
        }
        return district_change(context, terrain=terrain)


class UseTerrain(Changing, bpy.types.Operator):
    """Generate the district on the selected mesh, as it is now and as seen from above. Below height 0 is water"""

    bl_idname = "cityloom.use_terrain"
    bl_label = "Use the selected mesh"

    def change(self, context: bpy.types.Context) -> Change:
        item = context.view_layer.objects.active
        if item is None or item.type != "MESH" or not item.select_get():
            raise CityloomError("select the mesh that is the terrain")
        final = item.evaluated_get(context.evaluated_depsgraph_get())
        data = final.to_mesh()
        matrix = np.array(SceneWorld(context.scene).matrix.inverted_safe() @ final.matrix_world)
        content = io.BytesIO()
        np.savez(
            content,
            vertices=read(data.vertices, "co", 3) @ matrix[:3, :3].T + matrix[:3, 3],
            triangles=triangles_of(data),
        )
        final.to_mesh_clear()
        return district_change(context, terrain={"name": "mesh.npz", "file": content.getvalue()})


class Forget(Changing, bpy.types.Operator):
    """Generate the district again without it"""

    bl_idname = "cityloom.forget"
    bl_label = "Remove"
    what: EnumProperty(
        name="What",
        description="What to do without",
        items=(("place", "Real place", "The imported place"), ("terrain", "Terrain", "Your own terrain")),
    )

    def change(self, context: bpy.types.Context) -> Change:
        if not SceneWorld(context.scene).has(self.what):
            raise CityloomError(f"the world has no {self.what} of yours")
        return district_change(context, **{self.what: None})
