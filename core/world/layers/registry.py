"""The list of declared layers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

from .kinds import WholeLayer
from .layer import Layer

_RESERVED_NAMES = {
    *("format", "table", "ground_m", "grade_m", "coord", "style", "terrain", "revision", "own_styles", "other_layers"),
    *("zone", "covered", "closed", "bounds", "area", "settings", "seed", "shore_m", "level_m", "urban"),
}
"""A chunk's file, or a class that holds layers, uses these for something else."""

_Declared = TypeVar("_Declared", bound=Layer[Any])


class Registry:
    """Layers are made, stored and exported in the order in which they were declared."""

    def __init__(self) -> None:
        self._layers: list[Layer[Any]] = []

    def __iter__(self) -> Iterator[Layer[Any]]:
        return iter(self._layers)

    def declare(self, layer: _Declared) -> _Declared:
        """A mistake in the declaration is a ValueError now, not a chunk that cannot be read later."""
        if taken := set(layer.stored_names) & (_RESERVED_NAMES | self.stored_names()):
            raise ValueError(f"a layer cannot be called {min(taken)!r}; that name is taken")
        if not is_dataclass(layer.record):
            raise ValueError(f"the record of the layer {layer.name!r} must be a dataclass")
        needed = {layer.geometry, *(layer.in_geojson.properties.values() if layer.in_geojson else ())}
        if isinstance(layer, WholeLayer):
            needed.add("id")
        if missing := needed - {each.name for each in fields(layer.record)}:
            raise ValueError(f"the record of the layer {layer.name!r} has no field {min(missing)!r}")
        self._layers.append(layer)
        return layer

    def withdraw(self, name: str) -> None:
        self._layers = [layer for layer in self._layers if layer.name != name]

    def stored_names(self) -> set[str]:
        return {name for layer in self for name in layer.stored_names}

    def with_record(self, record: type) -> Layer[Any]:
        """The first that has it."""
        return next(layer for layer in self if layer.record is record)
