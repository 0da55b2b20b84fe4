"""The widths of what routes carry. Offsets are from a route's line."""

from __future__ import annotations

import shapely

from ...world.chunk import Street

CARRIAGEWAY_OFFSET_M = 7.25
TRACK_OFFSET_M = 2.25
TRACK_M = 3.0
PLATFORM_OFFSETS_M = (3.9, 8.4)

_NO_LINE = shapely.LineString()
CARRIAGEWAY = Street(_NO_LINE, "motorway", 11.5, 1.5, oneway=True, lanes=2)
"""Two lanes and a hard shoulder. Next to a slip road, the shoulder is a third lane."""
SLIP_ROAD = Street(_NO_LINE, "ramp", 6.0, 1.5, oneway=True, lanes=1)
FLYOVER_ROAD = Street(_NO_LINE, "ramp", 8.4, 1.3, lanes=2)
ABREAST_M = (CARRIAGEWAY.width_m + SLIP_ROAD.width_m) / 2
"""From a carriageway's line to that of a slip road whose edge touches its own."""
