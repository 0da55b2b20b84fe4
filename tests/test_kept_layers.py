import shutil

import pytest
from cityloom.core.edits.growing import grow
from cityloom.core.execution import kept_layers
from cityloom.core.generation.pipeline import Generator
from cityloom.core.landuse.stage import LanduseStage
from cityloom.core.storage.store import WorldFolder
from cityloom.core.world.settings import Settings
from conftest import QUICK_SEED


def test_a_later_run_takes_its_layers_from_disk_and_makes_the_same_chunk(tmp_path, monkeypatch):
    monkeypatch.setattr(kept_layers, "cache_folder", lambda: tmp_path / "cache")
    world = WorldFolder(tmp_path / "village")
    list(grow(world, [(0, 0)], Settings(seed=QUICK_SEED, style="countryside"), device="cpu"))
    files = list((tmp_path / "cache" / "layers").iterdir())
    elsewhere = WorldFolder(shutil.copytree(world.path, tmp_path / "elsewhere"))
    list(grow(elsewhere, [(0, 1)], device="cpu"))
    first = world.read((0, 0))

    world.remove((0, 0))
    with monkeypatch.context() as patched:
        for stage, method in ((LanduseStage, "sample"), (Generator, "trace"), (Generator, "enclose")):
            patched.setattr(stage, method, lambda *arguments: pytest.fail("a kept layer was made again"))
        list(grow(world, [(0, 0)], device="cpu"))
    assert world.read((0, 0)) == first

    for path in sorted(files)[::2]:
        path.write_bytes(path.read_bytes()[:50])
    monkeypatch.setattr(kept_layers, "LIMIT_BYTES", 1000)
    list(grow(world, [(0, 1)], device="cpu"))
    assert world.read((0, 1)) == elsewhere.read((0, 1))
    assert sum(path.stat().st_size for path in (tmp_path / "cache" / "layers").iterdir()) <= 1000
