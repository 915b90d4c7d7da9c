"""The line's restrictions as the dispatcher keeps them, and their store on disk."""

import json
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from rail_common.atomic import replacing
from rail_common.documents import read_json
from rail_common.errors import InputError
from rail_dispatch.status import Status
from rail_map.network import Network
from rasbs_vehicle.restrictions import Restriction
from rasbs_vehicle.stretches import Stretch, stretches_of

VERSION = 1
REPEAT_S = 10.0
UNCONFIRMED_REPEAT_S = 2.0
KEPT_S = 86_400.0  # after its end, so that a clock that leaps ahead and back loses none
MOST = 500


class Booking(NamedTuple):
    restriction: Restriction
    stretches: Sequence[Stretch]  # none if the map has changed, and no longer has its track


class RestrictionBook:
    def __init__(self, network: Network) -> None:
        self._network = network
        self.bookings: dict[int, Booking] = {}  # by fingerprint
        self.in_file: set[int] = set()  # what the restrictions file held when it was last read
        self._sent, self._sent_time = set[int](), -math.inf
        self._saved: object = None

    def add(self, restrictions: Iterable[Restriction]) -> list[Restriction]:
        """Adds all of them, or raises InputError and adds none. Returns those that are new."""
        new = {one.fingerprint: one for one in restrictions if one.fingerprint not in self.bookings}
        if len(self.bookings) + len(new) > MOST:
            raise InputError(f"a line can have at most {MOST} restrictions")
        self.bookings |= {number: Booking(one, stretches_of(one, self._network)) for number, one in new.items()}
        return list(new.values())

    def follow_file(self, listed: Sequence[Restriction]) -> tuple[list[Restriction], list[Restriction]]:
        """Adds what the file has gained and withdraws what it has lost, and returns both. The page's work stands."""
        added = self.add(one for one in listed if one.fingerprint not in self.in_file)
        before, self.in_file = self.in_file, {one.fingerprint for one in listed}
        lost = (before - self.in_file) & self.bookings.keys()
        return added, [self.bookings.pop(number).restriction for number in sorted(lost)]

    def current(self, time: float) -> dict[int, Restriction]:
        """Those that have not ended, by fingerprint."""
        return {number: one for number, (one, _) in self.bookings.items() if one.holds(time, math.inf)}

    def due(self, time: float, statuses: Iterable[Status]) -> list[Restriction] | None:
        """The list to send to all trains: on a change, and soon again while one that is in touch holds another."""
        since_s = time - self._sent_time
        current = self.current(time)
        confirmed = (set(status.restrictions) == self._sent for status in statuses)
        is_recent = 0 <= since_s < UNCONFIRMED_REPEAT_S or (0 <= since_s < REPEAT_S and all(confirmed))
        if is_recent and current.keys() == self._sent:
            return None
        self._sent, self._sent_time = set(current), time
        self.bookings = {
            number: kept for number, kept in self.bookings.items() if kept.restriction.holds(time - KEPT_S, math.inf)
        }
        return list(current.values())

    def save(self, path: Path) -> None:
        restrictions = [restriction.to_json() for restriction, _ in self.bookings.values()]
        document = {"version": VERSION, "restrictions": restrictions, "in_file": sorted(self.in_file)}
        if document != self._saved:
            with replacing(path) as scratch:
                scratch.write_text(json.dumps(document), encoding="utf-8")
            self._saved = document

    def restore(self, path: Path) -> None:
        """A damaged store is refused, as starting without it would withdraw every restriction from every train."""
        if not path.exists():
            return
        document = read_json(path)
        try:
            version = document["version"]
            if version == VERSION:
                stored = [Restriction.from_json(fields) for fields in document["restrictions"]]
                self.in_file = set(map(int, document["in_file"]))
        except (ValueError, KeyError, TypeError, InputError) as error:
            raise InputError("is not a dispatcher's restrictions; delete it, and enter them again", path) from error
        if version != VERSION:
            raise InputError(f"has version {version!r}, but this RASBS reads version {VERSION}", path)
        for restriction in stored:
            try:
                self.add([restriction])
            except InputError:
                self.bookings[restriction.fingerprint] = Booking(restriction, ())
