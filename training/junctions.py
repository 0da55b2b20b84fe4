"""Measure the `[junctions]` table of each style: its dual carriageways, roundabouts and one-way streets.

    python -m cityloom.training.junctions EXTRACTS CACHE

Carriageways and roundabouts are found by their shape, since not every extract tags them. Motorways are left out.
"""

from __future__ import annotations

import argparse
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import numpy as np
import shapely

from ..core.arrays import Bools, Complexes, Floats, Geometries, Indices, as_complex, as_points
from ..core.formats.extract import Extract, Trait
from ..core.geometry import polygons_in
from ..core.world.style import JunctionStyle
from ..core.world.vocabulary import STREET_CLASSES
from .data import Sources

_MINOR = STREET_CLASSES.index("residential")
_STEP_M = 20.0
_APART_M = (3.0, 40.0)
"""How far apart the centre lines of two carriageways may be."""
_OPPOSED_COSINE = -0.95
_LEAST_ROUNDNESS = 0.92
_LEAST_RING_ARMS = 3
_FEWEST_RADII = 10
"""A style with fewer roundabouts than this takes the radius of all styles together."""
_WIDEST_M = 32.0
"""The most that a style may give as a separation."""
_RING_RADII_M = (6.0, 60.0)
_ONE_JUNCTION_M = 14.0
"""Nodes within twice this of each other are one junction."""
_BESIDE_M = 2.5


@dataclass
class Tally:
    """What has been counted in the regions of one style."""

    counts: Counter[str] = field(default_factory=Counter)
    lengths_m: defaultdict[str, list[float]] = field(default_factory=lambda: defaultdict(list))

    def add(self, name: str, flags: Bools | Floats, of: float | None = None) -> None:
        """Count towards a share. `of` is the whole, if that is not one for each flag."""
        self.counts[name] += round(float(flags.sum()))
        self.counts[f"all {name}"] += len(flags) if of is None else round(of)

    def share(self, name: str) -> float:
        return round(self.counts[name] / max(self.counts[f"all {name}"], 1), 4)

    def percentile_m(self, name: str, percent: float) -> float:
        return round(float(np.percentile(self.lengths_m[name] or [np.nan], percent)), 1)

    def radius_m(self, name: str, every_style: Iterable[Tally]) -> float:
        radii_m = self.lengths_m[name]
        if len(radii_m) < _FEWEST_RADII:
            radii_m = [radius_m for tally in every_style for radius_m in tally.lengths_m[name]]
        return round(float(np.median(radii_m or [np.nan])), 1)

    def figures(self, every_style: Collection[Tally] = ()) -> JunctionStyle:
        return JunctionStyle(
            dual_primary=self.share("dual primary"),
            dual_secondary=self.share("dual secondary"),
            dual_tertiary=self.share("dual tertiary"),
            separation_m=self.percentile_m("separation", 50),
            wide_separation_m=min(self.percentile_m("separation", 90), _WIDEST_M),
            major_roundabouts=self.share("major roundabouts"),
            side_roundabouts=self.share("side roundabouts"),
            minor_roundabouts=self.share("minor roundabouts"),
            major_radius_m=self.radius_m("major radius", every_style),
            minor_radius_m=self.radius_m("minor radius", every_style),
            one_way=self.share("one-way"),
        )


@dataclass(frozen=True)
class Network:
    """A region's ordinary streets. A one-way line runs with its traffic."""

    lines: Geometries
    street_class: Indices
    is_oneway: Bools
    off_side: complex = 1j
    """Turns a heading towards the median."""

    @classmethod
    def of(cls, extract: Extract) -> Network:
        is_slip = extract.streets_with(Trait.LINK)
        is_ordinary = ~is_slip & ~extract.streets_with(Trait.MOTORWAY)
        network = cls(
            extract.streets[is_ordinary],
            extract.street_class[is_ordinary].astype(np.intp),
            extract.streets_with(Trait.ONEWAY)[is_ordinary],
        )
        # One style may have regions that drive on either side.
        return max(network, replace(network, off_side=-1j), key=Network._paired_streets)

    def _paired_streets(self) -> int:
        street = np.flatnonzero(self.is_oneway & (self.street_class != _MINOR))
        return int(np.isfinite(self.separations_m(street, shapely.length(self.lines[street]) / 2)).sum())

    def frames(self, street: Indices, along_m: Floats) -> tuple[Complexes, Complexes]:
        """Places on streets, and the streets' directions there."""
        lines = self.lines[street]
        behind = _places_on(lines, np.maximum(along_m - 2, 0))
        step = _places_on(lines, along_m + 2) - behind
        return _places_on(lines, along_m), step / np.maximum(np.abs(step), 1e-6)

    def separations_m(self, street: Indices, along_m: Floats) -> Floats:
        """From places on streets to the other carriageway, or NaN where there is none."""
        places, headings = self.frames(street, along_m)
        rays = _lines_from(places, headings * self.off_side, *_APART_M)
        ray, other = shapely.STRtree(self.lines).query(rays, predicate="intersects")
        alike = self.is_oneway[street[ray]] & self.is_oneway[other]
        alike &= self.street_class[street[ray]] == self.street_class[other]
        ray = ray[alike]
        other = other[alike]
        nearest_m = shapely.line_locate_point(self.lines[other], shapely.points(as_points(places[ray])))
        across, other_headings = self.frames(other, nearest_m)
        opposed = (other_headings * headings[ray].conj()).real < _OPPOSED_COSINE
        found_m = np.full(len(street), np.nan)
        np.fmin.at(found_m, ray[opposed], np.abs(across - places[ray])[opposed])
        return found_m


def _places_on(lines: Geometries, along_m: Floats) -> Complexes:
    return as_complex(shapely.get_coordinates(shapely.line_interpolate_point(lines, along_m)))


def _lines_from(places: Complexes, directions: Complexes, from_m: float | Floats, to_m: float | Floats) -> Geometries:
    ends = np.stack([places + from_m * directions, places + to_m * directions], axis=1)
    return np.asarray(shapely.linestrings(as_points(ends)))


def measure(network: Network, tally: Tally) -> None:
    """Add one region to a tally."""
    pieces = shapely.get_parts(shapely.union_all(network.lines, grid_size=0.1))
    rings = _rings(pieces)
    is_dual = _count_carriageways(network, rings, tally)
    _count_junctions(network, pieces, is_dual, rings, tally)


def _rings(pieces: Geometries) -> Geometries:
    """The islands of roundabouts: small round faces that several streets lead to. A turning loop has only one."""
    faces = np.array(polygons_in(shapely.polygonize(pieces)), object)
    radius_m = np.sqrt(shapely.area(faces) / np.pi)
    roundness = (2 * np.pi * radius_m / shapely.length(faces)) ** 2
    faces = faces[(roundness > _LEAST_ROUNDNESS) & (radius_m > _RING_RADII_M[0]) & (radius_m < _RING_RADII_M[1])]
    face, _ = shapely.STRtree(pieces).query(shapely.buffer(faces, 2 * _BESIDE_M), predicate="crosses")
    return faces[np.bincount(face, minlength=len(faces)) >= _LEAST_RING_ARMS]


def _count_carriageways(network: Network, rings: Geometries, tally: Tally) -> Bools:
    """Returns which streets are mostly one of a pair. A pair counts as one road."""
    ends_m = np.cumsum(shapely.length(network.lines))
    stations_m = np.arange(_STEP_M / 2, ends_m[-1], _STEP_M)
    street = np.searchsorted(ends_m, stations_m)
    along_m = stations_m - np.append(0, ends_m)[street]
    is_oneway = network.is_oneway[street]
    separation_m = np.full(len(street), np.nan)
    separation_m[is_oneway] = network.separations_m(street[is_oneway], along_m[is_oneway])
    on_ring = np.zeros(len(network.lines), bool)
    on_ring[shapely.STRtree(network.lines).query(shapely.buffer(rings, 1), predicate="contains")[1]] = True
    is_paired = np.isfinite(separation_m) & ~on_ring[street]

    weight = np.where(is_paired, 0.5, 1.0) * ~on_ring[street]
    for number, name in enumerate(STREET_CLASSES[:_MINOR]):
        own = network.street_class[street] == number
        tally.add(f"dual {name}", (weight * is_paired)[own], of=weight[own].sum())
    is_minor = network.street_class[street] == _MINOR
    tally.add("one-way", (weight * (is_oneway & ~is_paired))[is_minor], of=weight[is_minor].sum())
    tally.lengths_m["separation"] += separation_m[is_paired & ~is_minor].tolist()
    count = len(network.lines)
    return np.bincount(street, is_paired, count) > np.bincount(street, minlength=count) / 2


def _count_junctions(network: Network, pieces: Geometries, is_dual: Bools, rings: Geometries, tally: Tally) -> None:
    """A junction is *major* with three arterial arms, *side* with fewer, and *minor* with none."""
    ends = shapely.get_coordinates(np.concatenate([shapely.get_point(pieces, 0), shapely.get_point(pieces, -1)]))
    nodes, arms = np.unique(ends, axis=0, return_counts=True)
    seeds = np.concatenate([shapely.points(nodes[arms > 2]), rings])
    grown = shapely.buffer(seeds, _ONE_JUNCTION_M, quad_segs=2)
    junctions = shapely.get_parts(shapely.disjoint_subset_union_all(grown))
    outlines = shapely.get_exterior_ring(junctions)
    junction, street = shapely.STRtree(network.lines).query(outlines, predicate="intersects")
    crossings = shapely.get_num_geometries(shapely.intersection(outlines[junction], network.lines[street]))
    is_arterial = network.street_class[street] != _MINOR
    arterial_arms = np.bincount(junction, crossings * is_arterial * np.where(is_dual[street], 0.5, 1), len(junctions))
    kinds = {
        "major": arterial_arms >= 3,
        "side": (arterial_arms > 0) & (arterial_arms < 3),
        "minor": arterial_arms == 0,
    }

    ring, home = shapely.STRtree(junctions).query(shapely.centroid(rings), predicate="within")
    has_ring = np.isin(np.arange(len(junctions)), home)
    for kind, is_kind in kinds.items():
        tally.add(f"{kind} roundabouts", has_ring[is_kind])
    radius_m = np.sqrt(shapely.area(rings[ring]) / np.pi)
    tally.lengths_m["major radius"] += radius_m[kinds["major"][home]].tolist()
    tally.lengths_m["minor radius"] += radius_m[~kinds["major"][home]].tolist()
    tally.counts["rings"] += len(rings)


def main() -> None:
    parser = argparse.ArgumentParser(description="Print each style's [junctions] table, measured from real cities.")
    parser.add_argument("extracts", type=Path, help="the folder of OSM extracts")
    parser.add_argument("cache", type=Path, help="a folder for parsed extracts")
    args = parser.parse_args()
    tallies: dict[str, Tally] = defaultdict(Tally)
    for region in Sources(args.extracts, args.cache, args.cache).regions():
        tally = tallies[region.style]
        measure(Network.of(region.extract), tally)
        tally.counts["km2"] += round(shapely.box(*region.extract.bounds).area / 1e6)
    for style, tally in tallies.items():
        rings = tally.counts["rings"]
        print(f"# {style}: {rings} roundabouts, {rings / tally.counts['km2']:.2f} a square kilometre\n[junctions]")
        print(
            "\n".join(f"{key} = {value}" for key, value in asdict(tally.figures(tallies.values())).items()), end="\n\n"
        )


if __name__ == "__main__":
    main()
