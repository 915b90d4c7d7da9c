import gzip
import io
import json
import re
import zipfile

import numpy as np
import openpyxl
import pyogrio.raw
import pyproj
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from rail_common.errors import InputError
from rail_common.table import read_table
from rail_map.draft import Draft
from rail_map.importers.names import meaning
from rail_map.loading import build_network, load_network

STRAIGHT = [(0, 0), (300, 0), (600, 0), (1000, 0)]
FORMATS = ["kml", "kmz", "gpx", "gtfs", "feed", "overpass", "overpass ids", "xlsx", "geojson.gz", "josm"]


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def workbook(path, dress=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    dress(book)
    book.save(path)
    return path


def shapes(site, **routes):
    rows = [(name, *site.at(*point), number) for name, points in routes.items() for number, point in enumerate(points)]
    lines = [",".join(map(str, row)) for row in reversed(rows)]
    return "\n".join(["shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence", *lines])


def kml(site, points, inside=""):
    coordinates = "\n".join("{1}, {0},0".format(*site.at(*point)) for point in points)
    return f"<kml><Folder><Placemark>{inside}<LineString><coordinates>{coordinates}</coordinates></LineString></Placemark></Folder></kml>"  # noqa: E501


def saved(site, form, points):
    """One line in a format, under a name that does not tell which."""
    path, at = site.folder / "line.dat", [site.at(*point) for point in points]
    nodes = [{"type": "node", "id": number, "lat": lat, "lon": lon} for number, (lat, lon) in enumerate(at, 1)]
    way = {"type": "way", "id": 1, "tags": {"railway": "rail"}}
    if form == "xlsx":
        along = np.cumsum([0, *np.hypot(*np.diff(points, axis=0).T)]) / 1000
        return workbook(path, Posts=[("km", "lat", "lon"), *((km, *on) for km, on in zip(along, at, strict=True))])
    content = {
        "kml": kml(site, points),
        "kmz": zipped({"doc.kml": kml(site, points), "files/icon.png": ""}),
        "gpx": "<gpx><rte>{}</rte></gpx>".format("".join(f'<rtept lat="{y}" lon="{x}"/>' for y, x in at)),
        "gtfs": shapes(site, out=points, back=points[::-1]),
        "feed": zipped({"feed/shapes.txt": shapes(site, out=points), "feed/agency.txt": ""}),
        "overpass": json.dumps({"elements": [way | {"geometry": nodes}]}),
        "overpass ids": json.dumps({"elements": [way | {"nodes": [node["id"] for node in nodes]}, *nodes]}),
        "geojson.gz": gzip.compress(json.dumps(site.line("a", *points)).encode(), mtime=0),
        "josm": '<osm version="0.6">{}<way id="1">{}{tag}</way><way id="2" action="delete">{}{tag}</way></osm>'.format(
            "".join('<node id="-{id}" lat="{lat:.7f}" lon="{lon:.7f}"/>'.format(**node) for node in nodes),
            *["".join(f'<nd ref="-{node["id"]}"/>' for node in nodes)] * 2,
            tag='<tag k="railway" v="rail"/>',
        ),
    }[form]
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def length_m(network):
    return sum(element.length_m for element in network.elements.values())


def said(network, kind):
    return " ".join(finding.message for finding in network.findings if finding.kind == kind)


def only(network):
    (element,) = network.elements.values()
    return element


@pytest.mark.parametrize("form", FORMATS)
@settings(max_examples=8)
@given(steps=st.lists(st.tuples(st.integers(100, 200), st.integers(-5, 5)), min_size=2, max_size=6))
def test_every_format_is_known_by_its_content_and_gives_the_line(site, form, steps):
    points = np.cumsum(steps, axis=0).tolist()
    network = load_network(saved(site, form, points))
    assert length_m(network) == pytest.approx(np.hypot(*np.diff(points, axis=0).T).sum(), rel=1e-3)
    assert all(network.nearest(*site.at(*point)).distance_m < 0.05 for point in points)
    assert not network.findings


@pytest.mark.parametrize("form", FORMATS)
@settings(max_examples=20)
@given(share=st.floats(0, 1), cut=st.integers(0, 30), damage=st.sampled_from([b"", b"\0\xff", b"<", b"null", b"9e999"]))
def test_a_damaged_file_is_read_or_refused_by_name(site, form, share, cut, damage):
    whole = (path := saved(site, form, STRAIGHT)).read_bytes()
    place = int(share * len(whole))
    path.write_bytes(whole[:place] + damage + whole[place + cut :])
    message = "line.dat"
    try:
        assert length_m(load_network(path)) > 0
    except InputError as error:
        message = str(error)
    assert "line.dat" in message


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ('<?xml version="1.0"?><!-- x --><railML xmlns="a"/>', "railML.*GeoJSON"),
        ("<wfs:FeatureCollection/>", "GML.*ogr2ogr"),
        ("<!DOCTYPE html><html>Too many requests", "web page"),
        ('{"type": "Topology"}', "TopoJSON"),
        ("  0\r\nSECTION\r\n", "DXF"),
        ('WKT,name\n"LINESTRING (1 2, 3 4)",a', "WKT"),
        ("%PDF-1.7", "PDF"),
        ('{"type": "FeatureCollection", "features": [{"geo', "cut short"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml/>', "entities"),
        ('<!DOCTYPE osm [<!ENTITY a "b">]><osm version="0.6"/>', "entities"),
    ],
)
def test_what_is_not_read_is_named(site, content, named):
    with pytest.raises(InputError, match=named):
        load_network(site.file("line", content))


def test_a_feed_gives_one_track_where_trains_share_it_and_no_bus_route(site):
    branch = [(0, 0.3), (450, 0.3), (600, 0.3), (800, 20), (1000, 60)]
    stops = "".join(
        "{},{},{},{}\n".format(name, name, *site.at(east, 3)) for name, east in (("Elm", 100), ("Bus", 200))
    )
    files = {
        "shapes.txt": shapes(site, main=[*STRAIGHT, (1500, 0)], branch=branch, road=[(0, 9), (900, 9)]),
        "routes.txt": "route_id,route_type\nr,2\nb,3",
        "trips.txt": "route_id,trip_id,shape_id\nr,1,main\nr,2,branch\nb,3,road",
        "stop_times.txt": "trip_id,stop_id\n1,Elm\n3,Bus",
        "stops.txt": f"stop_id,stop_name,stop_lat,stop_lon\n{stops}",
    }
    (site.folder / "feed.zip").write_bytes(zipped(files))
    network = load_network(site.folder / "feed.zip")
    assert length_m(network) == pytest.approx(1905, abs=2)
    assert site.by_rail(network, (0, 0), (1000, 60)) == pytest.approx(1005, abs=2)
    assert [stop.name for stop in network.stops] == ["Elm"]


def test_kml_gives_its_data_and_only_absolute_heights(site):
    data = '<ExtendedData><Data name="Speed_mph"><value>50</value></Data></ExtendedData>'
    text = kml(site, STRAIGHT, data).replace(",0\n", ",7\n")
    clamped = only(load_network(site.file("a.kml", text)))
    assert (clamped.speed_limit_mps(10), clamped.altitudes) == (pytest.approx(22.352), None)
    absolute = text.replace("<coordinates>", "<altitudeMode>absolute</altitudeMode><coordinates>")
    assert only(load_network(site.file("b.kml", absolute))).altitudes[0] == 7


def test_routes_are_track_only_where_there_is_no_other(site):
    route = {"type": "route", "route": "train"}
    out, back = site.line("relation/1", *STRAIGHT, **route), site.line("relation/2", *STRAIGHT[::-1], **route)
    way, coast = site.line("way/1", *STRAIGHT, railway="rail"), site.line("way/2", (0, 50), (900, 50), natural="cliff")
    assert list(site.network(out, back, way, coast).elements) == ["way/1"]
    alone = site.network(out, back)
    assert (length_m(alone), "only route relations" in said(alone, "incomplete")) == (pytest.approx(1000), True)


@pytest.mark.parametrize("members", [{"properties": {"exceededTransferLimit": True}}, {"numberMatched": 9}])
def test_a_server_s_first_page_is_not_taken_for_the_whole(site, members):
    assert "incomplete" in said(load_network(site.geojson(site.line("a", *STRAIGHT), **members)), "incomplete")


def test_an_overpass_answer_that_timed_out_says_so(site):
    document = json.loads(saved(site, "overpass", STRAIGHT).read_text()) | {"remark": "runtime error: out of memory"}
    assert "out of memory" in said(load_network(site.file("a.json", json.dumps(document))), "incomplete")


@pytest.mark.parametrize(
    ("speed", "gradient", "values"),
    [
        ("Vmax (km/h)", "Neigung [‰]", (72, -25)),
        ("speed_limit_mph", "grade_pct", (44.7387, -2.5)),
        ("line speed m/s", "slope", (20, "-2.5 %")),
        ("maxspeed", "incline", (72, "-25‰")),
    ],
)
def test_limits_and_gradients_are_read_under_other_names_and_units(site, speed, gradient, values):
    drawn = site.network(site.line("a", *STRAIGHT, **dict(zip((speed, gradient), values, strict=True))))
    listed = site.posts(f"km,{speed},{gradient}", [(east, 0, east / 1000, *values) for east, _ in STRAIGHT])
    for network in (drawn, listed):
        assert only(network).speed_limit_mps(500) == pytest.approx(20, abs=1e-3)
        assert only(network).gradients[0].rise == pytest.approx(-0.025)
        assert not network.findings


def test_posts_beside_a_drawing_say_that_their_limits_are_not_used(site):
    rows = [(east, 0, east / 1000, 72) for east, _ in STRAIGHT]
    assert "only kilometres" in said(
        site.posts("km,speed_kmh", rows, site.geojson(site.line("a", *STRAIGHT))), "unread"
    )


def test_a_field_whose_meaning_or_unit_is_unsure_is_named(site):
    listed = site.posts(
        "km,speed,gradient,freight_kmh,colour", [(x, 0, x / 1000, 72, 2, 40, "red") for x, _ in STRAIGHT]
    )
    assert not only(listed).gradients
    assert re.search("speed names no unit.*gradient .*freight_kmh", said(listed, "unread"))
    draft = Draft()
    drawn = build_network([site.geojson(site.line("a", *STRAIGHT, maxspeed=72, maxspeed_1=40, colour="red"))], draft)
    assert "maxspeed_1" in said(drawn, "unread")
    assert "colour" not in said(drawn, "unread") + said(listed, "unread")
    assert draft.accounts[0].what_was_taken() == "tracks: 1; fields maxspeed"
    assert draft.accounts[0].what_was_left() == "fields maxspeed_1, colour"
    assert meaning("elevation (ft)") == ("height", "ft", "")


@given(st.dictionaries(st.text('ab\\"=>, ', min_size=1, max_size=5), st.text('ab\\"=>, ', max_size=5), max_size=3))
@settings(max_examples=30)
def test_other_tags_are_unpacked_whatever_stands_beside_them(site, others):
    packed = ",".join(f"{json.dumps(key)}=>{json.dumps(value)}" for key, value in (others | {"maxspeed": "72"}).items())
    assert only(site.network(site.line("a", *STRAIGHT, other_tags=packed))).speed_limit_mps(1) == pytest.approx(20)
    assert "cut short" in said(site.network(site.line("a", *STRAIGHT, other_tags=packed[:-2])), "unread")


def shapefile(path, crs):
    x, y = pyproj.Transformer.from_crs(4326, 2263, always_xy=True).transform(-73.9, 40.7)
    line = shapely.to_wkb(shapely.LineString([(x, y, 100), (x + 3000, y, 130)]))
    pyogrio.raw.write(path, np.array([line]), [np.array([50])], ["speed_mph"], geometry_type="LineString Z", crs=crs)
    return path


def test_heights_that_may_be_in_feet_are_not_guessed(site):
    network = load_network(shapefile(site.folder / "a.shp", "EPSG:2263"))
    assert (only(network).altitudes, "US survey foot" in said(network, "unread")) == (None, True)
    stated = load_network(shapefile(site.folder / "b.gpkg", "EPSG:2263+5703"))
    assert only(stated).altitudes.tolist() == [100, 130]


def test_a_shapefile_is_read_zipped_and_never_in_part(site):
    path = shapefile(site.folder / "a.shp", "EPSG:2263")
    (site.folder / "b.zip").write_bytes(zipped({file.name: file.read_bytes() for file in site.folder.glob("a.*")}))
    assert only(load_network(site.folder / "b.zip")).speed_limit_mps(1) == pytest.approx(22.352)
    path.with_suffix(".dbf").unlink()
    assert ".dbf file is missing" in said(load_network(path), "incomplete")
    path.write_bytes(path.read_bytes()[:-8])
    with pytest.raises(InputError, match="cut short"):
        load_network(path)


@pytest.mark.parametrize(
    ("stray", "index", "length", "fault"),
    [
        ((300, 40_000), 2, 1000, "left out"),
        ((0, -3_000_000), 0, 1000, "left out"),
        ((450, 700), 2, 2132, "back on itself"),
        ((1000, 8000), 4, 9000, "segment of 8.0 km"),
    ],
)
def test_a_stray_vertex_is_named_and_left_out_only_if_certain(site, stray, index, length, fault):
    network = site.network(site.line("a", *STRAIGHT[:index], stray, *STRAIGHT[index:]))
    assert (length_m(network), fault in said(network, "stray vertex")) == (pytest.approx(length, abs=5), True)


def test_a_workbook_gives_each_sheet_with_its_merged_and_formatted_cells(site):
    def dress(book):
        book["Posts"].merge_cells("F3:F5")
        for (line,), (gradient,) in zip(book["Posts"]["A3:A6"], book["Posts"]["E3:E6"], strict=True):
            line.number_format, gradient.number_format = "000", "0.0%"

    posts = [(10, (east + 1234) / 1000, *site.at(east), -0.025, 72) for east, _ in STRAIGHT]
    sheets = {
        "Notes": [("Surveyed in May",)],
        "Posts": [("Line 10",), ("Line", "km", "Lat", "Lon", "Gradient", "Speed (km/h)"), *posts],
        "Stops": [("name", "line", "km"), ("Žďár", "010", "1,734")],
    }
    network = load_network(workbook(site.folder / "line.xlsx", dress, **sheets))
    element = only(network)
    assert (element.line, element.gradients[0].rise, element.speed_limit_mps(900)) == ("010", -0.025, pytest.approx(20))
    assert network.stops == (("Žďár", element.id, pytest.approx(500, abs=0.1)),)


@pytest.mark.parametrize(
    ("dress", "cause"),
    [
        (lambda book: book["A"].cell(2, 2, "=1+1"), "line 2: metres is .*never calculated"),
        (lambda book: book["A"].cell(1_000_000, 16_000, 1), "spans over"),
        (lambda book: book.copy_worksheet(book["A"]), "on 2 sheets"),
    ],
)
def test_a_workbook_that_could_be_misread_is_refused(site, dress, cause):
    path = workbook(site.folder / "a.xlsx", dress, A=[("name", "metres"), ("Elm", 1.234)])
    with pytest.raises(InputError, match=cause):
        [row.optional_number("metres") for row in read_table(path, ("name", "metres"))]
