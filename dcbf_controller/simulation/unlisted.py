"""Judges a run against the simulated boxes and people, which no robot was told of."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..check.unlisted import why_not_clear_of_boxes, why_not_from
from ..team.margins import TOLERANCE, box_margins
from ..words import listed
from .contacts import Contact, ContactFinder, why_not_promised
from .faults import Carry
from .run import PEOPLE, Run

_MOST_CONTACTS = 100
"""The summary lists this many contacts of each kind, and only counts the rest."""

_MOST_REASONS = 3


class UnlistedJudge:
    """Follows a run's stretches, for the part of its verdict that concerns boxes and people."""

    def __init__(self, carries: Sequence[Carry], restarts: Sequence[tuple[int, float]]) -> None:
        """Each of the ``restarts`` is a robot, and the time at which its controller begins anew."""
        self._carries = carries
        self._beginnings = [(own.robot, own.time, "was put down") for own in carries]
        self._beginnings += [(robot, time, "restarts") for robot, time in restarts]
        self._bad_beginnings: dict[int, str] = {}
        self._finder, self._counts = ContactFinder(), {"drove_into": 0, "others": 0}
        self._listed: list[dict[str, Any]] = []
        self.broken: list[str] = []
        """The first contact that broke the promise of ``obstacle_speed``, if there was one."""

    def add(self, run: Run, recent: Run) -> None:
        """Takes a stretch. ``recent`` has its samples too, and those of the seconds before."""
        if run.scene.boxes:
            self._add_beginnings(run)
        for contact in self._finder.add(run):
            self._add_contact(recent, contact)

    def unpromised(self, run: Run) -> dict[str, str]:
        """Returns, by the name of a margin, why it is not promised, or "" if it is."""
        found = {PEOPLE: "a person may walk into a robot"}
        for name, robots in run.box_groups.items():
            reasons = [*dict.fromkeys(filter(None, self._reasons(run, robots)))]
            more = ["and so on"] * (len(reasons) > _MOST_REASONS)
            found[name] = "; ".join(reasons[:_MOST_REASONS] + more)
        return found

    def summary(self, run: Run) -> dict[str, Any]:
        """Returns the entry of summary.json for the contacts, if the run has people."""
        return {"contacts": self._counts | {"first": self._listed}} if run.scene.people else {}

    def _reasons(self, run: Run, robots: list[int]) -> Iterator[str]:
        team = run.team
        if blind := [team.names[own] for own in robots if not team.robots[own].interface.scan]:
            yield f"{listed(blind)} {'has' if len(blind) == 1 else 'have'} no scanner"
        for robot in (own for own in robots if team.robots[own].interface.scan):
            yield why_not_clear_of_boxes(team, robot) or self._bad_beginnings.get(robot, "")

    def _add_beginnings(self, run: Run) -> None:
        """A robot that was carried or restarted again assumes that the place round it is free."""
        due = [own for own in self._beginnings if own[1] - TOLERANCE <= run.times[-1]]
        self._beginnings = [own for own in self._beginnings if own not in due]
        for robot, time, verb in due:
            # Its base may still be braking, and the robot begins where that ends.
            after = run.positions[run.times >= time - TOLERANCE][:1, [robot]]
            margin = box_margins(run.team, after, [robot]).item()
            at_rest = min(margin, max(margin - run.team.longest_paths[robot], 0.0))
            if why_not := why_not_from(run.team, robot, at_rest, verb):
                self._bad_beginnings.setdefault(robot, why_not)

    def _add_contact(self, recent: Run, contact: Contact) -> None:
        time, robot, person, speed = contact
        name, why_not = recent.team.names[robot], ""
        if contact.drove_into:
            why_not = self._voided(recent, contact) or why_not_promised(recent, contact)
            if not why_not and not self.broken:
                self.broken.append(f"{name} drove into person {person + 1} at {time:.2f} s")
        kind = "drove_into" if contact.drove_into else "others"
        self._counts[kind] += 1
        if self._counts[kind] <= _MOST_CONTACTS:
            entry = {"time": time, "robot": name, "person": person + 1, "speed": speed}
            self._listed.append(entry | {"drove_into": contact.drove_into, "why_not": why_not})

    def _voided(self, run: Run, contact: Contact) -> str:
        """Returns why carrying a robot has ended its promise, if it has."""
        robot = run.team.robots[contact.robot]
        carried = (own.robot == contact.robot and own.time <= contact.time for own in self._carries)
        if robot.origin and any(carried):
            return f"{robot.name} was carried, which its odometry cannot show"
        return ""
