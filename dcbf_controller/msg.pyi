# The module is generated from msg/*.msg at build time. This tells mypy that it exists.
from typing import Any, TypeAlias

Beacon: TypeAlias = Any
Exchange: TypeAlias = Any
Goal: TypeAlias = Any
GoalStatus: TypeAlias = Any
Order: TypeAlias = Any
Receipt: TypeAlias = Any
Removal: TypeAlias = Any
Report: TypeAlias = Any
Status: TypeAlias = Any
Stop: TypeAlias = Any
Tally: TypeAlias = Any
Testimony: TypeAlias = Any
Tick: TypeAlias = Any
TickDone: TypeAlias = Any
Zone: TypeAlias = Any
ZoneNews: TypeAlias = Any
