"""What training knows of each trained style: its regions, and where they need treating differently from the others."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto


class Highlight(Enum):
    """What the evaluation's sheet looks for when it chooses a view of a style."""

    MANY_BUILDINGS = auto()
    BUILT_VOLUME = auto()
    DEAD_ENDS = auto()


@dataclass(frozen=True)
class StyleData:
    regions: tuple[str, ...]
    """The names of its extracts, without their suffixes."""
    open_land: str = "scrub"
    """The landuse of ground that has neither a label nor buildings."""
    mapped_reach_cells: int = 4
    """The scale of distance from a street or building beyond which unlabelled ground is taken for the sea."""
    landuse_weight: int = 1
    """How often its windows of landuse are drawn, beside another style's."""
    citygpt_plots: int | None = 16
    """How many plots of a community the evaluation gives to CityGPT, which is slow. None means all."""
    highlight: Highlight = Highlight.MANY_BUILDINGS
    shows_farms: bool = False
    """Whether the sheet's view of farms may come from it."""


STYLE_DATA = {
    # CityGPT's paper reports on New York, so all of its plots are measured.
    "new-york": StyleData(("new-york",), citygpt_plots=None, highlight=Highlight.BUILT_VOLUME),
    "us-grid": StyleData(("queens-east", "san-francisco")),
    "us-suburb": StyleData(
        ("boston-west", "silicon-valley", "staten-island"), open_land="forest", highlight=Highlight.DEAD_ENDS
    ),
    "european": StyleData(("berlin", "paris", "vienna"), highlight=Highlight.BUILT_VOLUME),
    "british": StyleData(("dublin", "nottingham"), open_land="meadow"),
    "tokyo": StyleData(("tokyo",)),
    "modernist": StyleData(("singapore", "warsaw"), highlight=Highlight.BUILT_VOLUME),
    "countryside": StyleData(
        ("brie", "cambridgeshire", "lower-rhine", "upper-austria"),
        open_land="farmland",
        mapped_reach_cells=14,
        landuse_weight=2,  # It surrounds every style's towns.
        shows_farms=True,
    ),
}
"""One entry for each of TRAINED_STYLES."""
