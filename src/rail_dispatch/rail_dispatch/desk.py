"""The dispatcher with its log and its page's data, behind one lock: the node's thread and the page's all come here."""

import base64
import json
import math
import zlib
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Any

from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_dispatch.alarm_log import AlarmLog
from rail_dispatch.alarms import Entry, RefusedError
from rail_dispatch.dispatcher import Answer, Dispatcher
from rail_dispatch.fleet_file import restore_fleet, save_fleet
from rail_dispatch.report import Report
from rail_dispatch.settings import DispatchSettings
from rail_dispatch.status import Status
from rail_dispatch.topology import Topology
from rail_dispatch.view import View
from rail_map.network import Network
from rasbs_vehicle.restrictions import Restriction, read_restrictions

SAVE_S = 10.0


class Desk:
    def __init__(
        self, name: str, settings: DispatchSettings, network: Network, log_path: Path, restrictions: Path | None = None
    ) -> None:
        """The trains and the restrictions are stored beside the log. `restrictions` is a file of further ones."""
        self._lock = Lock()
        self._log = AlarmLog(log_path)
        self._fleet_path = log_path.with_name(f"{log_path.stem}.trains.json")
        self._restrictions_path = log_path.with_name(f"{log_path.stem}.restrictions.json")
        self.dispatcher = Dispatcher(settings, Topology(network, settings.clearance_m), self._log.history)
        restore_fleet(self.dispatcher.fleet, self._fleet_path)
        self.dispatcher.restrictions.restore(self._restrictions_path)
        if restrictions is not None:
            self.dispatcher.follow_file(read_restrictions(restrictions))
            self.dispatcher.restrictions.save(self._restrictions_path)
        self._view = View(network, self.dispatcher, self._log.history)
        shown = {"name": name} | self._view.network()
        self._map_id = zlib.crc32(json.dumps(shown).encode())  # an open page reloads if a restart changes it
        self.network_json = json.dumps(shown | {"map": self._map_id})
        self._saved = -math.inf
        self._save_failure = ""
        self._brake_releases: list[str] = []
        self._news: list[Entry] = []

    def add(self, report: Report, time: float) -> None:
        with self._lock:
            self.dispatcher.add(report, time)

    def add_status(self, status: Status, time: float) -> None:
        with self._lock:
            self.dispatcher.add_status(status, time)

    def update(self, time: float) -> list[Answer]:
        with self._lock:
            return self.dispatcher.update(time)

    def restrictions_due(self, time: float) -> list[Restriction] | None:
        with self._lock:
            return self.dispatcher.restrictions_due(time)

    def record(self) -> list[Entry]:
        """Writes down and returns what has changed. It waits for the disk, so send the orders first."""
        with self._lock:
            self._record()
            if abs(self.dispatcher.time - self._saved) >= SAVE_S:
                self._save()
            entries, self._news = self._news, []
        return entries

    def take_brake_releases(self) -> list[str]:
        with self._lock:
            trains, self._brake_releases = self._brake_releases, []
        return trains

    def state(self) -> dict[str, Any]:
        with self._lock:
            self._record()
            state = self._view.state()
            return state | {"map": self._map_id, "faults": [*self._log_faults(), *state["faults"]]}

    def history(self, corridor: int) -> dict[str, Any]:
        with self._lock:
            return self._view.history(corridor)

    def act(self, action: str, subject: object, operator: str = "") -> None:
        """What a button of the page asks for. It is logged with its operator. Raises RefusedError."""
        with self._lock:
            dispatcher, time = self.dispatcher, self.dispatcher.time
            if not math.isfinite(time):
                raise RefusedError("The dispatcher's clock has not started.")
            match action, subject:
                case "acknowledge", int(number):
                    dispatcher.alarms.acknowledge(number, time, operator)
                case "release", int(number):
                    dispatcher.release(number, time, operator)
                case "stop", str(name):
                    dispatcher.stop(name, time, operator)
                case "remove", str(name):
                    dispatcher.remove(name, time, operator)
                case "release_brake", str(name):
                    dispatcher.release_brake(name, time, operator)
                    self._brake_releases.append(name)
                case "restrict" | "import_restrictions", dict(fields):
                    self._restrict(action, fields, operator)
                case "withdraw", int(fingerprint):
                    dispatcher.withdraw(fingerprint, time, operator)
                    self._save()
                case _:
                    raise RefusedError("There is no such action.")
            self._record()

    def diagnostics(self) -> list[Diagnostic]:
        with self._lock:
            faults = self._log_faults()
            level = Level.ERROR if self._log.failure or self._save_failure else Level.OK
            if self._log.unreadable:
                level = max(level, Level.WARN)
                faults.append(f"log_line_unreadable: skipped line {', '.join(map(str, self._log.unreadable[:5]))}")
            log = Diagnostic("alarm_log", level, "; ".join(faults) or "written", {"path": str(self._log.path)})
            return [*self.dispatcher.diagnostics(), log]

    def close(self) -> None:
        with self._lock:
            self._record()
            self._save()
            self._log.close()

    def _restrict(self, action: str, fields: dict[str, Any], operator: str) -> None:
        time = self.dispatcher.time
        try:
            restrictions = [Restriction.from_json(fields)] if action == "restrict" else _uploaded(fields)
            if not any(restriction.holds(time, math.inf) for restriction in restrictions):
                raise RefusedError("Nothing was added: no restriction ends later than now. Times are in UTC.")
            self.dispatcher.restrict(restrictions, time, operator)
        except InputError as error:
            line = "" if error.line is None else f"line {error.line}: "
            raise RefusedError(f"Nothing was added: {'the file ' if error.path else ''}{line}{error.cause}.") from error
        self._save()

    def _record(self) -> None:
        entries = self.dispatcher.alarms.take_entries()
        self._news += entries
        self._log.write(entries)
        self._view.follow(entries)

    def _save(self) -> None:
        self._saved = self.dispatcher.time
        try:
            self.dispatcher.restrictions.save(self._restrictions_path)
            save_fleet(self.dispatcher.fleet, self._fleet_path)
            self._save_failure = ""
        except InputError as error:
            self._save_failure = str(error)

    def _log_faults(self) -> list[str]:
        failure = self._log.failure and f"{self._log.path}: cannot be written: {self._log.failure}"
        return [f"log_not_written: {cause}" for cause in (failure, self._save_failure) if cause]


def _uploaded(fields: dict[str, Any]) -> Sequence[Restriction]:
    """A restrictions file comes as its bytes, in base64, so that it is read as it would be from the disk."""
    try:
        content = base64.b64decode(fields["content"], validate=True)
        with TemporaryDirectory() as folder:
            (path := Path(folder, "restrictions.csv")).write_bytes(content)
            return read_restrictions(path)
    except (KeyError, TypeError, ValueError, OSError) as error:
        raise InputError(f"the file could not be received: {error}") from error
