"""Pickles that hold many shapes. Each alone takes shapely longer to write than it took to make, so all go together."""

from __future__ import annotations

import io
import pickle
from collections.abc import Sequence
from typing import Any

_SHAPES = ("Point", "LineString", "Polygon", "MultiLineString", "MultiPolygon", "GeometryCollection")
"""Not rings, which WKB cannot tell from lines."""


def dumps(value: object) -> bytes:
    import shapely

    shapes: list[Any] = []

    def set_aside(shape: object) -> tuple[object, tuple[int]]:
        shapes.append(shape)
        return _shape, (len(shapes) - 1,)

    file = io.BytesIO()
    pickler = pickle.Pickler(file, pickle.HIGHEST_PROTOCOL)
    table: Any = {getattr(shapely, name): set_aside for name in _SHAPES}
    pickler.dispatch_table = table
    pickler.dump(value)
    return pickle.dumps(list(shapely.to_wkb(shapes)) if shapes else []) + file.getvalue()


def loads(content: bytes) -> Any:
    import shapely

    file = io.BytesIO(content)
    wkb = pickle.load(file)
    return _Unpickler(file, list(shapely.from_wkb(wkb)) if wkb else []).load()


def _shape(number: int) -> object:
    """In a pickle, it stands for the shape of that number."""
    raise pickle.UnpicklingError("this pickle is for `pickling.loads`")


class _Unpickler(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, shapes: Sequence[object]) -> None:
        super().__init__(file)
        self._shapes = shapes

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        return self._shapes.__getitem__ if found is _shape else found
