"""The terms of the proofs that weaken.py takes out, one at a time."""

PATH, GATE = "safety/swept_path.py", "safety/gate.py"
COMMANDS, MARGINS = "safety/commands.py", "safety/margins.py"
START_UP, LOOKOUT = "protocol/start_up.py", "protocol/lookout.py"
NEIGHBOURS = "protocol/neighbourhood.py"
WALLS = "safety/surroundings.py"
SETTLEMENT, ROLL_CALL = "safety/settlement.py", "protocol/roll_call.py"
TRACKER, ROBOT = "protocol/tracker.py", "robot.py"
SENDER, FLIPS = "ros/sender_clock.py", "ros/tf_flips.py"
LEASE, WITNESS = "protocol/lease.py", "protocol/witness.py"

# By the tests that notice it, each term's file, its code, and the code without it.
NOTICED_BY = {
    "safety/test_faults.py": {
        "command time-out": (PATH, " + timing.command_timeout * SLOW_CLOCK", ""),
        "latency": (PATH, "age + timing.latency", "age"),
        "pose's age": (PATH, "(timing, (now - fix.arrival) * SLOW_CLOCK)", "(timing, 0)"),
        "braking": (PATH, "driving + speed / (2 * body.max_acceleration)", "driving"),
        "pose error": (PATH, "SweptPath(fix.error,", "SweptPath(0,"),
        "yaw error": (PATH, "swing = fix.yaw_error + ", "swing = "),
        "turning": (PATH, "turns = [command.angular for", "turns = [0 for"),
        "turning while braking": (PATH, " + rate / (2 * body.max_turn_acceleration)", ""),
        "clock tolerance of the base": (PATH, "command_timeout * SLOW_CLOCK", "command_timeout"),
        "clock tolerance of a beacon's age": (LOOKOUT, "_sent) * SLOW_CLOCK", "_sent)"),
        "clock tolerance of a peer's stamps": (
            "models/timing.py",
            "1 / (SLOW_CLOCK * FAST_CLOCK)",
            "1",
        ),
        "smoothing of the pose": ("safety/pose_guard.py", "self.error + shift", "self.error"),
        "smoothing of the yaw": ("safety/pose_guard.py", "self.yaw_error + turn", "self.yaw_error"),
        "commands on their way": (
            COMMANDS,
            "arrival - self._timing.latency * FAST_CLOCK",
            "arrival",
        ),
        "catching up": (COMMANDS, "now + self._catch_up", "now"),
        "braking after a stop": (COMMANDS, "body.braking_time(speed, turn_rate)", "0"),
        "waiting after a stop": (COMMANDS, "self._oldest(arrival) < self._rests", "False"),
        "waiting after a restart": (COMMANDS, "self._oldest(arrival) >= self._known", "True"),
        "waiting after a time-out": (GATE, "self.commands.notice_time_out(survey.now)", "pass"),
        "acceleration limits": (GATE, " and self.commands.within_steps(survey.now, command)", ""),
        "speed limit": (GATE, "and speed <= body.max_speed", ""),
        "peer's silence": (
            PATH,
            "driving = _driving_time(timing, age)",
            "driving = _driving_time(timing, 0)",
        ),
        "peer's pose error": (PATH, "= fix.error + speed * age,", "= speed * age,"),
        "peer's pose age": (PATH, "= fix.error + speed * age,", "= fix.error,"),
        "peer's acceleration": (PATH, "gained = body.max_acceleration * age", "gained = 0"),
        "peer's earlier commands": (PATH, "scatter = motion.scatter + ", "scatter = "),
        "peer's turning": (
            PATH,
            "motion.yaw_error + _turn(body, turn_rate, driving)",
            "motion.yaw_error",
        ),
        "peer's yaw error": (PATH, "swing = motion.yaw_error + ", "swing = "),
        "peer's path": (MARGINS, "worst = value - path.extent(away)", "worst = value"),
        "peer's path on a leash": (MARGINS, "(limit - reach) * abs(limit - reach)", "limit**2"),
        "peer's bearing": (GATE, "margin.gradient_error + ", ""),
        "curvature": (GATE, "least -= margin.curvature(path.reach) * path.reach**2 / 2", "pass"),
        "curvature when making nothing worse": (GATE, " + margin.curvature(reach) * reach", ""),
        "radius at a barrier": ("team/team.py", "return -member.entry.radius if", "return 0 if"),
        "radii of two robots": ("team/team.py", "return max(radii, ", "return max(0, "),
        "limit on gifts": (GATE, "min(shares.gain * own, offer)", "offer"),
        "limit on passing gifts on": ("safety/ledger.py", "min(a * QUANTUM, b)", "b"),
        "order of totals": ("safety/ledger.py", "self.seen[slot])) > 0", "self.seen[slot])) != 0"),
        "claim on gifts before a command": (ROBOT, "self.shares.ledger.claim()", "pass"),
        "waiting for the settlement": (GATE, "math.inf if row in unsettled else own", "own"),
        "solvency before settling": (GATE, "if not own >= 0", "if False"),
        "rule on unsettled gifts": (SETTLEMENT, "return self._climbing(row)\n", "return True\n"),
        "level with an unsettled gift": (
            NEIGHBOURS,
            "report or self._settlement.unsettled",
            "report",
        ),
        "date of a release": ("protocol/orders.py", "(now - self._given) / SLOWEST", "-9"),
        "spreading of stops": (NEIGHBOURS, "if report.stops else", "if False else"),
        "hold after a start": (START_UP, "held = now - self._informed_at", "held = 99"),
        "word from the neighbours": (
            START_UP,
            "if self.level < self._informed and",
            "if False and",
        ),
        "lease": (LEASE, "return expiry", "return math.inf"),
        "majority for a lease": (LEASE, "grants[-grants_needed(len(own))]", "grants[-1]"),
        "enough testimonies": (WITNESS, "len(quorum) - grants_needed(len(quorum)) + 1", "1"),
        "newest testimony": (WITNESS, "newest = max(", "newest = min("),
        "drive under a lease": (WITNESS, "(beacon.until - beacon.stamp) * SLOW_CLOCK", "0"),
        "staleness of a verdict": (LOOKOUT, "if now > word.holds_until:", "if False:"),
        "motion behind a repeated pose": ("safety/repeats.py", "axis.in_play * driving", "0"),
        "peer's silence in its leeway": (
            MARGINS,
            " + self._speeds * seen.ages + reach",
            " + reach",
        ),
        "peers beyond the nearest five": (
            MARGINS,
            "[_CROWD - 1], self._sight / 3)",
            "[_CROWD - 1], -math.inf)",
        ),
        "deadline of a command": (ROBOT, "took > self._team.deadline and", "False and"),
        "waiting after a late command": (
            COMMANDS,
            "self._known = max(self._known, now + braking * FAST_CLOCK)",
            "pass",
        ),
    },
    "safety/test_walls.py": {
        "body in a wall's range": (WALLS, "error, distance + patch.radius)", "error, distance)"),
        "fresh look at the walls": (WALLS, "abs(point - self._centre) + distance", "distance"),
        "error before hiding a wall": (
            WALLS,
            "patch.radius >= error and ",
            "patch.radius >= 0 and ",
        ),
        "both ends of a hidden wall": (WALLS, "np.maximum(*heights)", "np.minimum(*heights)"),
        "doubt of the wrong side": (WALLS, "(depth := -gap) > error", "(depth := -gap) > 0"),
        "turn round a wall's end": (WALLS, "0.0 if reach < self.flat else", "0.0 if self.gap else"),
        "side of a thin wall": (WALLS, "min(before, after, gap)", "min(before, after)"),
        "point's gap to a thin wall": (WALLS, "max(-offset, _HAIR)", "-offset"),
    },
    "protocol/test_removal.py": {
        "word to all before moving": (LEASE, "if self._unaware:", "if False:"),
        "return of a removed robot": ("protocol/roster.py", "self.removed -= {robot}", "pass"),
    },
    "protocol/test_leases.py": {
        "old majority": (
            LEASE,
            "if all(grants[own] > self._named_at for own in present):",
            "if True:",
        ),
        "witness's promise": (WITNESS, "self._promised[robot] = now + self._company.lease", "pass"),
        "date of a testimony": (TRACKER, "Word(testimony, sent + ", "Word(testimony, now + "),
        "life in a testimony": (WITNESS, " if word.testimony.life == own.life", ""),
    },
    "protocol/test_removed_members.py": {
        "news from behind a removed robot": (SETTLEMENT, "if not self.awaited(row):", "if True:"),
        "spreading of a partial level": (
            SETTLEMENT,
            "if partial and self._climbing(row):",
            "if False:",
        ),
        "cancelling of unknown flows": (
            SETTLEMENT,
            "if self._climbing(row) and any(",
            "if False and any(",
        ),
        "removed robots in a tally": (SETTLEMENT, "() if self._climbing(row) else absent", "()"),
        "cancelled flow": ("safety/ledger.py", "0.0 if slot in self.cancelled else ", ""),
    },
    "safety/test_settlement.py": {
        "doubt of an unsettled gift": (
            SETTLEMENT,
            "self._affordable[slot] &= not self._climbing(row)",
            "pass",
        ),
        "cancelling all removed together": (
            SETTLEMENT,
            "epoch.cancelled == self.epochs[row].cancelled",
            "True",
        ),
        "refusal of a removed robot's gifts": (
            SETTLEMENT,
            "if self._neighbours[slot] in self._removed or slot",
            "if slot",
        ),
        "end of a robot's own cancellation": (
            SETTLEMENT,
            "if self._me in epoch.cancelled:",
            "if False:",
        ),
        "epoch above a stale tally": (
            SETTLEMENT,
            "advanced=self._me in tally.confirmed",
            "advanced=False",
        ),
    },
    "protocol/test_carrying.py": {
        "roll call": (TRACKER, " or self._roll_call.objection()", ""),
        "date of a roll call": (ROLL_CALL, "if sent >= self._freed:", "if True:"),
        "roll call after a lapsed lease": (
            ROBOT,
            "self.tracker.lease.notice_lapse(now) or stopped",
            "stopped",
        ),
        "peer that is lost during a stop": (
            ROLL_CALL,
            "self._held if team_stopped",
            "math.inf if False",
        ),
        "start of a hold": (ROLL_CALL, "self._held if team_stopped", "now if team_stopped"),
        "fresh verdict for a roll call": (LOOKOUT, " or word.holds_until < now", ""),
        "word of a carried robot": (ROBOT, "self._locator.notice_carrying(now, held)", "pass"),
        "partner that falls silent in a stop": (
            ROBOT,
            "self._books.watch_partners(now, team_stopped)",
            "pass",
        ),
        "epoch in beacons": (SETTLEMENT, "(epoch.number and row in self.unsettled) or ", ""),
    },
    "protocol/test_mismatches.py": {
        "stop for another team file": (ROBOT, "self.tracker.mismatch(now) or ", ""),
        "old place of a robot with another file": (
            TRACKER,
            "            self._forget(peer)\n            if peer in heard",
            "            if peer in heard",
        ),
    },
    "ros/test_sender_clock.py": {
        "age of a stamped command": (SENDER, "if age <= self._timeout:", "if True:"),
    },
    "ros/test_tf_flips.py": {
        "stop for two broadcasters": ("ros/tf_links.py", "self._count_flips(link, now)", "pass"),
    },
}
TERMS = {term: change for terms in NOTICED_BY.values() for term, change in terms.items()}
