"""Named arrays in one file, to pass between processes: the length of a JSON index, that index, and their bytes.

numpy's own archives are much slower, since they copy each array and sum its bytes both ways.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from io import BufferedReader
from pathlib import Path

import numpy as np

from ..arrays import Array

_LENGTH_BYTES = 8


def write_arrays(path: Path, arrays: Mapping[str, Array]) -> None:
    entries = {}
    offset = 0
    for name, array in arrays.items():
        entries[name] = (array.dtype.str, array.shape, offset)
        offset += array.nbytes
    index = json.dumps(entries).encode()
    with Path(path).open("wb") as file:
        file.write(len(index).to_bytes(_LENGTH_BYTES, "little") + index)
        for array in arrays.values():
            file.write(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)


class ArrayFile(Mapping[str, Array]):
    """Each array is read when it is asked for, from a file that is open."""

    def __init__(self, file: BufferedReader) -> None:
        self._file = file
        self._entries = json.loads(file.read(int.from_bytes(file.read(_LENGTH_BYTES), "little")))
        self._start = file.tell()

    def __getitem__(self, name: str) -> Array:
        kind, shape, offset = self._entries[name]
        array = np.empty(shape, kind)
        self._file.seek(self._start + offset)
        if self._file.readinto(array.reshape(-1).view(np.uint8).data) != array.nbytes:
            raise OSError(f"{self._file.name} ends before its array {name} does")
        return array

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)
