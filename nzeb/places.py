"""Names in a neighbourhood: a building's parts and carriers are `boiler@home_1`, `heat@home_1`."""

from nzeb.system import System

SEPARATOR = "@"
SHARED = "shared"  # the place of the equipment that belongs to no building


def located(name: str, place: str) -> str:
    return f"{name}{SEPARATOR}{place}" if place else name


def split(name: str) -> tuple[str, str]:
    """The name within its place, and the place: empty where it has none."""
    local, _, place = name.rpartition(SEPARATOR)
    return (local, place) if local and place else (name, "")


def local_name(name: str) -> str:
    return split(name)[0]


def place_of(name: str) -> str:
    return split(name)[1]


def places_in(system: System) -> list[str]:
    """A neighbourhood's buildings, and its shared place. None for a single site."""
    places = list(dict.fromkeys(map(place_of, system.carriers)))
    return places if all(places) else []
