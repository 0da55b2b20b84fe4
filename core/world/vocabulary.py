"""The names that networks, stored worlds and exports share.

Networks know a name by its position, so these tuples only ever grow at the end.
"""

STYLES = ("new-york", "us-grid", "us-suburb", "european", "british", "tokyo", "modernist", "countryside")

LANDUSES = (
    "residential", "commercial", "industrial", "civic",
    "park", "cemetery", "forest", "meadow", "farmland", "scrub", "water",
)  # fmt: skip
BUILT_USES = ("residential", "commercial", "industrial", "civic")
KEPT_FREE_USES = ("park", "cemetery", "forest", "water")

STREET_CLASSES = ("primary", "secondary", "tertiary", "residential")
KEEPS = ("all", "fill", "streets")
"""What stays of an imported place: everything, everything with its empty blocks filled, or all but its buildings."""
BUILDING_USES = ("house", "apartments", "commercial", "office", "industrial", "civic", "farm", "outbuilding")

# Kerb to kerb, in the order of STREET_CLASSES. Maps rarely record widths, so these are set by style,
# narrow enough that real buildings seldom stand on them.
_CARRIAGEWAY_M = {
    "new-york": (15.0, 13.0, 11.0, 9.0),
    "us-grid": (15.0, 13.0, 11.0, 9.0),
    "us-suburb": (14.0, 11.0, 9.0, 8.0),
    "european": (13.0, 10.0, 8.0, 6.5),
    "british": (10.0, 8.0, 7.0, 6.0),
    "tokyo": (12.0, 8.0, 6.0, 4.0),
    "modernist": (15.0, 12.0, 8.0, 6.5),
    "countryside": (8.0, 7.0, 6.0, 5.0),
}
_PAVEMENT_M = {
    "new-york": (3.5, 3.5, 3.0, 3.0),
    "us-grid": (3.0, 3.0, 2.5, 2.5),
    "us-suburb": (2.0, 2.0, 1.8, 1.8),
    "european": (3.0, 2.5, 2.2, 2.0),
    "british": (2.2, 2.0, 1.8, 1.8),
    "tokyo": (2.5, 1.8, 1.0, 0.6),
    "modernist": (3.0, 2.5, 2.0, 2.0),
    "countryside": (1.5, 1.5, 1.2, 1.0),
}


def carriageway_width_m(style: str, street_class: str) -> float:
    """Width from kerb to kerb."""
    return _CARRIAGEWAY_M[style][STREET_CLASSES.index(street_class)]


def pavement_width_m(style: str, street_class: str) -> float:
    """Width of the strip on each side of the carriageway that is kept free of buildings."""
    return _PAVEMENT_M[style][STREET_CLASSES.index(street_class)]


def turning_radius_m(width_m: float) -> float:
    """Of the carriageway at a dead end. Lanes too narrow for a turning head just stop."""
    return width_m / 2 + (0.0 if width_m < 5 else 0.4 * min(width_m, 8))
