"""Tell a way through a building from one that is underground."""

from __future__ import annotations

import shapely

from ..formats import way_tags
from ..formats.osm_tags import Tags

_LONGEST_UNTAGGED_M = 60.0
_LEAST_COVERED = 0.5


def is_archway(line: shapely.LineString, tags: Tags, buildings: shapely.STRtree) -> bool:
    """Many are tagged only as tunnels. Such a one is short, and mostly within buildings."""
    if way_tags.is_passage(tags):
        return True
    if not way_tags.is_tunnel(tags) or way_tags.layer_of(tags) < -1 or line.length > _LONGEST_UNTAGGED_M:
        return False
    over = buildings.geometries[buildings.query(line, "intersects")]
    return bool(shapely.length(shapely.intersection(line, over)).sum() > _LEAST_COVERED * line.length)
