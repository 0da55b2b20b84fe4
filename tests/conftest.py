import os
import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from cityloom.core.generation.pipeline import Generator
from cityloom.core.storage.codec import encode_chunk
from cityloom.core.storage.header import Header
from cityloom.core.storage.store import WorldFolder
from cityloom.core.world.region import district
from cityloom.core.world.settings import Settings
from hypothesis import settings
from mesh_checks import street_of

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")

# Tests run in two processes, and pools of threads would only fight over the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("CITYLOOM_PROCESSES", "1")

ROOT = Path(__file__).resolve().parents[1]
QUICK_SEED = 1
"""With it, chunk 0,0 lies in one quarter. With the default it touches four, which are all divided."""


@pytest.fixture(scope="session")
def need():
    """Skip a test that lacks an outside tool, except in CI."""

    def check(present, what):
        if not present:
            (pytest.fail if os.environ.get("CITYLOOM_REQUIRE_TOOLS") else pytest.skip)(f"needs {what}; see .ci/run")

    return check


@pytest.fixture(scope="session")
def cities():
    folder = Path(os.environ.get("CITYLOOM_CITIES") or ROOT.parent / "shared" / "cities")
    if not folder.is_dir():
        pytest.skip("needs the training extracts, which are not in the repository; set CITYLOOM_CITIES")
    return folder


@pytest.fixture(scope="session")
def samples():
    folder = Path(os.environ.get("CITYLOOM_OSM_SAMPLES") or ROOT.parent / "shared" / "osm-samples")
    if not folder.is_dir():
        pytest.skip("needs the sample extracts, which are not in the repository; set CITYLOOM_OSM_SAMPLES")
    return folder


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """In place of the user's own styles and presets."""
    monkeypatch.setenv("CITYLOOM_HOME", str(folder := tmp_path_factory.mktemp("home")))
    return folder


@pytest.fixture(scope="session")
def generator():
    return Generator(Settings(seed=1, style="european", relief=2.5), device="cpu")


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """Gives what `make` does, or takes it from the other process of this run if that has made it already."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if os.environ.get("PYTEST_XDIST_WORKER") else own
    shared = Path(os.environ.get("CITYLOOM_KEEP_FIXTURES", shared))

    def fetch(name, make):
        if not (shared / name).exists():
            partial = shared / f"{name} {os.getpid()}"
            partial.write_bytes(pickle.dumps(make()))
            partial.replace(shared / name)
        return pickle.loads((shared / name).read_bytes())

    return fetch


@pytest.fixture(scope="session")
def chunks(generator, once):
    """The middle of a hilly town."""
    return once("chunks", lambda: {coord: generator.chunk(coord) for coord in district(2, 2)})


@pytest.fixture(scope="session")
def bridge_chunk(generator):
    """The nearest chunk to the origin whose main road crosses water."""
    for coord in sorted(district(12, 12), key=lambda coord: abs(complex(*coord))):
        if generator.site.land.water((512 * coord[0], 512 * coord[1], 512 * coord[0] + 512, 512 * coord[1] + 512)):
            for street in generator.chunk(coord, buildings=False).streets:
                middle = street.line.centroid
                if street.bridge and (middle.x // 512, middle.y // 512) == coord:
                    return generator.chunk(coord)
    raise AssertionError("this site has no bridge")


@pytest.fixture(scope="session")
def stored_world(tmp_path_factory, generator, chunks):
    """Two chunks of that town. Read only."""
    folder = WorldFolder(tmp_path_factory.mktemp("stored") / "town")
    folder.write_header(Header(generator.settings, 0, generator.fingerprint))
    for coord in ((-1, 0), (0, 0)):
        folder.write(coord, encode_chunk(chunks[coord]))
    return folder


@pytest.fixture
def world(stored_world, tmp_path):
    return WorldFolder(shutil.copytree(stored_world.path, tmp_path / "town"))


@pytest.fixture
def street(world):
    """A stored world of one British street, which is quick to mesh and export."""
    pytest.importorskip("bpy")
    world.remove((-1, 0))
    world.write((0, 0), encode_chunk(street_of("british", count=3)))
    return world


@pytest.fixture
def town(world, chunks):
    """All four chunks."""
    for coord, chunk in chunks.items():
        world.write(coord, encode_chunk(chunk))
    return world


@pytest.fixture
def bpy():
    """Blender with an empty file and the add-on registered."""
    module = pytest.importorskip("bpy")
    import cityloom

    module.ops.wm.read_homefile(use_empty=True)
    cityloom.register()
    yield module
    cityloom.unregister()


@pytest.fixture(scope="session")
def meshes(chunks, once):
    from cityloom.core.meshing.chunk_meshes import mesh_chunk

    return once("meshes", lambda: {coord: mesh_chunk(chunk) for coord, chunk in chunks.items()})


@pytest.fixture(scope="session")
def build_scene(stored_world, meshes):
    """Puts the stored world into the open scene, as Generate district would.

    To be quick, it has one block's detail and a few kinds of prop.
    """

    def lightened(meshed):
        details = sorted(
            (name for name in meshed.meshes if name.startswith("detail_")), key=lambda name: "block" not in name
        )
        kept = {name: mesh for name, mesh in meshed.meshes.items() if name not in details[1:]}
        props = {kind: meshed.instances[kind] for kind in ("oak", "lantern", "car_red", "bench")}
        return replace(meshed, meshes=kept, instances=props)

    def build(scene):
        from cityloom.scene.world import SceneChunk, SceneWorld

        in_scene = SceneWorld(scene)
        for coord in stored_world.coords():
            chunk = SceneChunk.new(coord, stored_world.read(coord))
            list(chunk.fill(lightened(meshes[coord]), in_scene.kit))
            in_scene.add(stored_world.header(), [chunk])
        return in_scene

    return build


@pytest.fixture
def scene_world(bpy, build_scene, generator):
    bpy.context.scene.cityloom.show(generator.settings)
    return build_scene(bpy.context.scene)
