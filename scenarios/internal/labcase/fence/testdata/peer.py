"""Answers the questions of peer_test.go with Shapely (GEOS) and pyproj (PROJ).

Positions are [latitude, longitude]. Everything is drawn on an azimuthal
equidistant map around the area, with geodesics cut into short chords.
"""
import json
import sys

from pyproj import Geod, Proj
from shapely.geometry import LineString, Point, Polygon
from shapely.ops import linemerge, nearest_points

WGS84 = Geod(ellps="WGS84")


def geodesics(points):
    line = [(points[0][1], points[0][0])]
    for (lat1, lon1), (lat2, lon2) in zip(points, points[1:]):
        line += WGS84.npts(lon1, lat1, lon2, lat2, 60) + [(lon2, lat2)]
    return line


def outline(case):
    if not case["Arc"]:
        return geodesics(case["Corners"] + case["Corners"][:1])
    lat, lon = case["Centre"]
    code = case["Arc"]  # the profile's integers, read as TS 23.032 6.6 and 6.7 have them
    radius, start, span = 5 * code["Radius"], 2 * code["OffsetAngle"], 2 * (code["IncludedAngle"] + 1)
    n = 1501
    lons, lats, _ = WGS84.fwd([lon] * n, [lat] * n, [start + span * i / (n - 1) for i in range(n)], [radius] * n)
    rim = list(zip(lons, lats))
    return rim[:-1] if span == 360 else rim + [(lon, lat)]


def parts(geometry):
    return [] if geometry.is_empty else list(getattr(geometry, "geoms", [geometry]))


def answer(case):
    lat, lon = case["Centre"]
    project = Proj(proj="aeqd", lat_0=lat, lon_0=lon, ellps="WGS84")

    def draw(line):
        return list(zip(*project(*zip(*line))))

    area = Polygon(draw(outline(case)))
    if not area.is_valid:
        return {"Simple": False}
    route = draw(geodesics(case["Route"]))
    legs = [LineString(route[i : i + 62]) for i in range(0, len(route) - 1, 61)]
    band = area.exterior.buffer(case["Tolerance"], 32)
    stretches = 0
    for i, leg in enumerate(legs):
        inside = parts(leg.intersection(band))
        stretches += len(parts(linemerge(inside))) if inside else 0
        stretches -= i > 0 and band.contains(Point(leg.coords[0]))

    def distance(lat, lon):
        here = Point(project(lon, lat))
        near = nearest_points(area.exterior, here)[0]
        metres = WGS84.inv(lon, lat, *project(near.x, near.y, inverse=True))[2]
        return -metres if area.contains(here) else metres

    return {
        "Simple": True,
        "Clockwise": not area.exterior.is_ccw,
        "Crossings": sum(len(parts(leg.intersection(area.exterior))) for leg in legs),
        "Passages": stretches,
        "Distances": [distance(*p) for p in case["Probes"] or []],
    }


json.dump([answer(case) for case in json.load(sys.stdin)], sys.stdout)
