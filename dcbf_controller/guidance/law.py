"""What a team's robots do when nothing is in the way."""

from enum import Enum


class Law(Enum):
    CONSENSUS = "consensus"
    GOAL = "goal"
    FORMATION = "formation"
    TOPIC = "topic"

    @property
    def uses_goals(self) -> bool:
        return self in (Law.GOAL, Law.FORMATION)
