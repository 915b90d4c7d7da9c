import gzip

import osmium
import pytest

from rail_common.errors import InputError
from rail_map.loading import build_network, load_network
from rail_map.queries import Locator

NODES = {
    1: (0, 0, {"railway": "buffer_stop"}),
    2: (200, 0, {"railway": "milestone", "railway:position": "7,8"}),
    3: (500, 0, {"railway": "switch"}),
    4: (800, 0, {"railway": "milestone", "railway:position": "8.4"}),
    5: (1000, 0, {"railway": "stop", "name": "Süd"}),
    6: (980, 140, {}),
}
WAYS = {
    10: ([1, 2, 3, 4, 5], {"railway": "rail", "ref": "7", "maxspeed": "72"}),
    11: ([3, 6], {"railway": "rail", "tunnel": "yes"}),
    12: ([5, 6], {"railway": "platform"}),
}


def xml(site, sign=1, ways_first=False, without=()):
    def tags(pairs):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs.items())

    nodes = [
        '<node id="{}" lat="{:.7f}" lon="{:.7f}">{}</node>'.format(sign * number, *site.at(east, north), tags(pairs))
        for number, (east, north, pairs) in NODES.items()
        if number not in without
    ]
    ways = [
        f'<way id="{number}">' + "".join(f'<nd ref="{sign * node}"/>' for node in refs) + f"{tags(pairs)}</way>"
        for number, (refs, pairs) in WAYS.items()
    ]
    return "\n".join(['<osm version="0.6">', *(ways + nodes if ways_first else nodes + ways), "</osm>"])


def save(site, form):
    path = site.file("map.osm", xml(site, sign=-1 if form == "editor" else 1, ways_first=form == "Overpass"))
    if form == "PBF":
        with osmium.SimpleWriter(str(site.folder / "map.pbf")) as writer:
            for item in osmium.FileProcessor(str(path)):
                writer.add(item)
        return site.folder / "map.pbf"
    recoded = {"gzip": gzip.compress(path.read_bytes()), "UTF-16": xml(site).encode("utf-16")}
    path.write_bytes(recoded.get(form, path.read_bytes()))
    return path


@pytest.mark.parametrize("form", ["XML", "PBF", "gzip", "UTF-16", "editor", "Overpass"])
def test_every_form_gives_switches_tunnels_stops_speeds_and_posts(site, form):
    network = load_network(save(site, form))
    assert sorted(network.elements) == ["way/10:1", "way/10:2", "way/11"]
    assert site.by_rail(network, (0, 0), (980, 140)) == pytest.approx(1000, abs=0.05)
    assert site.by_rail(network, (1000, 0), (980, 140)) is None
    found = Locator(network).locate(*site.at(400, 0))
    assert (found.line, found.kilometre, found.ahead.name) == ("7", pytest.approx(8.0, abs=1e-4), "Süd")
    assert network.elements["way/11"].in_tunnel(100)
    assert network.elements["way/10:2"].speed_limit_mps(100) == pytest.approx(20)
    assert network.buffer_stops == {("way/10:1", False)}


def test_a_way_is_cut_where_its_nodes_are_missing(site):
    network = load_network(site.file("map.osm", xml(site, without=[3])))
    assert sorted(round(element.length_m) for element in network.elements.values()) == [200, 200]
    assert network.findings[0][:2] == ("missing nodes", "way/10 has 1 of its nodes outside the file")


def test_overlapping_extracts_give_each_way_and_stop_once(site):
    network = build_network([site.file(name, xml(site)) for name in ("a.osm", "b.osm")])
    assert (len(network.elements), len(network.stops)) == (3, 1)


@pytest.mark.parametrize("form", ["XML", "PBF", "gzip"])
def test_a_file_cut_short_is_refused(site, form):
    path = save(site, form)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="not valid OpenStreetMap data"):
        load_network(path)
