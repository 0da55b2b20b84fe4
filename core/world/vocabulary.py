"""The names that networks, stored worlds and exports share.

Networks know a name by its position, so these tuples only ever grow at the end.
"""

TRAINED_STYLES = ("new-york", "us-grid", "us-suburb", "european", "british", "tokyo", "modernist", "countryside")
"""The groups of real cities that the networks learned from. A `Style` draws on one."""

LANDUSES = (
    "residential", "commercial", "industrial", "civic",
    "park", "cemetery", "forest", "meadow", "farmland", "scrub", "water",
)  # fmt: skip
BUILT_USES = ("residential", "commercial", "industrial", "civic")
KEPT_FREE_USES = ("park", "cemetery", "forest", "water")

STREET_CLASSES = ("primary", "secondary", "tertiary", "residential")
"""Those that buildings may front."""
HIGHWAY_CLASSES = ("motorway", "ramp")
"""Streets with no frontage, which meet others only by merging or at a ramp's end."""
WAY_CLASSES = ("service", "drive", "path", "rail")
KEEPS = ("all", "fill", "streets", "arterials")
"""What stays of an imported place: everything, everything with its empty blocks filled, or all but its buildings."""
BUILDING_USES = ("house", "apartments", "commercial", "office", "industrial", "civic", "farm", "outbuilding")
BUILDING_KINDS = (
    "detached", "semi-detached", "terrace", "apartments", "slab", "tower", "shop", "mall", "office", "warehouse",
    "works", "barn", "garage", "shed", "hall", "school", "hospital", "church", "temple", "town-hall", "station",
    "stadium", "petrol-station", "canopy",
)  # fmt: skip
USE_OF_KIND = {
    **dict.fromkeys(("detached", "semi-detached", "terrace"), "house"),
    **dict.fromkeys(("apartments", "slab", "tower"), "apartments"),
    **dict.fromkeys(("shop", "mall", "petrol-station", "canopy"), "commercial"),
    **dict.fromkeys(("warehouse", "works"), "industrial"),
    **dict.fromkeys(("garage", "shed"), "outbuilding"),
    **dict.fromkeys(("hall", "school", "hospital", "church", "temple", "town-hall", "station", "stadium"), "civic"),
    "office": "office",
    "barn": "farm",
}
FACILITY_USES = ("car-park", "yard", "forecourt", "square", "quay", "pitch", "playground", "pond", "graves", "field")


def turning_radius_m(width_m: float) -> float:
    """Of the carriageway at a dead end. Lanes too narrow for a turning head just stop."""
    return width_m / 2 + (0.0 if width_m < 5 else 0.4 * min(width_m, 8))


IMPORTED = (
    "streets",
    "buildings",
    "parts of buildings",
    "stretches of railway",
    "service roads and paths",
    "bridges",
    "squares",
    "platforms",
)
"""The counts of an import that say what came in. The others say what was skipped or changed."""
