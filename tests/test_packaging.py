"""A checkout has every module and library to hand, so it hides what the zip or a pip install would lack."""

import re
import runpy
import tomllib

from conftest import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
DEV = runpy.run_path(str(ROOT / "dev.py"))


def test_the_zip_has_a_wheel_for_each_dependency_that_blender_lacks():
    needed = {re.match(r"[\w-]+", each)[0] for each in PROJECT["project"]["dependencies"]}
    assert needed - set(DEV["WHEELS"]) == {"numpy"}


def test_pip_installs_every_package():
    folders = [path.parent for name in set(DEV["SHIPPED"]) - {"assets"} for path in (ROOT / name).rglob("__init__.py")]
    found = {".".join(("cityloom", *folder.relative_to(ROOT).parts)) for folder in folders}
    assert found | {"cityloom"} == set(PROJECT["tool"]["setuptools"]["packages"])
