"""Import the export's FBX files as static meshes, with their materials, LODs and collision."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import unreal

from .assets import import_file, set_properties
from .manifest import Chunk, ExportError, Manifest, Prop, files_of

_FOCAL_LENGTH = 16 / 9
"""In half heights of the screen, at Unreal's usual 90 degrees across a wide one."""
_LARGEST_SCREEN_SIZE = 8.0
_LIGHTMAP_UV = 1


class MeshImporter:
    def __init__(self, export: Path, root: str, materials: Mapping[str, unreal.MaterialInterface]) -> None:
        self._export = export
        self._root = root
        self._materials = {_slot_key(name): material for name, material in materials.items()}
        self._editor = unreal.get_editor_subsystem(unreal.StaticMeshEditorSubsystem)

    def import_prop(self, prop: Prop) -> unreal.StaticMesh:
        meshes = self._import(prop["file"], "Props")
        if len(meshes) > 1:
            raise ExportError(f"{prop['file']} imported as {len(meshes)} meshes, but a prop is one mesh with its LODs.")
        self._set_lod_distances(meshes[0], prop["lod_distances"])
        return meshes[0]

    def import_chunk(self, chunk: Chunk, manifest: Manifest) -> list[unreal.StaticMesh]:
        """The ground comes first."""
        meshes = [mesh for file in files_of(chunk) for mesh in self._import(file, f"Chunks/{chunk['name']}")]
        for mesh in meshes:
            # The manifest measures to the nearest point, and Unreal to the middle.
            extent = mesh.get_bounds().box_extent
            self._set_lod_distances(mesh, [each + max(extent.x, extent.y) for each in manifest["lod_distances"]])
            role = role_of(mesh, chunk)
            # Convex colliders cannot follow kerbs and slopes. Buildings have them, if Unreal has matched their names.
            lacks_hulls = not self._editor.get_convex_collision_count(mesh)
            if role != "Water" and not role.startswith("Detail_") and lacks_hulls:
                body_setup = mesh.get_editor_property("body_setup")
                set_properties(body_setup, collision_trace_flag=unreal.CollisionTraceFlag.CTF_USE_COMPLEX_AS_SIMPLE)
        return sorted(meshes, key=lambda mesh: role_of(mesh, chunk) != "Ground")

    def _import(self, file: str, subfolder: str) -> list[unreal.StaticMesh]:
        meshes = import_file(
            self._export / file,
            f"{self._root}/{subfolder}",
            unreal.StaticMesh,
            replace_existing_settings=True,
            # FbxImportUI belongs to this factory; without it, newer engines may hand the file to Interchange.
            factory=unreal.FbxFactory(),
            options=_static_mesh_options(),
        )
        for mesh in meshes:
            for number, slot in enumerate(mesh.get_editor_property("static_materials")):
                material = self._materials.get(_slot_key(str(slot.material_slot_name)))
                if material is not None:
                    mesh.set_material(number, material)
            set_properties(mesh, light_map_coordinate_index=_LIGHTMAP_UV)
        return meshes

    def _set_lod_distances(self, mesh: unreal.StaticMesh, distances: Sequence[float]) -> None:
        """Each is how far an LOD reaches. Unreal wants the share of the screen at which the next one starts."""
        count = mesh.get_num_lods()
        if count > 1:
            radius = mesh.get_bounds().sphere_radius
            sizes = [_FOCAL_LENGTH * radius / distance for distance in distances[: count - 1]]
            self._editor.set_lod_screen_sizes(mesh, [_LARGEST_SCREEN_SIZE, *sizes])


def role_of(mesh: unreal.StaticMesh, chunk: Chunk) -> str:
    """Such as `Ground`. Unreal may put the file's name before the mesh's, and name it after its first LOD."""
    return str(mesh.get_name()).rpartition(f"{chunk['name']}_")[2].removesuffix("_LOD0")


def _slot_key(name: str) -> str:
    """Unreal replaces some characters in the names of slots, and ignores their case."""
    return re.sub(r"\W", "_", name).lower()


def _static_mesh_options() -> unreal.FbxImportUI:
    options = unreal.FbxImportUI()
    set_properties(
        options,
        automated_import_should_detect_type=False,
        mesh_type_to_import=unreal.FBXImportType.FBXIT_STATIC_MESH,
        import_as_skeletal=False,
        import_materials=False,
        import_textures=False,
        # Otherwise a file's lone mesh takes the file's name, which hides what it is.
        override_full_name=False,
    )
    mesh_options = options.get_editor_property("static_mesh_import_data")
    try:
        set_properties(mesh_options, import_mesh_lods=True)
    except Exception:
        # Its name in earlier versions of the engine. An unknown property raises a plain Exception.
        set_properties(mesh_options, import_mesh_lo_ds=True)
    set_properties(
        mesh_options,
        combine_meshes=False,
        build_nanite=False,
        vertex_color_import_option=unreal.VertexColorImportOption.REPLACE,
        normal_import_method=unreal.FBXNormalImportMethod.FBXNIM_IMPORT_NORMALS,
        # The editor remembers the user's last choices, and other axes would turn the meshes away from the manifest.
        convert_scene=True,
        force_front_x_axis=False,
        # The files bring their own UCX_ colliders and a second UV set.
        auto_generate_collision=False,
        one_convex_hull_per_ucx=True,
        generate_lightmap_u_vs=False,
    )
    return options
