"""The single-track line as the day uses it: with a shed at Alder, a tunnel before Birch, and buffer stops."""

from dataclasses import replace
from typing import NamedTuple

from rail_map.element import Tunnel
from rail_map.journey import Journey
from rail_map.network import Leg, Network
from rail_sim.line import surveyed
from rail_sim.line_settings import MapSettings
from rasbs_bringup.traffic import line
from rasbs_bringup.traffic.sensors import Cover

SHED = line.Track("Alder shed", 10.0, line.LOOPS["Alder"][0], -1)
ROOF_TO_M = 130.0
TUNNEL_M = (1700.0, 2400.0)
TUNNEL_TRACK = next(track for track in line.MAIN if track.start_m < TUNNEL_M[0] < track.end_m)
COVERS: list[Cover] = [([SHED.id], -1000.0, ROOF_TO_M), ([TUNNEL_TRACK.id], *TUNNEL_M)]


class Call(NamedTuple):
    """A station, with the section that leads to it and the track there. A train needs both before it sets out."""

    station: str
    needs: tuple[str, ...] = ()


def tracks(eastbound: bool, platform: int) -> list[line.Track]:
    """The whole line one way, over the main line (platform 1) or the loop (2) of both termini."""
    termini = [line.LOOPS["Alder"], line.LOOPS["Fir"]]
    way = [track for track in (line.EASTBOUND if eastbound else line.WESTBOUND) if track[1:3] not in termini]
    way += [track for track in (line.MAIN if platform == 1 else line.SECOND) if track[1:3] in termini]
    return sorted(way, key=lambda track: track.start_m, reverse=not eastbound)


def calls(eastbound: bool, platform: int) -> list[Call]:
    if eastbound:
        birch, cedar = Call("Birch", ("west", "Birch 1")), Call("Holly", ("middle", "double 1"))
        return [birch, cedar, Call("Cedar"), Call("Elm"), Call("Fir", ("east", f"Fir {platform}"))]
    elm, holly = Call("Elm", ("east", "double 2")), Call("Holly", ("middle", "Birch 2"))
    return [elm, Call("Cedar"), holly, Call("Birch"), Call("Alder", ("west", f"Alder {platform}"))]


def journey(eastbound: bool, platform: int) -> Journey:
    name = f"{'Fir' if eastbound else 'Alder'} {platform}"
    stations = tuple(call.station for call in calls(eastbound, platform))
    return Journey(name, stations, tuple(track.id for track in tracks(eastbound, platform)))


JOURNEYS = {
    one.name: one for one in (journey(eastbound, platform) for eastbound in (True, False) for platform in (1, 2))
}


def network(error_m: float, seed: int) -> Network:
    """The map that trains and dispatcher are given."""
    plain = line.network()
    elements = plain.elements | {SHED.id: replace(line.element(SHED), line="", service="siding", posts=())}
    portals = [line.place_on(TUNNEL_TRACK, x_m, True).offset_m for x_m in TUNNEL_M]
    elements[TUNNEL_TRACK.id] = replace(elements[TUNNEL_TRACK.id], tunnels=(Tunnel(*portals),))
    passages = list(plain.passages())
    for platform in plain.successors(Leg(line.MAIN[0].id, True)):
        passages += [(Leg(SHED.id, True), platform), (platform.reversed(), Leg(SHED.id, False))]
    ends = [*(Leg(track.id, False) for track in (SHED, line.QUARRY, line.MAIN[0])), Leg(line.MAIN[-1].id, True)]
    exact = Network(elements.values(), passages, buffer_stops=ends, stops=plain.stops)
    return surveyed(exact, MapSettings(error_m=error_m), seed)
