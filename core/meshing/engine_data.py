"""What an engine gets beside the meshes: a heightmap, landuse weight maps, and streets and buildings for gameplay."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TypedDict

import numpy as np
import shapely
from PIL import Image

from ..arrays import Bools, Complexes, Floats, as_complex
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

_TOP_LEVEL = 2**16 - 1
_STREET_STEP_M = 16
"""The longest step between a street's points, so that they follow its grade."""
_INSIDE_BORDER = BOX.buffer(-0.005)

_Record = dict[str, object]


class _Junction(TypedDict):
    id: str
    position: list[float]
    border: bool
    streets: list[int]


def write_engine_data(stored: Chunk, target_name: str, folder: Path) -> None:
    """Write one chunk's files into `folder/terrain` and `folder/data`."""
    chunk = LocalChunk(stored)
    relief = Relief(chunk)
    target = TARGETS[target_name]
    name = f"Chunk_{chunk_name(stored.coord)}"
    for subfolder in ("terrain", "data"):
        (folder / subfolder).mkdir(parents=True, exist_ok=True)

    places = _sample_places(target)
    _write_heightmap(relief.ground_m(places), folder / "terrain" / f"{name}_height{target.heightmap_suffix}")
    for use, mask in _landuse_masks(chunk, places).items():
        if mask.any():
            rows = mask[::-1] if target.weight_maps_bottom_up else mask
            Image.fromarray(rows.astype(np.uint8) * 255).save(folder / "terrain" / f"{name}_{use}.png")

    junctions, streets = _street_graph(chunk, relief, target)
    gameplay = {"junctions": junctions, "streets": streets, "buildings": _buildings(chunk, relief, target)}
    (folder / "data" / f"{name}.json").write_text(json.dumps(gameplay), encoding="utf-8")


def _sample_places(target: Target) -> Complexes:
    """(rows, columns), from edge to edge. Columns run along the engine's x, and rows along its other level axis."""
    steps = np.linspace(-0.5, 0.5, target.heightmap_px) * CHUNK_M
    across, down = (complex(east, north) for east, north, up in target.axes if not up)
    return CHUNK_M * (0.5 + 0.5j) + across * steps + down * steps[:, None]


def _write_heightmap(heights_m: Floats, path: Path) -> None:
    low_m, high_m = HEIGHT_RANGE_M
    shares = np.clip((heights_m - low_m) / (high_m - low_m), 0, 1)
    levels = np.rint(_TOP_LEVEL * shares).astype("<u2")
    if path.suffix == ".png":
        Image.fromarray(levels).save(path)
    else:
        path.write_bytes(levels.tobytes())


def _landuse_masks(chunk: LocalChunk, places: Complexes) -> dict[str, Bools]:
    """Each place is in exactly one mask. What no use of the land claims is water."""
    masks = {}
    unclaimed = np.ones(places.shape, bool)
    for use in LANDUSES:
        if use != "water":
            masks[use] = unclaimed & shapely.contains_xy(chunk.land_of(use), places.real, places.imag)
            unclaimed &= ~masks[use]
    return masks | {"water": unclaimed}


def _in_engine(points_m: Floats, target: Target) -> Floats:
    """Points (..., 3) in the engine's axes and units. Adding 0.0 turns -0.0 into 0.0."""
    points = points_m @ np.array(target.axes).T * target.units_a_metre
    return points.round(3) + 0.0


def _street_graph(chunk: LocalChunk, relief: Relief, target: Target) -> tuple[list[_Junction], list[_Record]]:
    junctions: dict[str, _Junction] = {}
    streets: list[_Record] = []
    for number, street in enumerate(cut_streets(chunk.streets, BOX)):
        places = as_complex(shapely.get_coordinates(street.line.segmentize(_STREET_STEP_M)))
        points = _in_engine(lifted(places, relief.grade_m(places) - KERB_M), target).tolist()
        start = _junction(chunk, places[0], points[0])
        end = _junction(chunk, places[-1], points[-1])
        for junction in (start, end):
            junctions.setdefault(junction["id"], junction)["streets"].append(number)
        lanes = Lanes.of(street)
        streets.append(
            {
                "from": start["id"],
                "to": end["id"],
                "class": street.street_class,
                "lanes": lanes.driving,
                "parking_lanes": lanes.parking,
                "bridge": street.bridge,
                "width": street.width_m * target.units_a_metre,
                "pavement": street.pavement_m * target.units_a_metre,
                "points": points,
            }
        )
    return list(junctions.values()), streets


def _junction(chunk: LocalChunk, place: complex, position: list[float]) -> _Junction:
    """Its id is its place in the world, so one on a border has the same id in both chunks."""
    in_world = place + chunk.origin
    return {
        "id": f"{in_world.real + 0.0:.2f},{in_world.imag + 0.0:.2f}",
        "position": position,
        "border": not _INSIDE_BORDER.contains(shapely.Point(place.real, place.imag)),
        "streets": [],
    }


def _buildings(chunk: LocalChunk, relief: Relief, target: Target) -> list[_Record]:
    walls = Walls.survey(chunk)
    doors, facings = walls.doors()
    return [
        {
            "id": design.building.id,
            "use": design.building.use,
            "height": round(design.building.height_m * target.units_a_metre, 3),
            "storeys": design.building.storeys,
            "door": _in_engine(lifted(door, design.floor_m), target).tolist(),
            "door_facing": (_in_engine(lifted(facing, 0), target) / target.units_a_metre).round(3).tolist(),
        }
        for design, door, facing in zip(design_buildings(chunk, walls, relief), doors, facings, strict=False)
    ]
