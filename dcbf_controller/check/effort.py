"""Says what speeds a team's effort budgets leave to their members."""

from collections.abc import Iterator

from ..models.budgets import Effort
from ..team.margins import effort_budgets
from ..team.team import Constraint, Team


def effort_claim(budget: Constraint, rule: Effort) -> str:
    speeds = "speeds" if rule.exponent == 1 else "squared speeds"
    return (
        f"the sum of the true {speeds} in {budget.name} is within {rule.bound:g} {budget.unit} at "
        "every instant"
    )


def effort_costs(team: Team) -> Iterator[str]:
    for budget, rule in effort_budgets(team):
        alone = min(rule.bound ** (1 / rule.exponent), max(map(team.max_speed, budget.members)))
        yield (
            f"{budget.name} leaves up to {common_speed(team, budget, rule):.3g} m/s to each of "
            f"its members if all drive, and {alone:.3g} m/s to one alone"
        )


def effort_pitfalls(team: Team) -> Iterator[str]:
    for budget, rule in effort_budgets(team):
        most = sum(team.max_speed(robot) ** rule.exponent for robot in budget.members)
        if most <= rule.bound:
            yield (
                f"{budget.name} can never be exceeded: its bound is {rule.bound:g} {budget.unit}, "
                f"and at top speed its members use {budget.amount(most)}"
            )


def common_speed(team: Team, budget: Constraint, rule: Effort) -> float:
    """Returns the speed that an effort budget allows to all its members at once.

    A member whose own limit is lower leaves the rest to the others.
    """
    left, limits = rule.bound, sorted(map(team.max_speed, budget.members))
    for slower, limit in enumerate(limits):
        if (speed := float((left / (len(limits) - slower)) ** (1 / rule.exponent))) <= limit:
            return speed
        left -= limit**rule.exponent
    return limits[-1]
