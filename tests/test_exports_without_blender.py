"""A stored world's models, as the worker's processes write them: the same as a scene's, wherever they are made."""

import json
import pickle
import struct
import subprocess
import sys
import time
import zlib
from dataclasses import replace
from threading import Thread

import numpy as np
import pytest
from cityloom import World
from cityloom.cli import main
from cityloom.core.execution.executor import Executor
from cityloom.core.execution.exporting import Destinations, export_models
from cityloom.core.execution.local import LocalExecutor
from cityloom.core.execution.pool import ProcessPool
from cityloom.core.export.own_models import own_content, own_material
from cityloom.core.export.vertices import vertices_of
from cityloom.core.formats.targets import TARGETS
from cityloom.core.meshing.chunk_meshes import mesh_chunk
from cityloom.core.meshing.materials import Material
from cityloom.core.storage.codec import encode_chunk, read_chunk
from mesh_checks import export_folder, scene_of, street_of

GLTF_TYPES = {5120: "i1", 5121: "u1", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
FBX_SCALARS = {b"C": "<?", b"I": "<i", b"L": "<q", b"D": "<d"}


def fbx_records(content, start=27):
    """Each is a name, its values and its children."""
    records = []
    while end := struct.unpack_from("<Q", content, start)[0]:
        count, _, name_length = struct.unpack_from("<QQB", content, start + 8)
        at = start + 25 + name_length
        name, values = content[start + 25 : at].decode(), []
        for _ in range(count):
            code, at = content[at : at + 1], at + 1
            if code in FBX_SCALARS:
                values += struct.unpack_from(FBX_SCALARS[code], content, at)
                at += struct.calcsize(FBX_SCALARS[code])
                continue
            at += 12 if code.islower() else 4
            raw = content[at : at + struct.unpack_from("<I", content, at - 4)[0]]
            values.append(np.frombuffer(zlib.decompress(raw), code.decode()) if code.islower() else raw)
            at += len(raw)
        records.append((name, values, fbx_records(content, at) if at < end else []))
        start = end
    return records


def child(records, name):
    return next((record for record in records if record[0] == name), None)


def fbx_models(path):
    """By name: each model's parent, transform and materials, and all the numbers at the corners of its triangles."""
    top = fbx_records(path.read_bytes())
    objects = {record[1][0]: record for record in child(top, "Objects")[2]}
    models = {own: {"rows": repr(record[2][0]), "materials": []} for own, record in objects.items()}
    for _, (_, part, owner, *wired), _ in child(top, "Connections")[2]:
        kind, (_, name, _), records = objects[part]
        if kind == "Model":
            models[part]["parent"] = objects[owner][1][1] if owner else None
            models[part]["transform"] = np.array([row[1][4:] for row in child(records, "Properties70")[2][:3]])
        elif kind == "Geometry":
            models[owner] |= fbx_corners(records)
        elif kind in ("Material", "Texture"):
            models[owner]["materials"].append((name, wired, repr(records)))
    return {objects[own][1][1]: models[own] for own in objects if objects[own][0] in ("Model", "Material")}


def fbx_corners(records):
    corners = child(records, "PolygonVertexIndex")[1][0]
    corners = np.where(corners < 0, ~corners, corners)
    found = {"points": child(records, "Vertices")[1][0].reshape(-1, 3)[corners]}
    for kind, number, layer in records:
        arrays = [values[0] for _, values, _ in layer if values and isinstance(values[0], np.ndarray)]
        if kind == "LayerElementMaterial":
            found[kind] = arrays[0]
        elif width := {"LayerElementNormal": 3, "LayerElementColor": 4, "LayerElementUV": 2}.get(kind):
            found[f"{kind} {number}"] = arrays[0].reshape(-1, width)[arrays[1] if len(arrays) > 1 else corners]
    return found


def glb_models(path):
    """As `fbx_models`."""
    content = path.read_bytes()
    length = struct.unpack_from("<I", content, 12)[0]
    document = json.loads(content[20 : 20 + length])

    def rows(number):
        accessor = document["accessors"][number]
        view = document["bufferViews"][accessor["bufferView"]]
        raw = content[28 + length + view["byteOffset"] :][: view["byteLength"]]
        values = np.frombuffer(raw, GLTF_TYPES[accessor["componentType"]]).reshape(accessor["count"], -1)
        return values / np.iinfo(values.dtype).max if accessor.get("normalized") else values

    content = memoryview(content)
    models = {}
    for node in document["nodes"]:
        model = models[node["name"]] = {"children": [document["nodes"][k]["name"] for k in node.get("children", ())]}
        model |= {key: np.array(node[key]) for key in ("translation", "rotation", "scale") if key in node}
        for instancing in node.get("extensions", {}).values():
            model |= {key: rows(number) for key, number in instancing["attributes"].items()}
        for place, part in enumerate(document["meshes"][node["mesh"]]["primitives"] if "mesh" in node else ()):
            corners = rows(part["indices"]).ravel()
            model |= {f"{key} {place}": rows(number)[corners] for key, number in part["attributes"].items()}
            model[f"material {place}"] = "material" in part and document["materials"][part["material"]]
    return models


def usd_prims(path):
    from pxr import Usd

    stage = Usd.Stage.Open(str(path))
    prims = {}
    for prim in stage.TraverseAll():
        values = {each.GetName(): each.Get() for each in prim.GetAuthoredAttributes()}
        if (corners := values.pop("faceVertexIndices", None)) is not None:
            if (tints := values.pop("primvars:tint:indices", None)) is not None:
                values["primvars:tint"] = np.array(values["primvars:tint"])[np.array(tints)]
            for name in values.keys() & {"points", "normals", "primvars:st", "primvars:lightmap", "primvars:tint"}:
                values[name] = np.array(values[name])[np.array(corners)]
        prims[str(prim.GetPath())] = {
            name: value if isinstance(value, np.ndarray) else repr(value).replace(str(path.parent), "")
            for name, value in values.items()
        }
    return prims


def assert_alike(ours, theirs, where=()):
    """Blender rounds normals its own way, and gives a sliver of a triangle any normal. All else is the same."""
    if isinstance(ours, dict):
        assert ours.keys() == theirs.keys(), where
        for key in ours:
            assert_alike(ours[key], theirs[key], (*where, key))
    elif isinstance(ours, np.ndarray) and "normal" in where[-1].lower():
        assert (np.abs(ours - theirs).max(axis=1) < 0.01).mean() > 0.995, where
    elif isinstance(ours, np.ndarray):
        np.testing.assert_allclose(ours, theirs, atol=1e-6, err_msg=str(where))
    else:
        assert ours == theirs, where


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def export(world, folder, target, names, executor=None):
    """In this process, and without staging. Names with no ending are folders."""
    paths = [folder / name for name in names]
    to = Destinations({p: folder for p in paths if p.suffix}, {p: p for p in paths if not p.suffix})
    export_models(world, world.coords(), to, target, executor or Executor())
    return folder


@pytest.fixture
def streets(world):
    """Two chunks, with one street between them."""
    chunk = street_of("british", count=3)
    world.write((0, 0), encode_chunk(chunk))
    world.write((-1, 0), encode_chunk(type(chunk).empty((-1, 0), chunk.style, chunk.terrain)))
    return world


@pytest.mark.parametrize(("target", "names"), [("unreal", ["a.fbx", "a.usdc", "folder"]), ("web", ["a.glb", "folder"])])
def test_the_worker_writes_what_a_scene_does(street, tmp_path, target, names):
    from cityloom.scene.export import export_file

    chunk = read_chunk(street, (0, 0))
    scene = scene_of(street.header(), {(0, 0): mesh_chunk(chunk)})
    for name in names[:-1]:
        export_file(scene, tmp_path / "scene" / name, TARGETS[target])
    export_folder(scene, {(0, 0): chunk}, tmp_path / "scene" / "folder", TARGETS[target])
    export(street, tmp_path / "worker", TARGETS[target], names)

    ours, theirs = files_in(tmp_path / "worker"), files_in(tmp_path / "scene")
    assert ours.keys() == theirs.keys() and sum(name.startswith("folder/props/") for name in ours) > 3
    for name in ours:
        if read := {"fbx": fbx_models, "glb": glb_models, "usdc": usd_prims}.get(name.rpartition(".")[2]):
            assert_alike(read(tmp_path / "worker" / name), read(tmp_path / "scene" / name), (name,))
        elif name == "folder/manifest.json":
            manifests = [json.loads(each[name], object_hook=lambda row: row | {"hash": 0}) for each in (ours, theirs)]
            assert manifests[0] == manifests[1]
        else:
            assert ours[name] == theirs[name], name


@pytest.mark.slow
def test_the_files_are_the_same_from_a_pool_of_processes(streets, tmp_path):
    pool = ProcessPool(1)
    for name, executor in (("alone", Executor()), ("shared", Executor(local=LocalExecutor(pool)))):
        export(streets, tmp_path / name, TARGETS["unity"], ["a.fbx", "folder"], executor)
    assert len(pool) == 1 and pool.cpu_seconds > 0
    assert files_in(tmp_path / "shared") == files_in(tmp_path / "alone")


@pytest.mark.slow
def test_the_files_are_the_same_from_a_cluster_that_loses_a_worker(streets, tmp_path):
    distributed = pytest.importorskip("distributed")
    psutil = pytest.importorskip("psutil")
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=1, **options) as cluster:
        (nanny,), warnings = cluster.workers.values(), []

        def kill_it_at_work():
            while not any(worker.processing for worker in list(cluster.scheduler.workers.values())):
                time.sleep(0.01)
            psutil.Process(nanny.pid).kill()

        Thread(target=kill_it_at_work, daemon=True).start()
        executor = Executor(scheduler=cluster.scheduler_address, warn=warnings.append)
        export(streets, tmp_path / "cluster", TARGETS["godot"], ["a.glb", "folder"], executor)
    assert len(warnings) == 1 and "died" in warnings[0]
    alone = export(streets, tmp_path / "alone", TARGETS["godot"], ["a.glb", "folder"])
    assert files_in(tmp_path / "cluster") == files_in(alone)


@pytest.mark.slow
def test_local_dask_workers_serve_one_request_after_another_and_end_with_the_world(streets, tmp_path):
    pytest.importorskip("distributed")
    psutil = pytest.importorskip("psutil")
    from cityloom import Compute

    before = set(psutil.Process().children(recursive=True))
    with World.open(streets.path, compute=Compute(jobs=2)) as world:
        world.export(tmp_path / "first.glb")
        started = set(psutil.Process().children(recursive=True)) - before
        world.export(tmp_path / "second.glb")
        assert len(started) >= 3 and set(psutil.Process().children(recursive=True)) - before == started
    assert (tmp_path / "first.glb").read_bytes() == (tmp_path / "second.glb").read_bytes()
    _, alive = psutil.wait_procs(started, timeout=10)
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)


def test_a_second_export_leaves_what_is_the_same_and_removes_what_is_gone(streets, tmp_path):
    folder = tmp_path / "out"
    with World.open(streets.path) as world:
        world.export(folder, target="unity")
        dates = {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}
        (lost := next((folder / "props").iterdir())).unlink()
        streets.remove((-1, 0))
        world.export(folder, target="unity")
    assert {path for path in dates if not path.exists()} == {path for path in dates if "m1_0" in path.name} != set()
    changed = {path for path in dates if path.exists() and path.stat().st_mtime_ns != dates[path]}
    assert changed == {lost, folder / "manifest.json"}
    assert not list(folder.glob(".*"))


def test_an_export_that_is_cancelled_leaves_nothing(streets, tmp_path):
    def stop_half_way(share, label):
        if label.startswith("exported chunk"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        World.open(streets.path, progress=stop_half_way).export(tmp_path / "out", tmp_path / "out/a.glb", target="web")
    assert not list((tmp_path / "out").iterdir())


def test_a_chunk_under_another_s_name_is_refused(streets, tmp_path, capfd):
    streets.write((-1, 0), streets.read((0, 0)))
    assert main(["export", str(streets.path), str(tmp_path / "out" / "a.fbx")]) == 1
    assert "m1_0.chunk holds chunk 0,0" in capfd.readouterr().err
    assert not list((tmp_path / "out").iterdir())


@pytest.mark.slow
def test_the_command_exports_models_without_loading_blender(street, tmp_path):
    script = "import sys, cityloom.cli as cli; sys.exit(cli.main(sys.argv[1:]) or 'bpy' in sys.modules)"
    paths = [tmp_path / name for name in ("a.fbx", "a.glb", "a.usda")]
    assert subprocess.run([sys.executable, "-P", "-c", script, "export", street.path, *paths]).returncode == 0
    assert all(path.stat().st_size > 100_000 for path in paths)


@pytest.mark.slow
def test_a_building_with_the_artist_s_model_goes_through_blender(street, tmp_path):
    (tmp_path / "hut.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 2 3\nf 1 2 4\nf 1 3 4\nf 2 3 4\n")
    chunk = read_chunk(street, (0, 0))
    first, *others = chunk.buildings
    street.write(
        (0, 0), encode_chunk(replace(chunk, buildings=(replace(first, model=str(tmp_path / "hut.obj")), *others)))
    )
    assert main(["export", str(street.path), str(tmp_path / "out" / "a.glb"), "--massing"]) == 0
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["a.glb"]
    assert sum("own_model" in name for name in glb_models(tmp_path / "out" / "a.glb")) == 1


def test_our_materials_go_to_another_process_without_their_images():
    material = own_material(Material.FOLIAGE)
    assert len(sent := pickle.dumps(material)) < 200 and pickle.loads(sent) is material


def test_corners_that_are_alike_become_one_vertex(meshes):
    for role in ("ground_lod1", "buildings_lod0", next(name for name in meshes[0, 0].meshes if "block" in name)):
        shape = own_content(replace(meshes[0, 0], meshes={role: meshes[0, 0].meshes[role]})).shapes[role].shape
        plain = vertices_of(shape)
        order = np.argsort(shape.slot, kind="stable")
        assert (plain.point[plain.triangles] == shape.triangles[order]).all()
        np.testing.assert_allclose(plain.normals[plain.triangles], shape.normals[order], atol=0.001)
        np.testing.assert_allclose(plain.uv_sets[1][plain.triangles], shape.uv_sets[1][order], atol=0.0001)
        slot = np.zeros(len(plain.point))
        slot[plain.triangles] = plain.slot[:, None]
        rows = np.column_stack([slot, plain.point, plain.normals, *plain.uv_sets, plain.tint])
        assert len(np.unique(rows, axis=0)) == len(rows) < shape.triangles.size
