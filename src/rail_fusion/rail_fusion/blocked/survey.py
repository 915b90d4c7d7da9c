"""Builds the database of blocked areas from runs, and adds to it without undoing hand edits."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from rail_fusion.blocked import features, snr
from rail_fusion.blocked.area import BlockedArea, BlockedAreas, Status
from rail_fusion.blocked.candidates import Candidate
from rail_fusion.blocked.database import MAP, ON_BOARD, Database, Record, Sighting
from rail_fusion.blocked.losses import Kind, Loss, find_losses
from rail_fusion.blocked.matching import clear_passes, mismatch
from rail_fusion.blocked.on_track import on_track, tagged_tunnels
from rail_fusion.blocked.portals import combined, distance_m, sketch
from rail_fusion.blocked.run import Run
from rail_fusion.blocked.settings import SurveySettings
from rail_fusion.blocked.tracks import along_track, measured_track, read_run
from rail_fusion.settings import EstimatorSettings
from rail_map.network import Network
from rail_sensors.samples import Sample

TAG_WORTH_SIGHTINGS = 2
SAME_MOUTH_M = 1.0
SHORTEST_TUNNEL_M = 5.0
_DEFAULTS = SurveySettings()
_SENSORS = EstimatorSettings()


class Surveyed(NamedTuple):
    run: Run
    losses: list[Loss]
    is_new: bool  # a run that the database already holds is not counted again


def survey(
    runs: Iterable[Iterable[Sample]],
    network: Network | None = None,
    settings: SurveySettings = _DEFAULTS,
    estimator: EstimatorSettings = _SENSORS,
) -> BlockedAreas:
    """The areas in some runs, as a train would read them from a new database."""
    database = Database()
    add_runs(database, [read_run(samples, "", estimator) for samples in runs], network, settings)
    return database.areas()


def add_runs(
    database: Database,
    runs: Sequence[Run],
    network: Network | None = None,
    settings: SurveySettings = _DEFAULTS,
    candidates: Iterable[Candidate] = (),
) -> list[Surveyed]:
    are_new = [_register(database, run) for run in runs]
    if database.snr_drop_db == database.written_snr_drop_db:
        threshold_db = snr.drop_threshold_db(database.falls, settings.drop_share)
        database.snr_drop_db = database.written_snr_drop_db = threshold_db
    results = [
        Surveyed(run, find_losses(run, database.snr_drop_db, settings), is_new)
        for run, is_new in zip(runs, are_new, strict=True)
    ]
    new = [result for result in results if result.is_new]
    merger = _Merger(database, network)
    for tunnel in tagged_tunnels(network) if network else ():
        if distance_m(tunnel.entry, tunnel.exit) >= SHORTEST_TUNNEL_M:
            merger.add(tunnel, MAP)
    for run, losses, _ in new:
        for area in _passages(losses):
            merger.add(area, run.fingerprint)
    for area, fingerprint in candidates:
        if fingerprint not in database.runs and distance_m(area.entry, area.exit) >= settings.shortest_m:
            merger.add(area, ON_BOARD + fingerprint)
    for record in database.records:
        if record.feature:
            _judge(record, new)
            _measure(record, new, network)
    return results


def _register(database: Database, run: Run) -> bool:
    if run.fingerprint in database.runs:
        return False
    database.runs[run.fingerprint] = run.name
    database.falls.update(snr.count_falls(run))
    return True


def _passages(losses: Iterable[Loss]) -> Iterator[BlockedArea]:
    for loss in losses:
        if loss.kind is Kind.PASSAGE and loss.entry and loss.exit:
            yield BlockedArea("", loss.entry, loss.exit, line=sketch(loss.entry, loss.exit))


class _Merger:
    """Adds each sighting to the area that it matches, or starts a new one."""

    def __init__(self, database: Database, network: Network | None) -> None:
        self._database, self._network = database, network
        self._shapes = {record.id: _shapes(record) for record in database.records}
        for record in database.records if network else ():
            self._redraw(record)

    def add(self, seen: BlockedArea, source: str) -> None:
        record, seen = self._match(seen) or (self._database.start(seen), seen)
        sighting = Sighting(source, seen.entry, seen.exit)
        if any(_is_repeat(sighting, other) for other in record.sightings):
            return
        # A survey of the whole run sees with hindsight what the train saw as it went.
        on_board = next((other for other in record.sightings if other.source == ON_BOARD + source), None)
        if on_board:
            record.sightings.remove(on_board)
        elif source == MAP:
            record.properties["mapped_tunnel"] = True
        else:
            record.count_sighting()
        record.sightings.append(sighting)
        self._redraw(record)
        self._shapes[record.id] = _shapes(record)

    def _match(self, seen: BlockedArea) -> tuple[Record, BlockedArea] | None:
        """The area's record, and the sighting turned to run its way. A deleted area yields to one that is there."""
        ways = seen, seen.reversed()
        matches = [
            ((record.feature is None, score), record, way)
            for record in self._database.records
            for shape in self._shapes[record.id]
            for way in ways
            if (score := mismatch(shape, way)) < 1
        ]
        return min(matches, key=lambda match: match[0])[1:] if matches else None

    def _redraw(self, record: Record) -> None:
        if record.feature and record.sightings and not record.is_redrawn():
            area = _as_seen(record)
            record.draw(on_track(area, self._network) if self._network else area)


def _is_repeat(one: Sighting, other: Sighting) -> bool:
    """Maps and candidates may be given again. Runs are known by their fingerprints, and may pass one place twice."""
    apart_m = distance_m(one.entry, other.entry) + distance_m(one.exit, other.exit)
    return one.source == other.source and one.source.startswith((MAP, ON_BOARD)) and apart_m < SAME_MOUTH_M


def _as_seen(record: Record) -> BlockedArea:
    entry = combined([sighting.entry for sighting in record.sightings])
    exit_ = combined([sighting.exit for sighting in record.sightings])
    return BlockedArea(record.id, entry, exit_, line=sketch(entry, exit_))


def _shapes(record: Record) -> list[BlockedArea]:
    """An area that was moved by hand still takes the sightings from where it was seen."""
    seen = [_as_seen(record)] if record.sightings else []
    if not record.feature:
        return seen
    drawn = features.read_area(record.feature)
    if seen and distance_m(seen[0].entry, drawn.exit) < distance_m(seen[0].entry, drawn.entry):
        drawn = drawn.reversed()  # sightings are all kept one way round
    return [*seen, drawn]


def _measure(record: Record, new: Sequence[Surveyed], network: Network | None) -> None:
    record.track = measured_track(record.area(), (bore for each in new for bore in each.run.bores))
    if record.track and record.sightings and not (network or record.is_redrawn()):
        record.draw(along_track(_as_seen(record), record.track))


def _judge(record: Record, new: Sequence[Surveyed]) -> None:
    area = features.read_area(record.feature)
    for run, losses, _ in new:
        for _ in range(clear_passes(area, run, losses)):
            record.add_to("clear_passes")
    if not record.written.get("line"):
        return  # drawn by hand, so its status is too
    blocked = features.count(record.properties, "sightings")
    blocked += TAG_WORTH_SIGHTINGS * any(sighting.source == MAP for sighting in record.sightings)
    if blocked <= features.count(record.properties, "clear_passes"):
        record.offer("status", Status.ONE_OFF.value)
    else:
        record.offer("status", (Status.LASTING if blocked > 1 else Status.UNCONFIRMED).value)
