"""Where the props stand: plants by landuse, and furniture and parked cars by the class of street."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Complexes, Floats, as_complex, as_points
from ..site.noise import Noise
from ..world.chunk import CHUNK_M, WATER_LEVEL_M
from ..world.randomness import rng_for
from .cover import Cover, outline_stations
from .furniture import FENCE_M
from .ground import Ground
from .local import LocalChunk, covered, in_chunk, nearest
from .looks import chance, known_look, pick
from .materials import Material
from .mesh import rectangles
from .props import PROP_KINDS, Role, props_for
from .roads import PARKING_LANE_M, Roads

_PLANT_CELL_M = 8
# The chance of a tree, and of a shrub, in each cell.
_PLANTING = {
    "forest": (0.88, 0.05), "park": (0.2, 0.07), "cemetery": (0.12, 0.04), "scrub": (0.07, 0.3),
    "meadow": (0.012, 0.02),
    "residential": (0.3, 0.2), "civic": (0.2, 0.08), "commercial": (0.08, 0.06), "industrial": (0.03, 0.06),
}  # fmt: skip
_SOFT = (Material.GRASS, Material.FOREST_FLOOR)
_CAR_M = (4.4, 1.8)
_BAY_M = (5.0, 2.6)


class Scatter:
    """`instances` are as in `ChunkMeshes`. `bay_lines` are the quads to paint between the bays of car parks."""

    def __init__(self, chunk: LocalChunk, ground: Ground, roads: Roads, cover: Cover) -> None:
        self._chunk, self._ground, self._roads, self._looks = chunk, ground, roads, known_look(chunk.style_of())
        self._rng = rng_for(0, "scatter", *chunk.coord)
        self._rows: dict[str, list[Floats]] = defaultdict(list)
        self._plant()
        self._line_streets()
        self._front_gardens()
        self._hedge_fields(cover)
        self._bury()
        drives = np.stack(cover.drives, axis=1)
        self._park(drives[self._rng.random(len(drives)) < 0.45], on=Material.PAVING)
        self.bay_lines = self._fill_car_parks(cover)
        self.instances = {kind: np.concatenate(rows).astype(np.float32) for kind, rows in sorted(self._rows.items())}

    def _put(self, kinds: Any, places: Complexes, headings: Any, scale: Any = 1.0, *, length_m: float = 0.0) -> None:
        """A prop with a `length_m` leans with the ground along it."""
        kinds, headings, scale = (np.broadcast_to(each, places.shape) for each in (kinds, headings, scale))
        (back_m, front_m), _ = self._ground.under(places + headings * length_m / 2 * np.array([[-1], [1]]))
        pitch = np.arctan2(back_m - front_m, length_m or 1)
        rows = np.stack([places.real, places.imag, (back_m + front_m) / 2, np.angle(headings), pitch, scale], axis=1)
        for kind in np.unique(kinds[in_chunk(places)]).tolist():
            self._rows[kind].append(rows[(kinds == kind) & in_chunk(places)])

    def _on(self, places: Complexes, *materials: Material, road: bool = False) -> NDArray[np.bool_]:
        """Whether places are dry, off any bridge, on one of the materials, and on the carriageway or off it."""
        heights_m, triangle = self._ground.under(places)
        fits = np.isin(self._ground.material[triangle], materials) & (self._ground.is_carriageway(triangle) == road)
        return fits & ~self._ground.is_deck[triangle] & (heights_m > WATER_LEVEL_M + 0.4)

    def _clear(self, plans: Complexes, margin_m: float) -> NDArray[np.bool_]:
        """Whether rectangles (count, 4) keep away from buildings."""
        clear = np.ones(len(plans), bool)
        clear[self._chunk.building_tree.query(shapely.polygons(as_points(plans)), "dwithin", margin_m)[0]] = False
        return clear

    def _turns(self, count: int) -> Complexes:
        return np.exp(2j * np.pi * self._rng.random(count))

    def _grow(self, kinds: NDArray[np.str_], places: Complexes, scale: Floats) -> None:
        """Plants shrink to clear the buildings, or are left out."""
        crown_m = np.array([PROP_KINDS[kind].crown_m for kind in kinds.tolist()])
        scale = np.minimum(scale, (nearest(self._chunk.building_tree, places, 8)[1] - 0.1) / crown_m)
        kept = scale > 0.45
        self._put(kinds[kept], places[kept], self._turns(int(kept.sum())), scale[kept])

    def _plant(self) -> None:
        rng, steps = self._rng, np.arange(0, CHUNK_M, _PLANT_CELL_M)
        places = (steps + 1j * steps[:, None]).ravel()
        places = places + _PLANT_CELL_M * as_complex(rng.uniform(0.05, 0.95, (len(places), 2)))
        places = places[self._on(places, *_SOFT) & (self._chunk.to_street(places, 16)[1] > 1.8)]
        uses, world = self._chunk.uses_at(places), as_points(places + self._chunk.origin)
        tree, shrub = np.array([_PLANTING.get(use, (0, 0)) for use in uses.tolist()]).reshape(-1, 2).T
        in_forest, uniform = uses == "forest", rng.random(len(places))
        tree = np.where(in_forest, tree, tree * np.clip(1 + 3.5 * Noise(0, "groves", 70, octaves=2)(world), 0.1, 3))
        conifers = Noise(0, "conifers", 420, octaves=2)(world) + rng.normal(0, 0.12, len(places)) > 0.12
        woodland = np.where(conifers, "pine", rng.choice(["oak", "oak", "oak", "birch"], len(places)))
        kinds = np.where(in_forest, woodland, rng.choice(self._looks.trees, len(places)))
        kinds = np.where(uniform < tree, kinds, rng.choice(["shrub", "light_shrub"], len(places)))
        scale = rng.uniform(0.65, 1.2, len(places)) * np.where(in_forest, 1.35, 1)
        self._grow(*(each[uniform < tree + shrub] for each in (kinds, places, scale)))

    def _beside(
        self, spacing_m: float, beyond_kerb_m: Any, keep_off_m: float = 1.0
    ) -> tuple[Complexes, Complexes, Any]:
        """Along both sides of every street: places, headings with the road on their left, and stretch numbers."""
        found = [(np.zeros(0, complex), np.zeros(0, complex), np.zeros(0, int))]
        for number, stretch in enumerate(self._roads.stretches):
            places, heading = stretch.stations(spacing_m, keep_off_m=keep_off_m)
            for side, way in enumerate((heading, -heading)):
                if (beyond_m := beyond_kerb_m(stretch, side)) is not None:
                    offset_m = stretch.street.width_m / 2 + beyond_m
                    found.append((places - 1j * way * offset_m, way, np.full(len(places), number)))
        places, headings, numbers = (np.concatenate(column) for column in zip(*found, strict=True))
        return places, headings, numbers

    def _line_streets(self) -> None:
        rng, town = self._rng, self._roads.in_town
        places, way, _ = self._beside(
            27, lambda each, side: 0.35 if side or each.street.street_class != "residential" else None
        )
        lit = self._on(places, Material.PAVING) & town(places) & self._clear(rectangles(places, way, 0.2, 0.2), 0.1)
        self._put("street_light", lights := places[lit], way[lit])

        def planted(stretch: Any, side: int) -> float | None:
            is_avenue = (
                chance(
                    f"{stretch.street.width_m} {round(np.angle(stretch.frames(np.zeros(1))[1][0] ** 2), 1)}", "avenue"
                )
                < 0.6
            )
            return (
                0.7
                if stretch.street.pavement_m >= 2 and (is_avenue or stretch.street.street_class == "primary")
                else None
            )

        places, way, _ = self._beside(12, planted, 5)
        free = nearest(shapely.STRtree(shapely.points(as_points(lights))), places, 4)[0] < 0
        places = places[free & self._on(places, Material.PAVING) & (rng.random(len(places)) < 0.85)]
        self._grow(
            np.where(rng.random(len(places)) < 0.75, "oak", "birch"), places, rng.uniform(0.6, 0.85, len(places))
        )

        places, way, _ = self._beside(34, lambda each, side: each.street.pavement_m + 0.6, 4)
        restful = np.isin(self._chunk.uses_at(places), ("park", "civic", "commercial", "cemetery"))
        restful &= self._on(places, Material.GRASS, Material.PAVING) & self._clear(rectangles(places, way, 2, 0.8), 0.5)
        self._put("bench", places[restful], way[restful], length_m=1.4)

        places, way, _ = self._beside(
            5.7, lambda each, side: -PARKING_LANE_M / 2 if side < each.lanes.parking else None, 6
        )
        taken = rng.random(len(places)) < np.interp(
            nearest(self._chunk.building_tree, places, 25)[1], (6, 12, 25), (0.6, 0.15, 0)
        )
        self._park(np.stack([places, way], axis=1)[taken], on=Material.ASPHALT, road=True)

    def _park(self, frames: Complexes, *, on: Material, road: bool = False) -> None:
        """`frames` is (count, 2): places and headings."""
        plans = rectangles(frames[:, 0], frames[:, 1], *_CAR_M)
        frames = frames[self._on(plans, on, road=road).all(axis=1) & self._clear(plans, 0.3)]
        self._put(self._rng.choice(list(props_for(Role.CAR)), len(frames)), frames[:, 0], frames[:, 1], length_m=2.7)

    def _front_gardens(self) -> None:
        places, way, _ = self._beside(FENCE_M, lambda each, side: each.street.pavement_m + 0.6)
        house = nearest(self._chunk.building_tree, places, 18)[0]
        ids = [building.id for building in self._chunk.buildings] + [""]
        kinds = np.array([pick(self._looks.boundaries, ids[k], "boundary") for k in house.tolist()], str)
        along = places[:, None] + way[:, None] * np.linspace(-0.5, 0.5, 5) * FENCE_M
        kept = (
            (self._chunk.built_uses[house] == "house") & (kinds != "none") & self._on(along, Material.GRASS).all(axis=1)
        )
        kept &= self._clear(rectangles(places, way, FENCE_M + 0.4, 1), 0.3)
        self._put(kinds[kept], places[kept], way[kept], length_m=FENCE_M)

    def _hedge_fields(self, cover: Cover) -> None:
        """Along the sides of fields that face one way, so that no boundary gets two hedges."""
        scale = 1.6
        for field in cover.fields:
            places, way = outline_stations(shapely.orient_polygons(field.area), FENCE_M * scale)
            places = places - 2.5j * way
            kept = in_chunk(places) & ((way * np.exp(0.3j)).real > 0) & (self._chunk.to_street(places, 20)[1] > 5)
            places, way = places[kept], way[kept]
            kept = self._on(places, Material.GRASS) & self._clear(rectangles(places, way, FENCE_M * scale, 2), 2)
            places, way, uniform = places[kept], way[kept], self._rng.random(int(kept.sum()))
            self._put("hedge", places[uniform > 0.1], way[uniform > 0.1], scale, length_m=FENCE_M * scale)
            trees = places[uniform < 0.08]
            self._grow(np.full(len(trees), "oak"), trees, self._rng.uniform(0.8, 1.4, len(trees)))

    def _rows_in(self, area: Any, along_m: float, across_m: Floats, period_m: float) -> tuple[Complexes, Complexes]:
        """Places in rows across each piece of an area, square to the street nearest to it."""
        found = [(np.zeros(0, complex), np.zeros(0, complex))]
        for piece in (each for each in shapely.get_parts(area) if each.area > 150):
            middle, reach_m = complex(*piece.centroid.coords[0]), 2 * shapely.minimum_bounding_radius(piece)
            way = np.append(self._chunk.segment_heading, 1)[
                nearest(self._chunk.segments, np.array([middle]), 300)[0][0]
            ]
            rows_m = (np.arange(-reach_m, reach_m, period_m)[:, None] + across_m).ravel()
            places = (middle + way * (np.arange(-reach_m, reach_m, along_m) + 1j * rows_m[:, None])).ravel()
            places = places[in_chunk(places)]
            places = places[covered(piece, places)]
            found.append((places, np.full(len(places), way)))
        return np.concatenate([places for places, _ in found]), np.concatenate([ways for _, ways in found])

    def _bury(self) -> None:
        places, way = self._rows_in(self._chunk.land_of("cemetery"), 4.0, np.array([0.0]), 8.0)
        kept = (
            (self._rng.random(len(places)) < 0.6)
            & (self._chunk.to_street(places, 20)[1] > 4)
            & self._on(places, Material.GRASS)
        )
        self._put("gravestone", places[kept], way[kept], self._rng.uniform(0.8, 1.3, int(kept.sum())))

    def _fill_car_parks(self, cover: Cover) -> Complexes:
        length_m, width_m = _BAY_M
        places, way = self._rows_in(cover.car_parks, width_m, np.array([0, length_m + 0.1]), 2 * length_m + 6.5)
        bays = rectangles(places, 1j * way, length_m + 1, width_m + 1)
        usable = self._on(bays, Material.ASPHALT).all(axis=1) & self._clear(bays, 2.5)
        places, way = places[usable], way[usable]
        busy = np.where(self._chunk.uses_at(places) == "commercial", 0.4, 0.14)
        self._park(np.stack([places, 1j * way], axis=1)[self._rng.random(len(places)) < busy], on=Material.ASPHALT)
        return rectangles(places + way * width_m / 2, 1j * way, length_m, 0.12)
