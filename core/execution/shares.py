"""Share the blocks that are still to be built among processes, so that all finish at about the same time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..blocks.neighbourhood import Block, Neighbourhood
from ..cache import Cache
from ..geometry import Geometry
from ..grounds.stage import NeighbourhoodGrounds
from ..world.vocabulary import BUILT_USES

# Work is reckoned in square metres of built-up land.
_OPEN_LAND_WORK = 0.1
_BLOCK_WORK_M2 = 8000.0
_SURVEY_SHARE = 0.25
"""Of the work of building all a neighbourhood's blocks."""

Share = list[tuple[Neighbourhood, list[str]]]
"""Neighbourhoods, each with the ids of some of its blocks."""


def even_shares(
    neighbourhoods: Sequence[Neighbourhood], surveyed: Cache[str, NeighbourhoodGrounds], area: Geometry, count: int
) -> list[Share]:
    """Of the unfinished blocks that touch `area`. They are few, since the decoder is quickest on many plots at once.

    The blocks are laid end to end and cut, so that few neighbourhoods are surveyed twice. Surveyed ones come first.
    """
    finished = {name: grounds.finished for name, grounds in surveyed.items()}
    queue: list[tuple[Neighbourhood, str, float]] = []
    for neighbourhood in sorted(neighbourhoods, key=lambda each: each.id not in finished):
        done = finished.get(neighbourhood.id, {})
        blocks = [each for each in neighbourhood.blocks if each.id not in done and area.intersects(each.polygon)]
        survey_m2 = 0 if neighbourhood.id in finished else _SURVEY_SHARE * sum(map(_work_m2, neighbourhood.blocks))
        bare = replace(neighbourhood, fixed=None)
        queue += [(bare, each.id, _work_m2(each) + survey_m2 / len(blocks)) for each in blocks]

    total_m2 = sum(work_m2 for _, _, work_m2 in queue)
    shares: list[dict[Neighbourhood, list[str]]] = [{} for _ in range(count)]
    before_m2 = 0.0
    for neighbourhood, block, work_m2 in queue:
        shares[int(count * (before_m2 + work_m2 / 2) / total_m2)].setdefault(neighbourhood, []).append(block)
        before_m2 += work_m2
    return [list(share.items()) for share in shares if share]


def _work_m2(block: Block) -> float:
    weighted_m2 = (each.polygon.area * (1 if each.use in BUILT_USES else _OPEN_LAND_WORK) for each in block.landuse)
    return _BLOCK_WORK_M2 + float(sum(weighted_m2))
