"""A generator's surveys, landuse, sectors and neighbourhoods, kept on disk so that the next run has them.

They are pickles, so they lie in the user's own cache and never in a world's folder, which may come from anyone. Each is
named for all that it depends on. One that is missing or damaged is made again, and a failure to write one is ignored.
"""

from __future__ import annotations

import hashlib
import json
import os
import platform
import secrets
import zlib
from collections.abc import Hashable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..cache import Cache
from ..files import cache_folder
from ..generation.pipeline import Generator
from ..generation.recipe import Recipe
from ..site.main_roads import QuarterKey
from ..streets.sectors import SectorKey
from . import pickling

LIMIT_BYTES = 256 * 2**20
"""Of all worlds together. Past it, those longest unused are deleted."""
_PACKAGE = Path(__file__).resolve().parents[2]
_COMPRESSION = 1


class KeptLayers:
    """For a recipe that has no `world`, or that makes stored chunks again, nothing is kept."""

    def __init__(self, recipe: Recipe, generator: Generator) -> None:
        self._generator = generator
        self._folder = cache_folder() / "layers"
        world = recipe.world if recipe.held is None and recipe.focus is None else None
        settings = [json.dumps(each and each.as_json()) for each in (recipe.header.settings, recipe.header.first)]
        self._layout = (_installation(), world.resolve(), settings, recipe.layout_key) if world else ()
        """All that landuse and streets depend on. It is empty if nothing is kept."""
        self._buildings = (self._layout, recipe.key)
        self._asked: set[str] = set()
        """The ids of the neighbourhoods that this run has built in."""
        self._whole: dict[str, Cache[Any, Any]] = {"site": generator.site.surveys, "landuse": generator.landuse.windows}
        """These are small, and have one file each."""
        for name, held in self._whole.items():
            for key, value in self._read(self._layout, name) or ():
                held.put(key, value)

    def load_quarters(self, keys: Iterable[QuarterKey]) -> None:
        self._load((self._layout, "sectors"), keys, self._generator.divided)

    def load_streets(self, keys: Iterable[SectorKey]) -> None:
        self._load((self._layout, "streets"), keys, self._generator.traced)

    def load_plans(self, keys: Iterable[SectorKey]) -> None:
        self._load((self._layout, "plans"), keys, self._generator.planned)

    def load_neighbourhoods(self, names: Iterable[str]) -> None:
        names = list(names)
        self._asked.update(names)
        self._load(self._buildings, names, self._generator.surveyed)

    def save(self) -> None:
        """What the generator still holds."""
        if not self._layout:
            return
        generator = self._generator
        with suppress(OSError):
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            for name, held in self._whole.items():
                self._write(self._layout, name, held.items())
            self._write_new((self._layout, "sectors"), generator.divided)
            self._write_new((self._layout, "streets"), generator.traced)
            self._write_new((self._layout, "plans"), generator.planned)
            for name, surveyed in generator.surveyed.items():
                if name in self._asked:
                    self._write(self._buildings, name, surveyed)
            _prune(self._folder)

    def _write_new(self, scope: object, held: Cache[Any, Any]) -> None:
        for key, layer in held.items():
            if not self._path(scope, key).exists():
                self._write(scope, key, layer)

    def _load(self, scope: object, keys: Iterable[Hashable], held: Cache[Any, Any]) -> None:
        for key in keys:
            if key not in held and (value := self._read(scope, key)) is not None:
                held.put(key, value)

    def _path(self, scope: object, key: Hashable) -> Path:
        return self._folder / hashlib.sha256(repr((scope, key)).encode()).hexdigest()[:32]

    def _read(self, scope: object, key: Hashable) -> Any:
        if not self._layout:
            return None
        path = self._path(scope, key)
        try:
            value = pickling.loads(zlib.decompress(path.read_bytes()))
            os.utime(path)
        except Exception:  # Unpickling can fail in any way.
            with suppress(OSError):
                path.unlink()
            return None
        return value

    def _write(self, scope: object, key: Hashable, value: object) -> None:
        partial = self._folder / f"{secrets.token_hex(8)}.partial"
        try:
            partial.write_bytes(zlib.compress(pickling.dumps(value), _COMPRESSION))
            partial.replace(self._path(scope, key))
        finally:
            partial.unlink(missing_ok=True)


@cache
def _installation() -> str:
    """It changes with the code, the shipped styles, the libraries and the machine."""
    files = sorted([*(_PACKAGE / "core").rglob("*.py"), *(_PACKAGE / "assets" / "styles").iterdir()])
    stamps = [(str(path), status.st_mtime_ns, status.st_size) for path in files for status in [path.stat()]]
    return hashlib.sha256(repr((stamps, np.__version__, shapely.__version__, platform.node())).encode()).hexdigest()


def _prune(folder: Path) -> None:
    total = 0
    files = [(path.stat(), path) for path in folder.iterdir()]
    for status, path in sorted(files, key=lambda pair: -pair[0].st_mtime):
        total += status.st_size
        if total > LIMIT_BYTES:
            path.unlink(missing_ok=True)
