"""What the train has been told, and keeps across a restart. Its position is kept by the fusion node."""

import math
from pathlib import Path
from typing import NamedTuple

from rail_common.errors import InputError
from rail_common.state_file import Document, StateFile
from rail_map.network import Place
from rasbs_vehicle.cab.inputs import Adhesion, parse_length
from rasbs_vehicle.restrictions import Restriction
from rasbs_vehicle.settings import End
from rasbs_vehicle.stops import StopOrder

FILE_NAME = "duty.json"
VERSION = 1


class Duty(NamedTuple):
    journey: str = ""
    leading: End | None = None  # None while the driver has not said
    length_m: float | None = None  # None is the length in the settings
    adhesion: Adhesion = Adhesion.NORMAL
    orders: tuple[StopOrder, ...] = ()
    orders_stamp: float = 0.0  # of the list that brought them, so that an older one cannot withdraw them
    holding: tuple[str, ...] = ()  # the orders that have braked the train, and so hold it where it is
    restrictions: tuple[Restriction, ...] = ()
    restrictions_stamp: float = 0.0


class Memory:
    def __init__(self, folder: Path, background: bool = False) -> None:
        self._file = StateFile(folder / FILE_NAME, VERSION, background)
        self._stored: tuple[Document | None, Duty] = None, Duty()

    def recall(self) -> Duty:
        """Raises DamagedError, or InputError for a newer release's file."""
        self._file.read()
        try:
            return self.stored
        except (InputError, KeyError, TypeError, ValueError, OverflowError) as error:
            raise self._file.damaged(error) from error

    def store(self, duty: Duty) -> None:
        self._file.write(_document(duty))

    @property
    def stored(self) -> Duty:
        """What would be recalled after a power cut now. Only this is confirmed to the dispatcher."""
        if (document := self._file.written) is not self._stored[0]:
            self._stored = document, Duty() if document is None else _duty(document)
        return self._stored[1]

    @property
    def fault(self) -> str:
        return self._file.fault

    def close(self) -> None:
        self._file.close()


def _document(duty: Duty) -> Document:
    return duty._asdict() | {
        "orders": [{"name": order.name, "place": order.place and order.place._asdict()} for order in duty.orders],
        "holding": list(duty.holding),
        "restrictions": [restriction.to_json() for restriction in duty.restrictions],
    }


def _duty(document: Document) -> Duty:
    leading, length_m = document["leading"], document["length_m"]
    return Duty(
        str(document["journey"]),
        None if leading is None else End(leading),
        None if length_m is None else parse_length(str(length_m)),
        Adhesion(document["adhesion"]),
        tuple(StopOrder(str(order["name"]), _place(order["place"])) for order in document["orders"]),
        float(document["orders_stamp"]),
        tuple(map(str, document["holding"])),
        tuple(map(Restriction.from_json, document["restrictions"])),
        float(document["restrictions_stamp"]),
    )


def _place(fields: Document | None) -> Place | None:
    if fields is None or not math.isfinite(offset_m := float(fields["offset_m"])):
        return None
    return Place(str(fields["element"]), offset_m, bool(fields["forward"]))
