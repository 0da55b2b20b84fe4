"""A stand-in for the `unreal` module, with only the classes, methods, arguments and properties of `unreal-stub`.

It imports FBX files with ufbx and keeps what a script does. It shows that the script's names and logic hold together,
and not how the engine behaves.
"""

import ast
import inspect
import re
from functools import cache
from pathlib import Path
from types import ModuleType, SimpleNamespace

import numpy as np

_PROPERTY = re.compile(r"^    - ``(\w+)`` \((.*?)\):  \[(Read-Write|Read-Only)\]", re.M)
_METHOD = re.compile(r"^(    @[\w.]+\n)?    (def (\w+)\(.*:)\n((?:        .*\n|\n)*)", re.M)
_PLAIN_TYPES = {"bool": bool, "str": str, "Name": str, "float": int | float, "double": int | float, "int32": int}


class Stub:
    def __init__(self, path):
        self.text = path.read_text(encoding="utf-8")
        self._starts = {match[1]: match.start() for match in re.finditer(r"^class (\w+)", self.text, re.M)}

    def __contains__(self, name):
        return name in self._starts

    def source(self, name):
        return self.text[self._starts[name] : self.text.find("\nclass ", self._starts[name])]


def _signature(header):
    arguments = ast.parse(header + " ...").body[0].args
    required = len(arguments.args) - len(arguments.defaults)
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    return inspect.Signature(
        inspect.Parameter(each.arg, kind, default=inspect.Parameter.empty if number < required else None)
        for number, each in enumerate(arguments.args)
    )


class Unreal(ModuleType):
    """Objects keep their properties in `values`, and the arguments of each method that was called in `calls`."""

    def __init__(self, stub, read_fbx):
        super().__init__("unreal")
        self.assets = {}
        self.actors = []
        self.errors = []
        self._stub = stub
        self._read_fbx = cache(read_fbx)

    def __getattr__(self, name):
        if name in self._stub:
            setattr(self, name, self._class(name))
        elif header := re.search(rf"^def {name}\(.*:$", self._stub.text, re.M):
            setattr(self, name, self._checked(name, header[0]))
        else:
            raise AttributeError(f"unreal has no {name}")
        return getattr(self, name)

    def _class(self, name):
        source = self._stub.source(name)
        parent = re.match(r"class \w+(?:\((\w+))?", source)[1]
        base = getattr(self, parent) if parent in self._stub else Wrapper
        members = {"properties": {key: (kind, access) for key, kind, access in _PROPERTY.findall(source)}}
        for decorator, header, key, body in _METHOD.findall(source):
            if key in vars(Wrapper) and key != "__init__" or "setter" in decorator:
                continue
            if "property" in decorator:
                members[key] = property(lambda self, key=key: self.values[key])
            else:
                method = self._checked(key, header, is_deprecated="deprecated:" in body)
                members[key] = classmethod(method) if "classmethod" in decorator else method
        kind = type(name, (base,), members)
        for member in re.findall(rf"^    ([A-Z_0-9]+): {name} =", source, re.M):
            setattr(kind, member, self._new(kind, name=member))
        return kind

    def _checked(self, name, header, *, is_deprecated=False):
        def call(*arguments, **named):
            assert not is_deprecated, f"{name} is deprecated"
            bound = _signature(header).bind(*arguments, **named).arguments
            if name == "__init__":
                return bound.pop("self").values.update(bound)
            if arguments and isinstance(arguments[0], Wrapper):
                arguments[0].calls[name] = arguments[1:]
            behaviour = getattr(type(self), f"_do_{name}", None)
            return behaviour(self, *arguments, **named) if behaviour else None

        return call

    @staticmethod
    def _new(kind, **values):
        made = kind.__new__(kind)
        made.values.update(values)
        return made

    def _do_get_editor_subsystem(self, kind):
        return self._new(kind)

    _do_get_engine_subsystem = _do_get_editor_subsystem

    def _do_get_asset_tools(self, _):
        return self._new(self.AssetTools)

    def _do___enter__(self, task):
        return task

    def _do_log_error(self, text):
        self.errors.append(text)

    def _do_load_asset(self, path):
        return self.assets.get(path)

    def _do_does_asset_exist(self, _, path):
        return path in self.assets

    def _do_create_asset(self, _, name, folder, kind, factory):
        assert re.fullmatch(r"/Game(/\w+)+", f"{folder}/{name}", re.ASCII) and f"{folder}/{name}" not in self.assets
        asset = self.assets[f"{folder}/{name}"] = self._new(kind, name=name, parameters={}, pins={})
        asset.values["base_property_overrides"] = self._new(self.MaterialInstanceBasePropertyOverrides)
        return asset

    def _do_get_name(self, asset):
        return asset.values["name"]

    def _do_import_asset_tasks(self, _, tasks):
        for task in tasks:
            file = Path(task.values["filename"])
            assert file.is_file()
            made = self._meshes_in(file) if file.suffix == ".fbx" else [self._texture(file, task)]
            paths = {f"{task.values['destination_path']}/{asset.values['name']}": asset for asset in made}
            task.values["imported_object_paths"] = list(paths)
            self.assets |= paths

    def _texture(self, file, task):
        return self._new(self.Texture2D, name=task.values["destination_name"], file=file)

    def _meshes_in(self, file):
        nodes = self._read_fbx(file)["nodes"]
        drawn = {name: node for name, node in nodes.items() if node.get("materials") is not None}
        for name in dict.fromkeys(re.sub(r"_LOD\d$", "", name) for name in drawn if not name.startswith("UCX_")):
            lods = [node for key, node in drawn.items() if re.fullmatch(rf"{name}(_LOD\d)?", key)]
            slots = dict.fromkeys(material for lod in lods for material in lod["materials"])
            half = np.ptp(lods[0]["bounds"], axis=0) / 2
            yield self._new(
                self.StaticMesh,
                name=f"{file.stem}_{name}",
                lods=len(lods),
                hulls=sum(bool(re.fullmatch(rf"UCX_{name}(_LOD0)?_\d+", key)) for key in nodes),
                bounds=SimpleNamespace(box_extent=self.Vector(*half), sphere_radius=float(np.linalg.norm(half))),
                static_materials=[self._new(self.StaticMaterial, material_slot_name=slot) for slot in slots],
                body_setup=self._new(self.BodySetup),
            )

    def _do_get_bounds(self, mesh):
        return mesh.values["bounds"]

    def _do_get_num_lods(self, mesh):
        return mesh.values["lods"]

    def _do_get_convex_collision_count(self, _, mesh):
        return mesh.values["hulls"]

    def _do_set_lod_screen_sizes(self, _, mesh, sizes):
        mesh.values["screen_sizes"] = sizes

    def _do_set_material(self, mesh, number, material):
        mesh.values["static_materials"][number].values["material_interface"] = material

    def _do_create_material_expression(self, _, material, kind):
        expression = self._new(kind, inputs={})
        material.values.setdefault("expressions", []).append(expression)
        return expression

    def _do_connect_material_expressions(self, _, source, output, target, name):
        target.values["inputs"][name] = source

    def _do_connect_material_property(self, _, source, output, pin):
        (master,) = (each for each in self.assets.values() if source in each.values.get("expressions", ()))
        master.values["pins"][pin.values["name"]] = source

    def _do_set_material_instance_parent(self, _, instance, parent):
        instance.values["parent"] = parent

    def _do_set_material_instance_scalar_parameter_value(self, _, instance, name, value):
        assert name in [each.values.get("parameter_name") for each in instance.values["parent"].values["expressions"]]
        instance.values["parameters"][name] = value

    _do_set_material_instance_vector_parameter_value = _do_set_material_instance_scalar_parameter_value
    _do_set_material_instance_texture_parameter_value = _do_set_material_instance_scalar_parameter_value

    def _do_spawn_actor_from_class(self, _, kind, location):
        component = self._new(self.StaticMeshComponent)
        self.actors.append(self._new(kind, location=location, static_mesh_component=component, added=[]))
        return self.actors[-1]

    def _do_get_all_level_actors(self, _):
        return list(self.actors)

    def _do_actor_has_tag(self, actor, tag):
        return tag in actor.values["tags"]

    def _do_destroy_actor(self, _, actor):
        self.actors.remove(actor)

    def _do_k2_gather_subobject_data_for_instance(self, _, actor):
        return [actor]

    def _do_add_new_subobject(self, _, parameters):
        component = self._new(parameters.values["new_class"])
        parameters.values["parent_handle"].values["added"].append(component)
        return component, ""

    def _do_get_data(self, _, handle):
        return handle

    _do_get_associated_object = _do_is_handle_valid = _do_get_data


class Wrapper:
    def __new__(cls, *_, **__):
        made = super().__new__(cls)
        made.values = {}
        made.calls = {}
        return made

    def get_editor_property(self, name):
        kind, _ = self.properties[name]
        if name not in self.values:
            import unreal

            self.values[name] = getattr(unreal, kind)()
        return self.values[name]

    def set_editor_property(self, name, value):
        kind, access = self.properties[name]
        assert access == "Read-Write", name
        if kind in _PLAIN_TYPES:
            assert isinstance(value, _PLAIN_TYPES[kind]), name
        elif kind.isidentifier():
            assert kind in [each.__name__ for each in type(value).__mro__], name
        self.values[name] = value
