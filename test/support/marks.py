"""Marks for the cases that ``make test`` leaves to ``make test-long``."""

import pytest


def long_after(count, values):
    """The values of a parameter, of which only the first few are for the quick tests."""
    return [
        own if place < count else pytest.param(own, marks=pytest.mark.long)
        for place, own in enumerate(values)
    ]
