"""Place the Cityloom export beside this file in the open Unreal Engine 5 level.

Run it with Tools > Execute Python Script. The manifest is already in Unreal's axes and units.
"""

import json
from pathlib import Path
from typing import TypedDict, cast

import unreal

TARGET = "unreal"
NEWEST_FORMAT = 1
NUMBERS_PER_INSTANCE = 10
CONTENT_ROOT = "/Game/Cityloom"
OUTLINER_FOLDER = "Cityloom"
ACTOR_TAG = "CityloomImport"


class Model(TypedDict):
    name: str
    file: str


class Instances(TypedDict):
    prop: str
    transforms: list[float]
    """For each instance, its position, quaternion and scale."""


class Chunk(Model):
    position: list[float]
    instances: list[Instances]


class Manifest(TypedDict):
    props: list[Model]
    chunks: list[Chunk]
    detail_distance: float


class ExportError(Exception):
    """The export cannot be placed, for a reason worded for the user."""


def read_manifest(folder: Path) -> Manifest:
    path = folder / "manifest.json"
    try:
        manifest = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as problem:
        raise ExportError(f"Cannot read {path}: {problem}") from problem
    if not isinstance(manifest, dict) or manifest.get("cityloom") != "export":
        raise ExportError(f"{path} is not a Cityloom export manifest.")
    if manifest["format"] > NEWEST_FORMAT:
        raise ExportError(
            f"This export has format {manifest['format']}, but this importer reads up to format {NEWEST_FORMAT}. "
            "Use the importer that came with the export."
        )
    if manifest["target"] != TARGET:
        raise ExportError(f"This export is for '{manifest['target']}'. Export again with Unreal as the target.")
    return cast("Manifest", manifest)


def check_contents(manifest: Manifest, folder: Path) -> None:
    for entry in manifest["props"] + manifest["chunks"]:
        if not (folder / entry["file"]).is_file():
            raise ExportError(f"{entry['file']} is missing from {folder}.")
    prop_names = {prop["name"] for prop in manifest["props"]}
    for chunk in manifest["chunks"]:
        for instances in chunk["instances"]:
            if instances["prop"] not in prop_names:
                raise ExportError(f"{chunk['name']} uses the unlisted prop '{instances['prop']}'.")
            if len(instances["transforms"]) % NUMBERS_PER_INSTANCE:
                raise ExportError(f"{chunk['name']} has an incomplete transform for '{instances['prop']}'.")


def static_mesh_options() -> unreal.FbxImportUI:
    options = unreal.FbxImportUI()
    options.set_editor_property("automated_import_should_detect_type", False)
    options.set_editor_property("mesh_type_to_import", unreal.FBXImportType.FBXIT_STATIC_MESH)
    options.set_editor_property("import_as_skeletal", False)
    options.set_editor_property("import_materials", True)
    options.set_editor_property("import_textures", True)
    # Otherwise a file's lone mesh takes the file's name, which hides whether it is the ground.
    options.set_editor_property("override_full_name", False)
    mesh_options = options.get_editor_property("static_mesh_import_data")
    try:
        mesh_options.set_editor_property("import_mesh_lods", True)
    except Exception:
        # Its name in some versions of the engine. An unknown property raises a plain Exception.
        mesh_options.set_editor_property("import_mesh_lo_ds", True)
    mesh_options.set_editor_property("combine_meshes", False)
    mesh_options.set_editor_property("vertex_color_import_option", unreal.VertexColorImportOption.REPLACE)
    # The editor remembers the user's last choices, and other axes would turn the meshes away from the manifest.
    mesh_options.set_editor_property("convert_scene", True)
    mesh_options.set_editor_property("force_front_x_axis", False)
    # The files bring their own UCX_ colliders and a second UV set.
    mesh_options.set_editor_property("auto_generate_collision", False)
    mesh_options.set_editor_property("generate_lightmap_u_vs", False)
    return options


def import_meshes(file: Path, subfolder: str) -> list[unreal.StaticMesh]:
    task = unreal.AssetImportTask()
    task.set_editor_property("filename", str(file))
    task.set_editor_property("destination_path", f"{CONTENT_ROOT}/{subfolder}")
    task.set_editor_property("automated", True)
    task.set_editor_property("replace_existing", True)
    task.set_editor_property("replace_existing_settings", True)
    # FbxImportUI belongs to this factory; without it, newer engines may hand the file to Interchange.
    task.set_editor_property("factory", unreal.FbxFactory())
    task.set_editor_property("options", static_mesh_options())
    unreal.AssetToolsHelpers.get_asset_tools().import_asset_tasks([task])
    paths = sorted(set(task.get_editor_property("imported_object_paths")))
    assets = [unreal.load_asset(path) for path in paths]
    meshes = [asset for asset in assets if isinstance(asset, unreal.StaticMesh)]
    if not meshes:
        raise ExportError(f"Unreal imported no static mesh from {file}. The Output Log has the details.")
    return meshes


def import_prop(file: Path) -> unreal.StaticMesh:
    meshes = import_meshes(file, "Props")
    if len(meshes) > 1:
        raise ExportError(f"{file} imported as {len(meshes)} meshes, but a prop is one mesh with its LODs.")
    return meshes[0]


def is_ground(mesh: unreal.StaticMesh) -> bool:
    # Unreal may name the asset after either the LodGroup or its first child.
    return mesh.get_name().endswith(("_Ground", "_Ground_LOD0"))


def import_chunk(file: Path) -> list[unreal.StaticMesh]:
    """Return the chunk's meshes, the ground first."""
    meshes = import_meshes(file, "Chunks")
    for ground in filter(is_ground, meshes):
        # Convex colliders cannot follow kerbs and slopes.
        body_setup = ground.get_editor_property("body_setup")
        body_setup.set_editor_property("collision_trace_flag", unreal.CollisionTraceFlag.CTF_USE_COMPLEX_AS_SIMPLE)
    return sorted(meshes, key=is_ground, reverse=True)


def instance_transform(numbers: list[float]) -> unreal.Transform:
    # The constructor takes a Rotator, while the property takes the quaternion as it is.
    transform = unreal.Transform()
    transform.set_editor_property("translation", unreal.Vector(*numbers[0:3]))
    transform.set_editor_property("rotation", unreal.Quat(*numbers[3:7]))
    transform.set_editor_property("scale3d", unreal.Vector(*numbers[7:10]))
    return transform


def add_props(actor: unreal.Actor, mesh: unreal.StaticMesh, instances: Instances) -> None:
    subobjects = unreal.get_engine_subsystem(unreal.SubobjectDataSubsystem)
    parameters = unreal.AddNewSubobjectParams(
        parent_handle=subobjects.k2_gather_subobject_data_for_instance(actor)[0],
        # The hierarchical kind picks LODs and culls within a chunk in every Unreal 5 version.
        new_class=unreal.HierarchicalInstancedStaticMeshComponent,
        conform_transform_to_parent=True,
    )
    handle, failure = subobjects.add_new_subobject(parameters)
    library = unreal.SubobjectDataBlueprintFunctionLibrary
    if not library.is_handle_valid(handle):
        raise ExportError(f"Unreal could not add a component for '{instances['prop']}': {failure}")
    component = library.get_object(library.get_data(handle))
    component.set_static_mesh(mesh)
    component.set_mobility(unreal.ComponentMobility.STATIC)
    numbers = instances["transforms"]
    starts = range(0, len(numbers), NUMBERS_PER_INSTANCE)
    transforms = [instance_transform(numbers[at : at + NUMBERS_PER_INSTANCE]) for at in starts]
    component.add_instances(transforms, False)


def spawn_part(chunk: Chunk, mesh: unreal.StaticMesh) -> unreal.Actor:
    level = unreal.get_editor_subsystem(unreal.EditorActorSubsystem)
    actor = level.spawn_actor_from_class(unreal.StaticMeshActor, unreal.Vector(*chunk["position"]))
    if actor is None:
        raise ExportError(f"Unreal could not place {chunk['name']}. Open a level and stop Play In Editor.")
    # Tagged first, so that the next run clears it away even if this one fails.
    actor.set_editor_property("tags", [ACTOR_TAG])
    # Unreal may put the file's name before the mesh's, which already starts with it.
    name = chunk["name"]
    actor.set_actor_label(mesh.get_name().replace(f"{name}_{name}", name).removesuffix("_LOD0"))
    actor.set_folder_path(f"{OUTLINER_FOLDER}/{name}")
    actor.static_mesh_component.set_static_mesh(mesh)
    return actor


def place_chunk(
    chunk: Chunk, meshes: list[unreal.StaticMesh], props: dict[str, unreal.StaticMesh], detail_distance: float
) -> None:
    actors = [spawn_part(chunk, mesh) for mesh in meshes]
    for actor, mesh in zip(actors, meshes):  # noqa: B905 - Unreal 5.0 has Python 3.9.
        if "_Detail_" in mesh.get_name():
            # Unreal measures from the middle of the bounds.
            actor.static_mesh_component.set_cull_distance(detail_distance + mesh.get_bounds().sphere_radius)
    # Each actor stands at the chunk's corner, so the first one's space is also the props' space.
    for instances in chunk["instances"]:
        add_props(actors[0], props[instances["prop"]], instances)


def remove_earlier_actors() -> None:
    level = unreal.get_editor_subsystem(unreal.EditorActorSubsystem)
    for actor in level.get_all_level_actors():
        if actor.actor_has_tag(ACTOR_TAG):
            level.destroy_actor(actor)


def import_city(folder: Path) -> None:
    manifest = read_manifest(folder)
    check_contents(manifest, folder)
    props = {}
    chunks = []
    steps = len(manifest["props"]) + 2 * len(manifest["chunks"])
    with unreal.ScopedSlowTask(steps, "Importing the Cityloom city") as progress:
        progress.make_dialog()
        for prop in manifest["props"]:
            progress.enter_progress_frame(1, f"Importing {prop['name']}")
            props[prop["name"]] = import_prop(folder / prop["file"])
        for chunk in manifest["chunks"]:
            progress.enter_progress_frame(1, f"Importing {chunk['name']}")
            chunks.append((chunk, import_chunk(folder / chunk["file"])))
        # Only now, so that a failed import leaves the earlier actors standing.
        remove_earlier_actors()
        for chunk, meshes in chunks:
            progress.enter_progress_frame(1, f"Placing {chunk['name']}")
            place_chunk(chunk, meshes, props, manifest["detail_distance"])
    unreal.log(f"Cityloom placed {len(chunks)} chunks. Use File > Save All to keep the assets and the level.")


def main() -> None:
    try:
        import_city(Path(__file__).resolve().parent)
    except ExportError as problem:
        unreal.log_error(f"Cityloom: {problem}")
        unreal.EditorDialog.show_message("Cityloom", str(problem), unreal.AppMsgType.OK)


if __name__ == "__main__":
    main()
