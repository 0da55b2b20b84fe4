"""Every layer of a world. A new one is declared at the end: see docs/extending.md."""

from __future__ import annotations

from ..carriageways import as_carriageways
from ..chunk import Access, Area, Building, BuildingPlot, Facility, PlacedProp, Platform, Roundabout, Street, Way
from ..rings import with_rings
from .drawing import draw_areas, draw_buildings, draw_facilities, draw_platforms, draw_plots, draw_streets, draw_ways
from .kinds import AreaLayer, LineLayer, WholeLayer
from .layer import Held, InGeoJson, OnMap, RowLength
from .registry import Registry

LAYERS = Registry()

STREETS = LAYERS.declare(
    LineLayer(
        name="streets",
        record=Street,
        held=Held.WITH_STREETS,
        on_map=OnMap(30, draw_streets),
        in_geojson=InGeoJson(
            "street",
            {
                "class": "street_class",
                "width": "width_m",
                "bridge": "bridge",
                "tunnel": "tunnel",
                "oneway": "oneway",
                "roundabout": "roundabout",
                "pedestrian": "pedestrian",
            },
        ),
        as_shown=lambda streets, layout: with_rings(
            as_carriageways(streets, keeps_left=layout.keeps_left),
            layout.shown(ROUNDABOUTS),
            keeps_left=layout.keeps_left,
        ),
        format_2_row=RowLength(4, 4),
    )
)

BUILDINGS = LAYERS.declare(
    WholeLayer(
        name="buildings",
        neighbours_name="neighbours",
        record=Building,
        geometry="footprint",
        held=Held.WITH_BUILDINGS,
        keeps_clear=True,
        on_map=OnMap(40, draw_buildings),
        in_geojson=InGeoJson(
            "building",
            {"id": "id", "height": "height_m", "storeys": "storeys", "use": "use", "type": "kind", "plot": "plot"},
        ),
        format_2_row=RowLength(4, 5),
    )
)

BLOCKS = LAYERS.declare(
    AreaLayer(
        name="blocks",
        record=Area,
        held=None,  # They are the land between the streets.
        in_geojson=InGeoJson("block", {"use": "use"}),
        format_2_row=RowLength(1, 1),
    )
)

LANDUSE = LAYERS.declare(
    AreaLayer(
        name="landuse",
        record=Area,
        held=Held.WITH_LANDUSE,
        on_map=OnMap(10, draw_areas),
        in_geojson=InGeoJson("landuse", {"use": "use"}),
        format_2_row=RowLength(1, 1),
    )
)

WATER = LAYERS.declare(
    AreaLayer(
        name="water",
        record=Area,
        held=Held.WITH_LANDUSE,
        on_map=OnMap(20, draw_areas),
        in_geojson=InGeoJson("water", {"use": "use"}),
        format_2_row=RowLength(1, 1),
    )
)

KEEP_OUT = LAYERS.declare(
    AreaLayer(
        name="keep_out",
        record=Area,
        held=None,  # It is what the sketch says.
        format_2_row=RowLength(1, 1),
    )
)

WAYS = LAYERS.declare(
    LineLayer(
        name="ways",
        record=Way,
        held=Held.WITH_STREETS,
        on_map=OnMap(32, draw_ways),
        in_geojson=InGeoJson("way", {"class": "way_class", "width": "width_m", "bridge": "bridge", "tunnel": "tunnel"}),
    )
)

PLATFORMS = LAYERS.declare(
    WholeLayer(
        name="platforms",
        record=Platform,
        geometry="polygon",
        held=Held.WITH_STREETS,
        on_map=OnMap(34, draw_platforms),
        in_geojson=InGeoJson("platform", {"id": "id", "station": "station"}),
    )
)

ROUNDABOUTS: WholeLayer[Roundabout] = LAYERS.declare(
    WholeLayer(name="roundabouts", record=Roundabout, geometry="middle", held=Held.WITH_STREETS)
)
PLOTS = LAYERS.declare(
    WholeLayer(
        name="plots",
        record=BuildingPlot,
        geometry="polygon",
        held=Held.WITH_BUILDINGS,
        keeps_clear=True,
        on_map=OnMap(12, draw_plots),
        in_geojson=InGeoJson("plot", {"id": "id", "use": "use"}),
    )
)
ACCESS: WholeLayer[Access] = LAYERS.declare(
    WholeLayer(
        name="access",
        record=Access,
        geometry="line",
        held=Held.WITH_BUILDINGS,
        keeps_clear=True,
        on_map=OnMap(25, draw_ways),
        in_geojson=InGeoJson("way", {"class": "way_class", "width": "width_m", "bridge": "bridge", "tunnel": "tunnel"}),
    )
)
FACILITIES = LAYERS.declare(
    WholeLayer(
        name="facilities",
        record=Facility,
        geometry="polygon",
        held=Held.WITH_BUILDINGS,
        keeps_clear=True,
        on_map=OnMap(22, draw_facilities),
        in_geojson=InGeoJson("facility", {"id": "id", "use": "use"}),
    )
)
PLACED_PROPS: WholeLayer[PlacedProp] = LAYERS.declare(
    WholeLayer(
        name="placed_props",
        record=PlacedProp,
        geometry="place",
        held=None,  # A chunk that is made again takes them over.
        in_geojson=InGeoJson("prop", {"id": "id", "prop": "kind", "turn": "turn_rad", "scale": "scale"}),
        as_shown=lambda props, _: [prop for prop in props if not prop.is_gone],
    )
)
