"""Formats lists, counts and lengths for messages."""

from collections.abc import Sequence

_MOST_NAMED = 6


def listed(names: Sequence[str]) -> str:
    """Joins names as in "a, b and c", or for a long list "a, b, c and 20 more"."""
    if len(names) > _MOST_NAMED:
        names = [*names[:3], f"{len(names) - 3:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def metres(length: float) -> str:
    """Formats a length to the centimetre, or below a decimetre to the millimetre."""
    return f"{length:.{2 if abs(length) >= 0.0995 else 3}f} m"
