"""Whole quarters, as release 2466c52 laid them out."""

from __future__ import annotations

from ..core.arrays import Uses
from ..core.generation.pipeline import Generator
from ..core.generation.plan import Plan
from ..core.raster import Grid
from ..core.site.main_roads import QuarterKey
from ..core.streets.stage import SectorStreets


def lay_out(self: Generator, key: QuarterKey, landuse: tuple[Grid, Uses] | None = None) -> Plan:
    """The plans of all a quarter's sectors, as one."""
    plans: list[Plan] = []
    traced: list[SectorStreets] = []
    for sector in self.sectors_in(key):
        given = landuse or self.landuse.cells(self.reads(sector)), [traced[number] for number in sector.earlier]
        traced.append(self.trace(sector, *given))
        plans.append(self.enclose(sector, traced[-1], *given))
    return Plan(
        plans[0].quarter,
        tuple(street for plan in plans for street in plan.streets),
        frozenset().union(*(plan.junctions for plan in plans)),
        tuple(each for plan in plans for each in plan.neighbourhoods),
        tuple({each.id: each for plan in plans for each in plan.roundabouts}.values()),
        tuple(pier for plan in plans for pier in plan.piers),
    )
