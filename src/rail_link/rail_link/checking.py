"""Checks a link's file of either version, without starting anything."""

from datetime import date
from pathlib import Path

from rail_link.link import Link, read_key
from rail_link.v2.certificates import expiry_health, utc_today
from rail_link.v2.roster import Roster, load_link_file


def check_link(path: Path) -> list[str]:
    """Raises InputError for a fault, and returns warnings."""
    if isinstance(link := load_link_file(path), Link):
        read_key(Path(link.key_file))
        return []
    return expiry_warnings(link)


def expiry_warnings(roster: Roster) -> list[str]:
    dated = [host for host in roster.hosts if host.expires]
    healths = [expiry_health(host.name, date.fromisoformat(host.expires), utc_today()) for host in dated]
    return [health.message for health in healths if health.level]
