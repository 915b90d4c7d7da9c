"""Do in a running train what the driver can do on the cab display, such as acknowledge."""

import argparse
import http.client
import json
import sys
from urllib.parse import urlsplit

from rail_common.errors import InputError
from rasbs_vehicle.cab.inputs import Action, checked
from rasbs_vehicle.display.settings import PORT

REFUSED = 1
TIMEOUT_S = 10.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", choices=[action.value for action in Action], metavar="ACTION", help=", ".join(Action))
    parser.add_argument("value", nargs="*", metavar="VALUE", help="as in cab.csv")
    parser.add_argument("--url", default=f"http://127.0.0.1:{PORT}/", help="the cab display's address")


def run(arguments: argparse.Namespace) -> int:
    value = " ".join(arguments.value)
    try:
        checked(arguments.action, value)
    except ValueError as error:
        raise InputError(str(error)) from None
    answer = _post(arguments.url, {"action": arguments.action, "value": value, "source": "command"})
    if refusal := answer.get("refusal", answer.get("error", "that is no cab display")):
        print(f"refused: {refusal}", file=sys.stderr)
        return REFUSED
    print("taken")
    return 0


def _post(url: str, body: dict[str, str]) -> dict[str, str]:
    """Directly, since a proxy from the environment would not reach the train's own display."""
    try:
        address = urlsplit(url if "//" in url else f"//{url}")
        connection = http.client.HTTPConnection(address.hostname or "", address.port or PORT, timeout=TIMEOUT_S)
        connection.request("POST", "/input", json.dumps(body), {"Content-Type": "application/json"})
        with connection.getresponse() as response:
            return dict(json.load(response))
    except (OSError, ValueError, TypeError, http.client.HTTPException) as error:
        raise InputError(f"no cab display answers ({error}); launch the train with cab:=true", url) from error
