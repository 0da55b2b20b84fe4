"""Each script in examples/ runs as a user would run it."""

import subprocess
import sys

import pytest
from conftest import ROOT
from test_exports import ufbx

EXPECTED = {
    "first_town.py": ["buildings: {", "km of streets"],
    "direct_a_town.py": ["% chunk 0,0", "changed [(0, 0)]", ": True", "added [(1, 0)]", "refused: chunk 0,0 holds"],
    "own_style.py": ["seaside: ", "on lanes 4.5 m wide"],
}


@pytest.mark.parametrize("name", sorted(path.name for path in (ROOT / "examples").glob("*.py")))
@pytest.mark.slow
def test_an_example_runs(name, tmp_path):
    pytest.importorskip("bpy")
    done = subprocess.run([sys.executable, "-P", ROOT / "examples" / name, tmp_path], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert [text for text in EXPECTED[name] if text not in done.stdout] == [], done.stdout
    for model in tmp_path.glob("*.fbx"):
        assert "Chunk_0_0_Buildings_LOD2" in ufbx(model)["nodes"]
