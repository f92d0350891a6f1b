"""The kinds of constraint that are built in."""

from .base import Barrier
from .centroid import Centroid
from .keep_in import KeepIn
from .keep_out import KeepOut
from .map import Map
from .max_distance import MaxDistance
from .spread import Spread
from .wall import Wall

BUILT_IN: dict[str, type[Barrier | MaxDistance]] = {
    "spread": Spread,
    "centroid": Centroid,
    "keep_in": KeepIn,
    "keep_out": KeepOut,
    "wall": Wall,
    "map": Map,
    "max_distance": MaxDistance,
}
