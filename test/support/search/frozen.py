"""Objects as values. Two that hold the same data freeze to the very same ``Frozen``."""

import hashlib
import io
import itertools
import pickle
import weakref

import numpy as np

from dcbf_controller.optimization.projection import SoftProjection
from dcbf_controller.safety.topology import Topology

_constants = {}
_interned = weakref.WeakValueDictionary()


class Frozen:
    __slots__ = ("__weakref__", "_data")

    def __init__(self, data):
        self._data = data

    def thaw(self):
        """A copy of its own for the caller."""
        return pickle.loads(self._data)


def freeze(thing):
    key = hashlib.blake2b(_dump(thing, by_value=True), digest_size=16).digest()
    frozen = _interned.get(key)
    if frozen is None:
        frozen = _interned[key] = Frozen(_dump(thing, by_value=False))
    return frozen


def _dump(thing, by_value):
    """``by_value`` leaves out which parts are one object, since equal states differ in that."""
    file = io.BytesIO()
    pickler = pickle.Pickler(file)
    pickler.fast, pickler.dispatch_table = by_value, _REDUCERS
    pickler.dump(thing)
    return file.getvalue()


def _constant(key):
    return _constants[key]


def _by_reference(constant):
    _constants[id(constant)] = constant
    return _constant, (id(constant),)


def _array(values, shape):
    return np.array(values).reshape(shape)


_REDUCERS = {
    **dict.fromkeys([Topology, SoftProjection], _by_reference),
    np.ndarray: lambda array: (_array, (array.tolist(), array.shape)),
    itertools.count: lambda count: (itertools.count, (int(repr(count)[len("count(") : -1]),)),
}
