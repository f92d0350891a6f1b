"""The kinds of constraint that a team file can name."""

from importlib.metadata import entry_points

from ...errors import InputError
from .base import Barrier
from .centroid import Centroid
from .keep_in import KeepIn
from .keep_out import KeepOut
from .map import Map
from .max_distance import MaxDistance
from .spread import Spread
from .wall import Wall

ENTRY_POINT_GROUP = "dcbf_controller.barriers"
BUILT_IN: dict[str, type[Barrier | MaxDistance]] = {
    "spread": Spread,
    "centroid": Centroid,
    "keep_in": KeepIn,
    "keep_out": KeepOut,
    "wall": Wall,
    "map": Map,
    "max_distance": MaxDistance,
}


def known_kinds() -> list[str]:
    return [*BUILT_IN, *sorted(entry_points(group=ENTRY_POINT_GROUP).names)]


def find_kind(kind: str) -> type[Barrier | MaxDistance] | None:
    """A built-in kind, or one that another package declares as an entry point."""
    if kind in BUILT_IN:
        return BUILT_IN[kind]
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        if entry.name.lower() == kind:
            try:
                found = entry.load()
            except Exception as error:
                raise InputError(f"cannot load {entry.value}: {error}") from error
            if not (isinstance(found, type) and issubclass(found, Barrier)):
                raise InputError(f"{entry.value} is not a subclass of dcbf_controller.Barrier")
            return found
    return None
