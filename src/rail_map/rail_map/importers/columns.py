"""Finds a table's columns of limits, gradients, heights and tunnels, and keeps account of the others."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from rail_common.table import Row
from rail_common.table_layout import Layout
from rail_map.account import Account
from rail_map.importers.fields import unit_guessed, unread
from rail_map.importers.names import METRES_PER_FOOT, Meaning, looks_like_data, meaning
from rail_map.importers.tags import MPS_PER_UNIT, is_yes
from rail_map.network import Finding

# What turns a number into metres a second, metres a metre or metres.
_FACTORS = {
    "speed": MPS_PER_UNIT,
    "gradient": {"‰": 1e-3, "%": 1e-2, "°": 0.0174533},
    "height": {"": 1.0, "m": 1.0, "ft": METRES_PER_FOOT},
}
_OWN_UNIT = re.compile(r"(?:km/h|kmh|kph|mph|m/s|‰|%|°|ft|m)$")


class Columns:
    def __init__(self, layout: Layout, read: Iterable[str], account: Account, *, has_profile: bool) -> None:
        """`read` are the columns that the caller reads by name. Only posts have a profile."""
        self._account, self._has_profile = account, has_profile
        written = {index: name for name, index in reversed(layout.columns.items()) if name}
        known = {layout.columns[name] for name in read if name in layout.columns}
        self._names = [written[index] for index in sorted(written)]
        self._known = {written[index] for index in known}
        meanings = ((name, meaning(name)) for name in self._names if has_profile and name not in self._known)
        self._meanings: dict[str, Meaning] = {name: meant for name, meant in meanings if meant}
        self._others = [name for name in self._names if name not in self._known]
        self._filled: Counter[str] = Counter()
        self._unitless: Counter[str] = Counter()

    def counting(self, rows: Iterable[Row]) -> Iterator[Row]:
        for row in rows:
            self._account.taken["rows"] += 1
            self._filled.update(filter(row.has, self._others))
            yield row

    def value(self, row: Row, quantity: str) -> float | None:
        """In SI units. Of several limits the lowest holds, both ways, and of other columns the first."""
        names = (name for name, meant in self._meanings.items() if meant.quantity == quantity and row.has(name))
        values = [value for name in names if (value := self._number(row, name)) is not None]
        return min(values, default=None) if quantity == "speed" else next(iter(values), None)

    def in_tunnel(self, row: Row) -> bool:
        return any(is_yes(row.text(name)) for name, meant in self._meanings.items() if meant.quantity == "tunnel")

    def findings(self) -> list[Finding]:
        """Closes the account."""
        account, findings = self._account, []
        for name in self._names:
            quantity = self._meanings[name].quantity if name in self._meanings else ""
            if name in self._known or (quantity and (quantity != "gradient" or not self._unitless[name])):
                account.names_taken.append(name)
            elif self._filled[name]:
                account.names_left.append(name)
                if quantity or (looks_like_data(name) and (self._has_profile or not re.search("alt|elev", name))):
                    findings.append(unread(account.source, name, self._filled[name]))
            if quantity == "speed" and self._unitless[name] and name != "maxspeed":
                findings.append(unit_guessed(account.source, name))
        return findings

    def _number(self, row: Row, name: str) -> float | None:
        quantity, unit, _ = self._meanings[name]
        cell = row.text(name)
        if (own := _OWN_UNIT.search(cell.lower())) and own[0] in _FACTORS[quantity]:
            cell, unit = cell[: -len(own[0])], own[0]
        self._unitless[name] += not unit
        if unit not in _FACTORS[quantity]:
            return None  # 2.5 may be per cent or per mille
        number = Row(row.path, row.line, {name: cell}, row.decimal).number(name)
        if quantity == "speed" and number <= 0:
            raise row.error(f"{name} is {number:g}, but must be above 0")
        return number * _FACTORS[quantity][unit]
