"""Every run of a few processes within a bound, breadth first, judged after every event.

1. In each period the processes take one turn each, evenly spaced and in a fixed order.
2. A message arrives at once and in order, and so do the replies to it, unless a fault strikes.
3. An *outage* of one direction of one link begins at any message and ends at any later one, or
   never. All in between are lost. With no limit on outages, every subset of the messages is lost.
4. A *late* message is held back until the start of any later turn.
5. A *restart* replaces a robot with a new process, just after any of its turns.

A process has ``name``, ``choices(now)``, ``act(now, choice)``, ``receive(now, message)``,
``restarted(now)`` and ``facts(now)``. To act or receive gives pairs of a recipient and a message.
A model has ``processes()``, the periods of ``warm_up`` without faults that come before time zero,
and ``judge(facts)``, which raises ``Broken`` or names the milestones that a state shows.
"""

import itertools
import math
from functools import cache
from typing import NamedTuple

from support.search.frozen import Frozen, freeze

ROBOTS = 3
ANY = math.inf


class Bound(NamedTuple):
    """A run may have all of these faults together."""

    periods: int
    outages: float = 0
    late: int = 0
    restarts: int = 0

    def __str__(self):
        parts = [f"{name} {count}" for name, count in self._asdict().items() if count]
        return ", ".join(parts).replace("outages inf", "any loss")


class Result(NamedTuple):
    states: int
    """Those at the end of a turn that differ in the time, a process or a late message."""
    milestones: set[str]


class Broken(AssertionError):
    """A promise is broken. The search adds the faults and choices of the earliest such run."""


class Letter(NamedTuple):
    sender: int
    recipient: int
    message: Frozen


class World(NamedTuple):
    processes: tuple[Frozen, ...]
    held: frozenset[Letter] = frozenset()
    down: frozenset[tuple[int, int]] = frozenset()
    late: int = 0
    restarts: int = 0
    agenda: tuple = ()
    """What is left of the turn, as pairs of a method of ``Turn`` and its argument."""


def search(model, bound):
    processes = model.processes()
    names, count = [process.name for process in processes], len(processes)
    worlds = {World(tuple(map(freeze, processes))): (0, ())}
    states, milestones = 0, set()
    for number in range(-model.warm_up * count, bound.periods * count):
        turn = Turn(model, names, number, bound if number >= 0 else Bound(0))
        worlds = turn.run(worlds)
        if number >= 0:
            states += len({(world.processes, world.held) for world in worlds})
            milestones |= turn.milestones
    return Result(states, milestones)


class Turn:
    """Each step gives the worlds that can follow, with the outages it begins and a note."""

    def __init__(self, model, names, number, bound):
        self._model, self._names, self._bound = model, names, bound
        self._now, self._mover = number / len(names), number % len(names)
        self._calls, self._facts, self._choices = {}, {}, {}
        self._judge = cache(model.judge)
        self.milestones = set()

    def run(self, worlds):
        """Each world maps to the fewest outages that lead to it, and the notes of that run."""
        last = (self._mover - 1) % len(self._names)
        agenda = ((Turn._restart, last), (Turn._catch_up, None), (Turn._act, self._mover))
        busy, done = {world._replace(agenda=agenda): own for world, own in worlds.items()}, {}
        worlds.clear()
        while busy:
            before, busy = busy, {}
            while before:
                world, (outages, trace) = before.popitem()
                step, argument = world.agenda[0]
                rest = World(*world[:-1], world.agenda[1:])
                for after, begun, note in step(self, rest, argument):
                    found, spent = busy if after.agenda else done, outages + begun
                    if spent <= self._bound.outages and spent < found.get(after, (ANY,))[0]:
                        notes = (*trace, (self._now, *note)) if note else trace
                        found[after] = spent, notes
                        if after.processes is not world.processes or not after.agenda:
                            self._check(after, notes)
        return done

    def _restart(self, world, index):
        yield world, 0, ()
        if index < ROBOTS and world.restarts < self._bound.restarts:
            after = self._call(world._replace(restarts=world.restarts + 1), index, _restarted)
            yield after, 0, ("{} restarts", index)

    def _catch_up(self, world, _):
        yield world, 0, ()
        for count in range(1, len(world.held) + 1):
            for letters in itertools.permutations(world.held, count):
                agenda = (*((Turn._arrive, letter) for letter in letters), *world.agenda)
                yield world._replace(held=world.held.difference(letters), agenda=agenda), 0, ()

    def _arrive(self, world, letter):
        yield self._deliver(world, letter), 0, ("{} to {}: a late message arrives", *letter[:2])

    def _act(self, world, index):
        process = world.processes[index]
        if process not in self._choices:
            self._choices[process] = process.thaw().choices(self._now)
        for choice in self._choices[process]:
            yield self._call(world, index, _act, choice), 0, choice and ("{} " + choice, index)

    def _send(self, world, letter):
        link, bound = letter[:2], self._bound
        if link in world.down:
            yield world, 0, ("{} to {}: lost", *link)
            world = world._replace(down=world.down - {link})
        elif bound.outages == ANY:
            yield world, 0, ("{} to {}: lost", *link)
        elif bound.outages:
            yield world._replace(down=world.down | {link}), 1, ("{} to {}: lost", *link)
        yield self._deliver(world, letter), 0, ()
        if world.late < bound.late:
            after = world._replace(held=world.held | {letter}, late=world.late + 1)
            yield after, 0, ("{} to {}: held back", *link)

    def _deliver(self, world, letter):
        return self._call(world, letter.recipient, _receive, letter.message)

    def _call(self, world, index, event, *arguments):
        """The world after an event at one process. The real code runs once for each case."""
        processes, *faults, agenda = world
        key = (processes[index], event, arguments)
        if key not in self._calls:
            process, mail = event(processes[index].thaw(), self._now, *arguments)
            letters = [Letter(index, to, freeze(message)) for to, message in mail]
            self._calls[key] = frozen, _ = freeze(process), tuple((Turn._send, k) for k in letters)
            if frozen not in self._facts:
                self._facts[frozen] = process.facts(self._now)
        frozen, sends = self._calls[key]
        return World((*processes[:index], frozen, *processes[index + 1 :]), *faults, agenda + sends)

    def _check(self, world, trace):
        for process in world.processes:
            if process not in self._facts:
                self._facts[process] = process.thaw().facts(self._now)
        try:
            self.milestones |= self._judge(tuple(map(self._facts.get, world.processes)))
        except Broken as broken:
            lines = [
                f"{time:5.2f}  {text.format(*(self._names[index] for index in indices))}"
                for time, text, *indices in trace
            ]
            raise Broken("\n".join([*lines, f"{self._now:5.2f}  {broken}"])) from None


def _act(process, now, choice):
    return process, process.act(now, choice)


def _receive(process, now, message):
    return process, process.receive(now, message.thaw())


def _restarted(process, now):
    return process.restarted(now), []
