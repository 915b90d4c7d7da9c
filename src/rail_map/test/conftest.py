import json
from itertools import count

import pytest

from rail_map.geodesy import moved
from rail_map.loading import build_network, load_network
from rail_map.queries import journey


class Site:
    """Writes sources in metres east and north of an origin."""

    def __init__(self, folder, origin=(50.0, 15.0)):
        self.folder, self.origin = folder, origin
        self._numbers = count(1)

    def at(self, east, north=0.0):
        return moved(*self.origin, east, north)

    def line(self, name, *points, **properties):
        coordinates = [[*self.at(east, north)[::-1], *height] for east, north, *height in points]
        geometry = {"type": "LineString", "coordinates": coordinates}
        return {"type": "Feature", "properties": {"id": name, **properties}, "geometry": geometry}

    def point(self, east, north, **properties):
        geometry = {"type": "Point", "coordinates": self.at(east, north)[::-1]}
        return {"type": "Feature", "properties": properties, "geometry": geometry}

    def post(self, east, north, says):
        return self.point(east, north, **{"railway": "milestone", "railway:position": str(says)})

    def file(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name

    def geojson(self, *features, **members):
        document = {"type": "FeatureCollection", "features": features, **members}
        return self.file(f"map{next(self._numbers)}.geojson", json.dumps(document))

    def network(self, *features):
        return load_network(self.geojson(*features))

    def table(self, name, header, rows):
        """Each row begins with its east and north."""
        lines = [",".join(map(str, (*self.at(east, north), *cells))) for east, north, *cells in rows]
        return self.file(name, "\n".join([f"latitude,longitude,{header}", *lines, ""]))

    def posts(self, header, rows, *others):
        return build_network([self.table("posts.csv", header, rows), *others])

    def by_rail(self, network, start, end):
        found = journey(network, self.at(*start), self.at(*end))
        return found and found.distance_m

    def junction(self):
        """A line with a station, a branch that ends at a buffer stop, posts, a tunnel and a climb."""
        return self.network(
            self.line("main", (0, 0, 100), (1000, 0, 110), (3000, 0, 110), ref="7", track="1", maxspeed="72"),
            self.line("branch", (2000, 0), (2400, 30), (3000, 30), tunnel="yes", service="spur", incline="1%"),
            self.point(3000, 30, railway="buffer_stop"),
            self.point(500, 0, railway="stop", name="Žďár"),
            self.point(2800, 0, railway="stop", name="Zell"),
            self.post(200, 3, "10.2"),
            self.post(1200, 3, "11.2"),
            self.post(1500, 3, "?"),
        )


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.fixture(
    params=[(-0.001, 32.0), (50.0, 5.99), (-16.8, 179.99), (78.2, 15.6)],
    ids=["equator", "UTM edge", "180th meridian", "Arctic"],
)
def awkward_site(tmp_path, request):
    """Track that runs north-east from here crosses the named line."""
    return Site(tmp_path, request.param)
