"""The networks that one world is made with. A process loads each once."""

from __future__ import annotations

import hashlib
import zlib
from collections.abc import Hashable, Iterable, Iterator
from functools import partial
from pathlib import Path

from ..cache import Cache
from ..formats.trained_style import TrainedStyle
from .engine import Engine, Model, choose_engine
from .weights import parse_weights, read_weights, weights_folder

_NAMES = (
    "landuse",
    "streets",
    "street-codes",
    "blocks",
    "block-context",
    "block-templates",
    "block-grid",
    "footprints",
)
FOR_BUILDINGS = ("blocks", "block-context", "block-templates", "footprints")
_loaded: Cache[Hashable, Model] = Cache(14)


class Networks:
    """Those of the user's own `style` take the place of the folder's."""

    def __init__(self, *, device: str, engine: str, weights_dir: Path | None, style: bytes = b"") -> None:
        open_model = choose_engine(device=device, engine=engine)
        folder = weights_folder(weights_dir)
        own = TrainedStyle.from_bytes(style, "the world's style").networks if style else {}
        self._models: dict[str, Model] = {}
        for name in _NAMES:
            # Weights from before there were templates have no network for them, and need none.
            if name == "block-templates" and not self._models["blocks"].weights.config.get("templates"):
                continue
            version = zlib.crc32(own[name]) if name in own else _version(folder / f"{name}.safetensors")
            self._models[name] = _loaded.get(
                (name, version, device, engine), partial(_load, open_model, folder, name, own)
            )

    def __call__(self, name: str) -> Model:
        return self._models[name]

    def opening(self, names: Iterable[str] = _NAMES) -> Iterator[object]:
        """Get some ready, a step at a time."""
        for name in names:
            yield from getattr(self._models.get(name), "opening", tuple)()

    def fingerprint(self, method: int) -> str:
        checksums = [model.weights.checksum for model in self._models.values()]
        return hashlib.sha256(" ".join([str(method), *checksums]).encode()).hexdigest()[:16]

    @property
    def on_torch(self) -> bool:
        return hasattr(self._models["landuse"], "resident")


def _version(path: Path) -> Hashable:
    return (path, path.stat().st_mtime_ns, path.stat().st_size) if path.is_file() else None


def _load(open_model: Engine, folder: Path, name: str, own: dict[str, bytes]) -> Model:
    return open_model(parse_weights(own[name], name, "of the style") if name in own else read_weights(folder, name))
