"""The import hook that serves old module names, and gives each module its old names as it loads."""

from __future__ import annotations

import sys
import tomllib
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import ModuleType

from .aliases import Renames, add_aliases


class Finder:
    """It answers only for the modules that the tables name."""

    def __init__(self, package: str) -> None:
        self.cityloom_package = package

    @cached_property
    def _renames(self) -> Renames:
        paths = sorted(Path(__file__).with_name("renames").glob("*.toml"))
        return Renames(self.cityloom_package, [tomllib.loads(path.read_text(encoding="utf-8")) for path in paths])

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        module = name.removeprefix(f"{self.cityloom_package}.")
        if module == name:
            return None
        if module in self._renames.modules:
            return ModuleSpec(name, _MovedModule(f"{self.cityloom_package}.{self._renames.modules[module]}"))
        if not self._renames.has_aliases(module):
            return None
        others = (finder.find_spec(name, path, target) for finder in sys.meta_path if finder is not self)
        spec = next((found for found in others if found is not None), None)
        if spec is not None and spec.origin is not None:
            spec.loader = _AliasedModule(name, spec.origin, partial(add_aliases, self._renames, module))
        return spec


class _MovedModule(Loader):
    def __init__(self, new_name: str) -> None:
        self._new_name = new_name

    def exec_module(self, module: ModuleType) -> None:
        """Python gives the importer whatever it finds in `sys.modules` afterwards."""
        sys.modules[module.__name__] = import_module(self._new_name)


class _AliasedModule(SourceFileLoader):
    def __init__(self, name: str, path: str, finish: Callable[[ModuleType], None]) -> None:
        super().__init__(name, path)
        self._finish = finish

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        self._finish(module)
