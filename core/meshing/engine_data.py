"""What an engine gets beside the meshes: a heightmap, landuse weight maps, and streets and buildings for gameplay."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image

from ..arrays import Complexes, as_complex
from ..formats.targets import HEIGHT_RANGE_M, TARGETS, Target
from ..world.chunk import CHUNK_M, Chunk
from ..world.cutting import cut_streets
from ..world.region import chunk_name
from ..world.vocabulary import LANDUSES
from .buildings import design_buildings
from .local import BOX, LocalChunk
from .mesh import lifted
from .relief import Relief
from .roads import KERB_M, Lanes
from .walls import Walls


def write_engine_data(stored: Chunk, target_name: str, folder: Path) -> None:
    """Into `folder/terrain` and `folder/data`."""
    chunk, target, name = LocalChunk(stored), TARGETS[target_name], f"Chunk_{chunk_name(stored.coord)}"
    relief = Relief(chunk)
    for subfolder in ("terrain", "data"):
        (folder / subfolder).mkdir(parents=True, exist_ok=True)
    places = _samples(target)
    low_m, high_m = HEIGHT_RANGE_M
    levels = np.rint(65535 * np.clip((relief.ground_m(places) - low_m) / (high_m - low_m), 0, 1)).astype("<u2")
    heightmap = folder / "terrain" / f"{name}_height{target.heightmap_suffix}"
    if target.heightmap_suffix == ".png":
        Image.fromarray(levels).save(heightmap)
    else:
        heightmap.write_bytes(levels.tobytes())

    weights = {use: np.zeros(places.shape, bool) for use in LANDUSES}
    free = np.ones(places.shape, bool)
    for use in LANDUSES[:-1]:
        weights[use] = free & shapely.contains_xy(chunk.land_of(use), places.real, places.imag)
        free &= ~weights[use]
    for use, mask in (weights | {"water": free}).items():
        if mask.any():
            # Unity reads a picture's bottom row first, and a RAW file's first row first.
            rows = mask[::-1] if target.name == "unity" else mask
            Image.fromarray(rows.astype(np.uint8) * 255).save(folder / "terrain" / f"{name}_{use}.png")
    (folder / "data" / f"{name}.json").write_text(json.dumps(_gameplay(chunk, relief, target)), encoding="utf-8")


def _samples(target: Target) -> Complexes:
    """Columns run along the engine's x, and rows along its other level axis, from edge to edge of the chunk."""
    steps = np.linspace(-0.5, 0.5, target.heightmap_px) * CHUNK_M
    across, down = (complex(*axis[:2]) for axis in target.axes if not axis[2])
    return CHUNK_M * (0.5 + 0.5j) + across * steps + down * steps[:, None]


def _gameplay(chunk: LocalChunk, relief: Relief, target: Target) -> dict[str, Any]:
    def in_engine(places: Any, z_m: Any) -> Any:
        points: NDArray[Any] = lifted(places, z_m) @ np.array(target.axes).T * target.units_a_metre
        return (points.round(3) + 0.0).tolist()

    nodes: dict[str, dict[str, Any]] = {}
    streets = []
    for number, street in enumerate(cut_streets(chunk.streets, BOX)):
        places = as_complex(shapely.get_coordinates(street.line.segmentize(16)))
        points, lanes, ends = in_engine(places, relief.grade_m(places) - KERB_M), Lanes.of(street), []
        for end in (0, -1):
            world = places[end] + chunk.origin
            ends.append(key := f"{world.real + 0.0:.2f},{world.imag + 0.0:.2f}")
            on_border = not BOX.buffer(-0.005).contains(shapely.Point(places[end].real, places[end].imag))
            nodes.setdefault(key, {"id": key, "position": points[end], "border": on_border, "streets": []})[
                "streets"
            ].append(number)
        sizes = {"width": street.width_m * target.units_a_metre, "pavement": street.pavement_m * target.units_a_metre}
        facts = {
            "class": street.street_class,
            "lanes": lanes.driving,
            "parking_lanes": lanes.parking,
            "bridge": street.bridge,
        }
        streets.append({"from": ends[0], "to": ends[1], **facts, **sizes, "points": points})

    walls = Walls.survey(chunk)
    buildings = [
        {
            "id": design.building.id,
            "use": design.building.use,
            "height": round(design.building.height_m * target.units_a_metre, 3),
            "storeys": design.building.storeys,
            "door": in_engine(door, design.floor_m),
            "door_facing": (np.array(in_engine(out, 0)) / target.units_a_metre).round(3).tolist(),
        }
        for design, door, out in zip(design_buildings(chunk, walls, relief), *walls.doors(), strict=False)
    ]
    return {"junctions": list(nodes.values()), "streets": streets, "buildings": buildings}
