"""Small made-up places, written as OSM and as GeoJSON."""

import json
import math

import shapely


def grid_town(*, streets=True, buildings=True, tags=None):
    """Tags and shapes in metres: 400 m of square blocks, with houses in all but the one north-east of the middle."""
    features = []
    for at in range(-150, 151, 100) if streets else ():
        highway = {"highway": "secondary" if at == 50 else "residential"}
        features += [
            (highway, shapely.LineString(ends).segmentize(50))
            for ends in ([(at, -200), (at, 200)], [(-200, at), (200, at)])
        ]
    for x, y in ((x, y) for x in (-100, 0, 100) for y in (-100, 0, 100) if buildings and (x, y) != (100, 100)):
        corners = [(x + i, y + j) for i in (-40, -12, 16) for j in (-40, -12, 16)]
        features += [
            ({"building": "yes"} | (tags or {"height": "12 m"}), shapely.box(i, j, i + 24, j + 24)) for i, j in corners
        ]
    return features


def degrees(x, y, latitude, longitude):
    """On a sphere, which is true to a few parts in a thousand."""
    far, bearing, north = math.hypot(x, y) / 6_371_000, math.atan2(x, y), math.radians(latitude)
    up = math.asin(math.sin(north) * math.cos(far) + math.cos(north) * math.sin(far) * math.cos(bearing))
    east = math.atan2(
        math.sin(bearing) * math.sin(far),
        math.cos(north) * math.cos(far) - math.sin(north) * math.sin(far) * math.cos(bearing),
    )
    return round((longitude + math.degrees(east) + 180) % 360 - 180, 7), round(math.degrees(up), 7)


def osm_text(features, *, latitude=50.0, longitude=14.0, sign=1, missing=(), reach_m=None):
    """Ways come before their nodes, and a polygon with a hole is a multipolygon. `reach_m` gives it bounds."""
    nodes, ways, relations = {}, [], []

    def tagged(tags):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

    def way(line, tags):
        refs = "".join(f'<nd ref="{nodes.setdefault(point, sign * (len(nodes) + 1))}"/>' for point in line.coords)
        ways.append(f'<way id="{len(ways) + 1}">{refs}{tagged(tags)}</way>')
        return len(ways)

    for tags, shape in features:
        if getattr(shape, "interiors", None):
            members = "".join(
                f'<member type="way" ref="{way(ring, {})}" role=""/>' for ring in shapely.get_rings(shape)
            )
            relations.append(
                f'<relation id="{len(relations) + 1}">{members}{tagged(tags | {"type": "multipolygon"})}</relation>'
            )
        else:
            way(getattr(shape, "exterior", shape), tags)
    places = {number: degrees(*point, latitude, longitude) for point, number in nodes.items() if point not in missing}
    listed = "".join(f'<node id="{number}" lon="{lon:.7f}" lat="{lat:.7f}"/>' for number, (lon, lat) in places.items())
    bounds = ""
    if reach_m:
        (west, south), (east, north) = (degrees(at, at, latitude, longitude) for at in (-reach_m, reach_m))
        bounds = f'<bounds minlon="{west}" minlat="{south}" maxlon="{east}" maxlat="{north}"/>'
    return f'<?xml version="1.0"?><osm version="0.6">{bounds}{"".join(relations + ways)}{listed}</osm>'


def geojson_text(features):
    def in_degrees(shape):
        return shapely.transform(
            shape, lambda points: shapely.get_coordinates(shapely.points([degrees(*p, 50, 14) for p in points]))
        )

    rows = [
        {"type": "Feature", "properties": tags, "geometry": in_degrees(shape).__geo_interface__}
        for tags, shape in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": rows})
