"""The team's emergency stop. A stop spreads from neighbour to neighbour, a release never does."""


class TeamStop:
    def __init__(self) -> None:
        self.number = 0
        """Counts the stops, so that word of one that was released cannot latch it again."""
        self.engaged = False

    def engage(self) -> None:
        if not self.engaged:
            self.number, self.engaged = (self.number + 1) % 2**64, True

    def release(self) -> None:
        self.engaged = False

    def hear(self, number: int, engaged: bool) -> None:
        if number > self.number:
            self.number, self.engaged = number, self.engaged or engaged
