"""The actors of one city in the open level."""

from __future__ import annotations

from collections.abc import Mapping

import unreal

from .assets import set_properties
from .manifest import NUMBERS_PER_INSTANCE, Chunk, ExportError, Instances, Manifest, Prop
from .meshes import role_of


class CityActors:
    def __init__(self, city: str, manifest: Manifest, prop_meshes: Mapping[str, unreal.StaticMesh]) -> None:
        self._city = city
        self._tag = f"Cityloom_{city}"
        self._detail_distance = manifest["detail_distance"]
        self._props = {prop["name"]: prop for prop in manifest["props"]}
        self._prop_meshes = prop_meshes
        self._level = unreal.get_editor_subsystem(unreal.EditorActorSubsystem)

    def remove_earlier(self) -> None:
        for actor in self._level.get_all_level_actors():
            if actor.actor_has_tag(self._tag):
                self._level.destroy_actor(actor)

    def place_chunk(self, chunk: Chunk, meshes: list[unreal.StaticMesh]) -> None:
        actors = [self._spawn(chunk, mesh) for mesh in meshes]
        # Each actor stands at the chunk's corner, so the first one's space is also the props' space.
        for instances in chunk["instances"]:
            name = instances["prop"]
            _add_props(actors[0], self._prop_meshes[name], self._props[name], instances)

    def _spawn(self, chunk: Chunk, mesh: unreal.StaticMesh) -> unreal.Actor:
        actor = self._level.spawn_actor_from_class(unreal.StaticMeshActor, unreal.Vector(*chunk["position"]))
        if actor is None:
            raise ExportError(f"Unreal could not place {chunk['name']}. Open a level and stop Play In Editor.")
        # Tagged first, so that the next run clears it away even if this one fails.
        set_properties(actor, tags=[self._tag])
        role = role_of(mesh, chunk)
        actor.set_actor_label(f"{chunk['name']}_{role}")
        actor.set_folder_path(f"Cityloom/{self._city}/{chunk['name']}")
        component = actor.static_mesh_component
        component.set_static_mesh(mesh)
        if role.startswith("Detail_"):
            # Unreal measures from the middle of the bounds.
            component.set_cull_distance(self._detail_distance + mesh.get_bounds().sphere_radius)
        if role.startswith("Detail_") or role == "Water":
            component.set_collision_profile_name("NoCollision")
        if role == "Barriers":
            component.set_collision_profile_name("InvisibleWall")
            component.set_visibility(False)
        return actor


def _add_props(actor: unreal.Actor, mesh: unreal.StaticMesh, prop: Prop, instances: Instances) -> None:
    component = _new_instancer(actor)
    component.set_static_mesh(mesh)
    component.set_mobility(unreal.ComponentMobility.STATIC)
    component.set_collision_profile_name("BlockAll" if prop["colliders"] else "NoCollision")
    if prop["lod_distances"]:
        reach = round(prop["lod_distances"][-1])
        component.set_cull_distances(reach, reach)
    numbers = instances["transforms"]
    starts = range(0, len(numbers), NUMBERS_PER_INSTANCE)
    component.add_instances([_transform(numbers[at : at + NUMBERS_PER_INSTANCE]) for at in starts], False)


def _new_instancer(actor: unreal.Actor) -> unreal.HierarchicalInstancedStaticMeshComponent:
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
        raise ExportError(f"Unreal could not add a component for props: {failure}")
    # Unreal 5.6 has the first, and deprecates the second.
    object_of = getattr(library, "get_associated_object", None) or library.get_object
    return object_of(library.get_data(handle))


def _transform(numbers: list[float]) -> unreal.Transform:
    # The constructor takes a Rotator, while the property takes the quaternion as it is.
    transform = unreal.Transform()
    set_properties(
        transform,
        translation=unreal.Vector(*numbers[0:3]),
        rotation=unreal.Quat(*numbers[3:7]),
        scale3d=unreal.Vector(*numbers[7:10]),
    )
    return transform
