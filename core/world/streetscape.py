"""What a style puts in its streets and gardens. `core.meshing.looks` knows which props there are."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

from .style_values import Between, Choices, OneOf, Share

LANGUAGES = ("english", "continental", "japanese")
CLIMATES = ("temperate", "cold", "mediterranean", "subtropical")


@dataclass(frozen=True)
class Streetscape:
    climate: Annotated[str, OneOf(CLIMATES)] = "temperate"
    """It chooses the trees of woods and streets."""
    language: Annotated[str, OneOf(LANGUAGES)] = "english"
    """Of the invented names on shops."""
    lights: Choices = ("street-light",)
    main_lights: Choices = ("street-light",)
    """Along arterials."""
    poles: Choices = ("timber-pole",)
    """They light the streets that have wires."""
    signals: Choices = ("traffic-signal",)
    stop_signs: Choices = ("stop-sign",)
    vehicles: Choices = ("car-red", "car-blue", "car-silver", "car-black", "car-white", "suv", "van")
    kerbside: Choices = ("litter-bin",)
    kerbside_spacing_m: Annotated[float, Between(6.5, 1000)] = 80.0
    """The mean distance between two of those along a kerb."""
    by_houses: Choices = ("pot-plant", "none")
    by_shops: Choices = ("shop-board", "bicycle", "none")
    by_blocks: Choices = ("bicycle", "pot-plant", "none")
    """This and the last two stand against front walls."""
    at_gates: Choices = ("none",)
    """Where a house's path meets the pavement."""
    back_boundaries: Choices = ("panel-fence",)
    block_boundaries: Choices = ("none",)
    """Before apartments that stand back from the street."""
    roadsides: Choices = ("hedge", "none")
    """Between country roads and their fields."""
    gardens: Annotated[str, OneOf(("lawn", "paved"))] = "lawn"
    lanes: Annotated[str, OneOf(("kerbed", "flush"))] = "kerbed"
    """A flush residential street has no kerb."""
    kerb_lines: Annotated[str, OneOf(("none", "yellow", "white"))] = "none"
    """Two yellow ones where there is no parking, or a white one along residential streets."""
    setts: Share = 0.0
    """Of the town, where residential streets have them."""
    wires: Share = 0.0
    """Of the town, where streets have poles and overhead wires."""
    street_trees: Share = 0.6
    """Of the streets whose pavements have room."""
    ditches: Annotated[str, OneOf(("none", "by-fields"))] = "none"
