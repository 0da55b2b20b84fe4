"""What an engine gets beside the meshes: a heightmap, landuse weight maps, and gameplay data."""

from __future__ import annotations

import io
import json
from pathlib import Path

import numpy as np
import shapely
from PIL import Image

from ..arrays import Array, Bools, Complexes, Floats
from ..formats.targets import HEIGHT_RANGE_M, TARGETS, Target
from ..world.chunk import CHUNK_M, Chunk
from ..world.region import chunk_name
from ..world.vocabulary import LANDUSES
from .gameplay import gameplay_data
from .local import LocalChunk
from .relief import Relief

_TOP_LEVEL = 2**16 - 1


def write_engine_data(stored: Chunk, target_name: str, folder: Path) -> None:
    """Write one chunk's files into `folder/terrain` and `folder/data`."""
    for name, content in engine_files(stored, TARGETS[target_name]).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def engine_files(stored: Chunk, target: Target) -> dict[str, bytes]:
    """One chunk's, by their paths in a folder for streaming."""
    chunk = LocalChunk(stored)
    relief = Relief(chunk)
    name = f"Chunk_{chunk_name(stored.coord)}"
    places = _sample_places(target)
    files = {f"terrain/{name}_height{target.heightmap_suffix}": _heightmap(relief.ground_m(places), target)}
    for use, mask in _landuse_masks(chunk, places).items():
        if mask.any():
            rows = mask[::-1] if target.weight_maps_bottom_up else mask
            files[f"terrain/{name}_{use}.png"] = _png(rows.astype(np.uint8) * 255)
    return files | {
        f"data/{name}.json": json.dumps(gameplay_data(chunk, relief, target), separators=(",", ":")).encode()
    }


def _sample_places(target: Target) -> Complexes:
    """(rows, columns), from edge to edge. Columns run along the engine's x, and rows along its other level axis."""
    steps = np.linspace(-0.5, 0.5, target.heightmap_px) * CHUNK_M
    across, down = (complex(east, north) for east, north, up in target.axes if not up)
    return CHUNK_M * (0.5 + 0.5j) + across * steps + down * steps[:, None]


def _heightmap(heights_m: Floats, target: Target) -> bytes:
    low_m, high_m = HEIGHT_RANGE_M
    shares = np.clip((heights_m - low_m) / (high_m - low_m), 0, 1)
    levels = np.rint(_TOP_LEVEL * shares).astype("<u2")
    return _png(levels) if target.heightmap_suffix == ".png" else levels.tobytes()


def _png(pixels: Array) -> bytes:
    content = io.BytesIO()
    Image.fromarray(pixels).save(content, "PNG")
    return content.getvalue()


def _landuse_masks(chunk: LocalChunk, places: Complexes) -> dict[str, Bools]:
    """Each place is in exactly one mask. What no use of the land claims is water."""
    masks = {}
    unclaimed = np.ones(places.shape, bool)
    for use in LANDUSES:
        if use != "water":
            masks[use] = unclaimed & shapely.contains_xy(chunk.land_of(use), places.real, places.imag)
            unclaimed &= ~masks[use]
    return masks | {"water": unclaimed}
