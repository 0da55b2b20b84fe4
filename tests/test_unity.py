"""The Unity package, compiled against declarations of Unity's API. None of it is run."""

import shutil
import subprocess
from pathlib import Path

DECLARATIONS = Path(__file__).resolve().parent / "unity"
PACKAGE = Path(__file__).resolve().parents[1] / "assets" / "importers" / "unity-package"


def test_the_package_compiles_and_its_runtime_needs_no_editor(need, tmp_path):
    need(shutil.which("mcs"), "Mono's C# compiler")

    def compiled(name, sources, *references):
        library = tmp_path / f"{name}.dll"
        options = ["-warnaserror", "-target:library", f"-out:{library}", *(f"-r:{each}" for each in references)]
        run = subprocess.run(["mcs", *options, *sources], capture_output=True, text=True, check=False)
        assert run.returncode == 0, run.stdout + run.stderr
        return library

    engine = compiled("UnityEngine", [DECLARATIONS / "UnityEngine.cs"])
    editor = compiled("UnityEditor", [DECLARATIONS / "UnityEditor.cs"], engine)
    runtime = compiled("Cityloom", PACKAGE.glob("Runtime/*.cs"), engine)
    compiled("Cityloom.Editor", PACKAGE.glob("Editor/*.cs"), engine, editor, runtime)
