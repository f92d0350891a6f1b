"""The kinds of nominal input that a team file can choose."""

from enum import Enum


class Law(Enum):
    """What a team's robots do when nothing is in the way."""

    CONSENSUS = "consensus"
    GOAL = "goal"
    FORMATION = "formation"
    TOPIC = "topic"

    @property
    def uses_goals(self) -> bool:
        return self in (Law.GOAL, Law.FORMATION)

    @property
    def follows_neighbours(self) -> bool:
        return self in (Law.CONSENSUS, Law.FORMATION)


class Steering(Enum):
    """What the filter may do with a command of the user's own controller."""

    CONTROLLER = "controller"
    FILTER = "filter"
    BRAKE = "brake"
