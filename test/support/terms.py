"""The terms of the proofs that weaken.py takes out, one at a time."""

# By a file of tests, and the test in it that notices them soonest ("" runs the whole file): each
# term's file in dcbf_controller/safety, its code, and the code without it.
_BY_FILE = {
    "safety/test_targets.py": {
        "test_the_gate_allows_for_wherever_the_target_can_be_until_the_robot_is_at_rest": {
            "error of a target": ("targets.py", "return self.target.pose_error + ", "return "),
            "latency of a target": (
                "targets.py",
                "(self._latency + age + lasting)",
                "(age + lasting)",
            ),
            "age of a target": (
                "targets.py",
                "(self._latency + age + lasting)",
                "(self._latency + lasting)",
            ),
            "a target's way while the robot halts": (
                "targets.py",
                "(self._latency + age + lasting)",
                "(self._latency + age)",
            ),
            "braking of a target's follower": (
                "swept_path.py",
                " + body.max_speed / body.max_deceleration",
                "",
            ),
            "curvature round a target": ("targets.py", "if not g.convex:", "if False:"),
            "gradient error round a target": ("targets.py", " + bending * doubt)", ")"),
        },
        "test_the_robot_waits_for_a_target_and_stops_while_it_is_silent": {
            "timeout of a target": ("targets.py", "> self.target.timeout:", "> math.inf:")
        },
    },
    "safety/test_speed_limits.py": {
        "test_a_point_cannot_race_along_the_seam_between_two_zones": {
            "seam between two zones": ("speed_zones.py", "max(radius, _LEAST_RADIUS)", "radius")
        },
        "test_the_gate_alone_keeps_a_speed_limit": {
            "leaving a zone": ("gate.py", "if limit.binds_leaving:", "if False:"),
            "body in a zone": ("speed_zones.py", "area, -radius)", "area, 0.0)"),
            "speed in a zone": ("speed_zones.py", "wall.worst, speed,", "wall.worst, 2 * speed,"),
        },
    },
    "safety/test_zones.py": {
        "test_a_zone_that_lands_just_ahead_is_kept_from_its_confirmation": {
            "commands from before a zone": ("zones.py", "self._since + settling", "self._since"),
            "body in an added zone": ("zones.py", "area_of(zone), -radius)", "area_of(zone), 0)"),
        },
        "test_a_stopped_robot_in_a_zone_says_so_and_confirms_once_it_is_out": {
            "confirming only what is kept": (
                "orders.py",
                "self._zones.why_not_kept(table.zones[zone.id])",
                "None",
            ),
        },
        "test_the_gate_alone_keeps_a_confirmed_zone_through_a_restart": {
            "pose error in a waiver": (
                "zones.py",
                "gap < -estimate.error or",
                "gap < estimate.error or",
            ),
            "no zone is new at a restart": (
                "monitor.py",
                "is_free=not self.decision.interrupted",
                "is_free=True",
            ),
            "a confirmed zone is not new": (
                "zones.py",
                "self.is_new = True, False",
                "self.is_new = True, True",
            ),
        },
        "test_a_robot_that_may_be_in_a_zone_does_not_confirm_it": {
            "pose error in a confirmation": ("zones.py", "gap >= estimate.error", "gap >= 0"),
        },
        "test_a_restarted_robot_learns_every_zone_before_it_moves": {
            "waiting for zones": (
                "monitor.py",
                "_has_heard_zones = at_rest",
                "_has_heard_zones = True",
            ),
            "knowing every id": ("zone_table.py", "all(map(self.knows, ids))", "True"),
        },
        "test_a_robot_confirms_no_zone_that_its_own_restart_would_lose": {
            "passing a zone on": ("orders.py", "not self._beacons.is_shared(zone.id)", "False"),
        },
        "test_no_late_copy_brings_a_zone_back_or_lifts_a_later_one": {
            "date of a zone's removal": ("zone_table.py", " if self._taken[zone.id] < date", ""),
        },
        "test_a_robot_that_is_carried_through_a_zone_is_kept_out_again": {
            "no waiver after a hold": (
                "zones.py",
                "() if is_free else self._bindings.values()",
                "()",
            ),
        },
    },
    "safety/test_lost_robots.py": {
        "test_a_robot_too_near_an_enclosure_may_move_only_away_from_all_of_it": {
            "spread of an enclosure": ("peers.py", "math.sin(seen.spread)", "0.0"),
        },
        "test_an_enclosure_holds_only_while_its_premises_do": {
            "pose error in an enclosure": (
                "peers.py",
                "report.error, report.reach",
                "0.0, report.reach",
            ),
            "stale enclosure": (
                "peers.py",
                "found is None or now > found.holds_until",
                "found is None",
            ),
        },
    },
    "safety/test_stops.py": {
        "test_a_stop_goes_from_neighbour_to_neighbour_within_a_few_periods": {
            "spreading of stops": ("reports.py", "if report.stops else", "if False else"),
        },
        "test_two_neighbours_that_restart_together_wait_for_the_robot_that_knows_of_the_stop": {
            "message from the neighbours": (
                "stops.py",
                "if self.level < self._informed and",
                "if False and",
            ),
        },
    },
    "safety/test_effort.py": {
        "test_a_robot_that_slows_gives_nothing_that_its_base_may_still_use": {
            "commands in play in an effort budget": (
                "gate.py",
                "math.pow(path.speed, g.exponent)",
                "math.pow(math.hypot(*path.velocities[-1]), g.exponent)",
            ),
        },
        "test_the_gate_alone_keeps_an_effort_budget": {
            "speed in an effort budget": (
                "gate.py",
                "g.worst - math.pow(path.speed, g.exponent)",
                "g.worst",
            ),
            "exponent of an effort budget": (
                "gate.py",
                "math.pow(path.speed, g.exponent)",
                "math.pow(path.speed, 2)",
            ),
        },
    },
    "safety/test_half_planes.py": {
        "test_they_hold_every_point_within_reach": {
            "pose error of a scan": (
                "sectors.py",
                "error += speed * slip + swing * abs(beams.place)",
                "error = speed * slip + swing * abs(beams.place)",
            ),
            "travel between beam and pose": ("sectors.py", "error += speed * slip + ", "error += "),
            "swing of the scanner's offset": ("sectors.py", " + swing * abs(beams.place)", ""),
            "yaw error of a scan": (
                "sectors.py",
                "yaw_error + turn_rate * slip,",
                "turn_rate * slip,",
            ),
            "turn between beam and pose": (
                "sectors.py",
                "yaw_error + turn_rate * slip,",
                "yaw_error,",
            ),
            "latency of a scan": (
                "sectors.py",
                "max(self._latency, self._scan_latency)",
                "self._latency",
            ),
            "latency of a scan's poses": (
                "sectors.py",
                "slip = latency + ",
                "slip = self._scan_latency + ",
            ),
            "time from a beam to its poses": (
                "sectors.py",
                " + ((1 - part) * since + part * until).max() * SLOW_CLOCK",
                "",
            ),
            "time of each beam": (
                "beams.py",
                "scan.time_increment * steps if scan.time_increment else np.zeros(1)",
                "np.zeros(1)",
            ),
            "travel during a sweep": (
                "sectors.py",
                " + float(abs(origins - self.origin).max())",
                "",
            ),
            "gap at the seam": (
                "sectors.py",
                "ends, seam + turned",
                "ends, seam",
            ),
            "range error": ("sectors.py", "least - self._range_error", "least"),
            "corner between beams": (
                "sectors.py",
                "self._range_error, 0.0) * max(1 - self._gap, 1e-9)",
                "self._range_error, 0.0)",
            ),
            "neighbours of a beam": (
                "sectors.py",
                "least_within(ranges, self.swing + self._gap)",
                "least_within(ranges, self.swing)",
            ),
            "swing of ignored beams": (
                "sectors.py",
                "any_within(self.blind, self.swing + self._gap)",
                "any_within(self.blind, self._gap)",
            ),
            "swing of the field of view": (
                "sectors.py",
                "bearings[-1] - self.swing, bearings[0] + math.tau + self.swing",
                "bearings[-1], bearings[0] + math.tau",
            ),
            "ignored beams": ("sectors.py", "self.blind[sectors[beams.ignored]] = True", "pass"),
            "width of a sector": (
                "shadows.py",
                "error + ranges * (WIDTH / 2)",
                "error + 0 * ranges",
            ),
            "nearest shadow behind a half-plane": (
                "shadows.py",
                "gaps[behind].min().item()",
                "gap",
            ),
            "error of a cell": ("free_space.py", "grown = scan.error / cell + ", "grown = "),
            "size of a cell": (
                "free_space.py",
                "scan.origin / cell) + _HALF_DIAGONAL",
                "scan.origin / cell)",
            ),
            "reach of a cell": ("free_space.py", "_HALF_DIAGONAL * cell)", "0.0)"),
            "cells within range_min": (
                "free_space.py",
                "in_view = beyond_near & ",
                "in_view = True & ",
            ),
            "cells behind what is too near": (
                "free_space.py",
                "if not in_doubt.any():",
                "if True:",
            ),
            "unseen cells": (
                "scans.py",
                "unseen = unseen.joined(Shadows.of(kept.origin, kept.unseen, kept.error, within))",
                "pass",
            ),
            "poses missing from the trail": ("sectors.py", "< self._rows[0][1]:", "< -math.inf:"),
        },
        "test_they_hold_the_whole_of_each_shadow_after_the_robot_has_driven_on": {
            "far end of a shadow": ("shadows.py", "np.minimum(near, far) - radius", "near - radius")
        },
        "test_they_hold_whatever_comes_on_at_the_obstacle_speed": {
            "range_max": ("scans.py", "np.full(SECTORS, scan.far)", "np.full(SECTORS, math.inf)"),
            "age of a mover": ("scans.py", "gap - speed * before", "gap - speed * self._latency"),
            "latency of a mover": ("scans.py", "before = self._latency + ", "before = "),
        },
        "test_a_body_that_overlaps_a_half_plane_may_leave_it_but_not_slide_along_it": {
            "contact angle of an obstacle": (
                "scans.py",
                "math.sin(min(contact_angle(error - gap, radius), math.pi / 2))",
                "0.0",
            )
        },
        "test_no_admitted_command_meets_a_half_plane_with_the_front_of_the_body_above_its_limit": {
            "approach of a mover": (
                "gate.py",
                "limit.gap - limit.approach * until_at_rest",
                "limit.gap",
            ),
            "time to rest": (
                "gate.py",
                "path.duration + path.speed / (2 * body.max_deceleration)",
                "path.duration",
            ),
            "contact angle of a mover": (
                "gate.py",
                "contact_angle(path.error - gap, body.radius)",
                "0.0",
            ),
            "blind speed": ("gate.py", "path.speed <= limit.speed or", "limit.speed or"),
        },
    },
    "safety/test_scans.py": {
        "test_a_box_that_is_put_on_seen_floor_is_remembered_once_it_is_out_of_view": {
            "marks of a robot that moves": ("scans.py", " and not self._moved", ""),
            "cells that are taken": (
                "free_space.py",
                "cells[shadowed & window.inside] = _TAKEN",
                "cells[shadowed & in_view] = _UNSEEN",
            ),
        },
        "test_what_is_too_near_to_measure_is_taken_to_touch_the_body": {
            "what is too near": ("beams.py", "np.minimum(rims, scan.range_min)", "math.inf")
        },
        "test_a_dead_or_malformed_scan_stops_the_robot_at_once_until_a_sound_one_comes": {
            "dead scanner": ("beams.py", "if silent.all():", "if False:")
        },
        "test_the_robot_waits_for_its_first_scan_and_stops_when_the_newest_is_too_old": {
            "timeout of a scan": ("scans.py", "> self._scanner.timeout:", "> math.inf:")
        },
        "test_a_flat_box_against_a_listed_wall_is_not_dropped_with_the_wall": {
            "returns of listed things": (
                "scans.py",
                "(current.unlisted, False), (current.listed, True):",
                "[(current.unlisted, False)]:",
            )
        },
        "test_a_box_that_is_put_on_the_robots_track_is_remembered_from_afar": {
            "far returns": (
                "free_space.py",
                "self._doubt_far_returns(scan, WINDOW - grown)",
                "pass",
            ),
        },
        "test_a_scanner_that_goes_blind_on_the_way_assumes_no_free_place": {
            "starting place only at the start": ("scans.py", "0.0 if earlier else place", "place"),
        },
        "test_a_range_that_reads_just_beyond_range_max_is_allowed_for": {
            "range error at range_max": ("sectors.py", "beams.far - range_error", "beams.far"),
        },
        "test_the_gate_alone_keeps_a_robot_at_rest_for_a_chaser": {
            "speed limits": ("gate.py", "if not keeps_to(path, limit, self._body):", "if False:")
        },
    },
    "safety/test_short_start.py": {
        "test_an_introduction_is_never_taken_for_younger_than_it_is": {
            "age of an introduction": (
                "beacons.py",
                "take_introductions(introductions, sent)",
                "take_introductions(introductions, now)",
            ),
        },
        "test_nobody_spends_a_budget_while_a_far_member_is_over_its_share": {
            "shares before a short start": ("settlement.py", "whole and self.levels[row]", "whole"),
        },
    },
    "safety/test_faults.py": {
        "test_a_zero_that_took_too_long_does_not_count_as_having_stopped_the_base": {
            "command before a late zero": ("monitor.py", "commands.before_last.is_zero and ", "")
        },
        "test_a_heavy_base_that_times_out_during_a_stall_stays_on_its_path": {
            "command time-out": ("swept_path.py", " + timing.command_timeout * SLOW_CLOCK", ""),
            "braking": (
                "swept_path.py",
                "driving + speed / (2 * body.max_deceleration)",
                "driving",
            ),
            "clock tolerance of the base": (
                "swept_path.py",
                "+ timing.command_timeout * SLOW_CLOCK",
                "+ timing.command_timeout",
            ),
            "catching up": ("swept_path.py", "now + self._catch_up", "now"),
            "braking after a stop": ("swept_path.py", "body.braking_time(speed, turn_rate)", "0"),
            "waiting after a stop": (
                "swept_path.py",
                "self._oldest(arrival) < self._rests",
                "False",
            ),
            "waiting after a restart": (
                "swept_path.py",
                "self._oldest(arrival) >= self._known",
                "True",
            ),
            "waiting after a time-out": ("monitor.py", "commands.notice_time_out(now)", "pass"),
            "acceleration limits": (
                "gate.py",
                "if not self.commands.can_ramp_to(view.now, command):",
                "if False:",
            ),
            "speed limit": ("gate.py", "and speed <= body.max_speed", ""),
            "deadline of a command": ("monitor.py", "took > self._deadline and", "False and"),
            "waiting after a late command": (
                "swept_path.py",
                "self._known = max(self._known, now + braking * FAST_CLOCK)",
                "pass",
            ),
        },
        "test_a_command_that_took_too_long_is_not_sent_and_the_robot_then_goes_on[limits0]": {
            "latency": ("swept_path.py", "age + timing.latency", "age"),
            "commands on their way": (
                "swept_path.py",
                "arrival - self._timing.latency * FAST_CLOCK",
                "arrival",
            ),
        },
        "test_nobody_collides_as_robots_are_lost_cut_off_removed_and_put_down[100]": {
            "pose's age": (
                "swept_path.py",
                "(timing, (now - estimate.arrival) * SLOW_CLOCK)",
                "(timing, 0)",
            ),
            "pose error": ("swept_path.py", "SweptPath(estimate.error,", "SweptPath(0,"),
            "turning": ("swept_path.py", "turns = [command.angular for", "turns = [0 for"),
            "smoothing of the yaw": (
                "pose.py",
                "measurement.yaw_error + max(turn, float(least_turn))",
                "measurement.yaw_error",
            ),
            "peer's pose error": (
                "swept_path.py",
                "= estimate.error + speed * age,",
                "= speed * age,",
            ),
            "peer's pose age": (
                "swept_path.py",
                "= estimate.error + speed * age,",
                "= estimate.error,",
            ),
            "peer's path": ("peers.py", "worst = value - path.extent(away)", "worst = value"),
            "curvature when making nothing worse": ("gate.py", " + g.curvature(reach) * reach", ""),
            "limit on transfers": (
                "budgets.py",
                "limits = [self._gain * own for own in spare]",
                "pass",
            ),
            "limit on passing transfers on": (
                "budgets.py",
                "[quanta * QUANTUM for quanta in passable]",
                "[math.inf for _ in passable]",
            ),
            "claim on transfers before a command": (
                "monitor.py",
                "self.budgets.ledger.claim()",
                "pass",
            ),
            "newest failure report": ("leases.py", "newest = max(", "newest = min("),
        },
        "test_a_peer_that_is_wrong_about_its_heading_brakes_on_the_path_allowed_for_it": {
            "yaw error": ("swept_path.py", "swing = estimate.yaw_error + ", "swing = "),
            "peer's acceleration": (
                "swept_path.py",
                "gained = body.max_acceleration * age",
                "gained = 0",
            ),
            "peer's yaw error": ("swept_path.py", "swing = motion.yaw_error + ", "swing = "),
        },
        "test_random_teams_keep_every_promise_under_random_faults_and_still_move[30]": {
            "turning while braking": (
                "swept_path.py",
                " + rate / (2 * body.max_turn_acceleration)",
                "",
            ),
            "peer's earlier commands": (
                "swept_path.py",
                "scatter = motion.scatter + ",
                "scatter = ",
            ),
            "peer's turning": (
                "swept_path.py",
                "motion.yaw_error + _turn(body, turn_rate, driving)",
                "motion.yaw_error",
            ),
        },
        "test_a_peer_at_top_speed_is_no_further_than_a_slow_clock_reckons[silent]": {
            "clock tolerance of a beacon's age": ("peers.py", "_sent) * SLOW_CLOCK", "_sent)"),
            "peer's silence": (
                "swept_path.py",
                "driving = _driving_time(timing, age)",
                "driving = _driving_time(timing, 0)",
            ),
        },
        "test_a_peer_at_top_speed_is_no_further_than_a_slow_clock_reckons": {
            "clock tolerance of a peer's stamps": (
                "clocks.py",
                "1 / (SLOW_CLOCK * FAST_CLOCK)",
                "1",
            ),
        },
        "test_a_base_that_brakes_at_a_rate_of_its_own_stays_on_the_paths_allowed_for_it": {
            "rate of braking": (
                "swept_path.py",
                "(2 * body.max_deceleration)",
                "(2 * body.max_acceleration)",
            ),
            "braking of a peer that starts at once": (
                "swept_path.py",
                "_with_braking(body, body.max_speed, driving)",
                "driving",
            ),
            "rate of a peer's speeding up": (
                "swept_path.py",
                "gained = body.max_acceleration",
                "gained = body.least_acceleration",
            ),
            "lesser rate of a step": (
                "swept_path.py",
                "self._body.least_acceleration * elapsed",
                "max(self._body.stretch) * self._body.least_acceleration * elapsed",
            ),
        },
        "test_no_command_asks_too_much_of_a_wheel": {
            "wheel limit": ("gate.py", "body.wheel_excess(speed, command.angular) > 1", "False"),
        },
        "test_a_zero_input_gives_a_zero_command_whatever_the_stages_propose": {
            "zero input": ("monitor.py", "self._asked_for_zero and shares.stop_safe", "False"),
        },
        "test_in_a_crowd_the_gate_heeds_every_peer_that_may_be_near": {
            "smoothing of the pose": (
                "pose.py",
                "measurement.error + max(shift, float(least_shift))",
                "measurement.error",
            ),
            "direction of a peer": ("gate.py", "g.gradient_error + ", ""),
            "radii of two robots": ("peers.py", "(radius + others, ", "(0 * others, "),
            "peer's silence in its gap": (
                "peers.py",
                " + self._speeds * peers.ages + reach",
                " + reach",
            ),
            "peers beyond the nearest five": (
                "peers.py",
                "[_CROWD - 1], self._sight / 3)",
                "[_CROWD - 1], -math.inf)",
            ),
        },
        "test_two_robots_that_tug_at_a_leash_do_not_break_it": {
            "peer's path on a leash": (
                "peers.py",
                "(limit - reach) * abs(limit - reach)",
                "limit**2",
            ),
        },
        "test_what_two_restarted_neighbours_lose_is_not_spent_again": {
            "curvature": (
                "gate.py",
                "least -= g.curvature(path.reach) * path.reach**2 / 2",
                "pass",
            ),
            "rule on unsettled transfers": (
                "settlement.py",
                "return self._climbing(row)\n",
                "return True\n",
            ),
        },
        "test_the_gate_alone_keeps_every_promise_under_random_commands_and_faults[0]": {
            "radius at a barrier": (
                "constraints.py",
                "-radius if barrier.binds_body",
                "0.0 if barrier.binds_body",
            ),
            "order of totals": ("budgets.py", "self.seen[slot])) > 0", "self.seen[slot])) != 0"),
            "local feasibility before settling": ("budgets.py", "if not own >= 0", "if False"),
        },
        "test_a_restarted_pairs_surplus_does_not_overtake_the_news_of_their_restart": {
            "waiting for the settlement": (
                "budgets.py",
                "math.inf if row in self.unsettled else own",
                "own",
            ),
            "level with an unsettled transfer": (
                "reports.py",
                "if report or budgets.settlement.unsettled",
                "if report",
            ),
        },
        "test_no_robot_that_has_heard_of_a_stop_moves_under_random_orders_and_faults[60]": {
            "date of a release": ("orders.py", "(now - self._given) / SLOWEST", "-9"),
            "motion behind a repeated pose": ("pose.py", "self.in_play * driving", "0"),
        },
        "test_a_robot_that_restarts_again_and_again_is_stopped_again_each_time[by a latch]": {
            "hold after a start": ("stops.py", "held = now - self._informed_at", "held = 99"),
        },
    },
    "safety/test_leases.py": {
        "test_a_robot_keeps_to_its_old_majority_until_its_witnesses_know_the_new_one": {
            "lease": ("leases.py", "return expiry", "return math.inf"),
            "majority for a lease": ("leases.py", "grants[-grants_needed(len(own))]", "grants[-1]"),
            "drive under a lease": ("leases.py", "(beacon.until - beacon.stamp) * SLOW_CLOCK", "0"),
        },
        "test_a_witness_grants_no_lease_while_its_failure_report_holds": {
            "enough failure reports": (
                "leases.py",
                "len(quorum) - grants_needed(len(quorum)) + 1",
                "1",
            ),
            "staleness of a verdict": ("peers.py", "if now > found.holds_until:", "if False:"),
        },
        "": {
            "old majority": (
                "leases.py",
                "if all(grants[own] > self._named_at for own in present):",
                "if True:",
            ),
            "witness's promise": (
                "leases.py",
                "self._promised[robot] = now + self._topology.lease",
                "pass",
            ),
            "date of a failure report": (
                "beacons.py",
                "Evidence(report, sent + ",
                "Evidence(report, now + ",
            ),
            "incarnation in a failure report": (
                "leases.py",
                " if one.report.incarnation == own.incarnation",
                "",
            ),
        },
    },
    "safety/test_walls.py": {
        "": {
            "body in a wall's range": (
                "walls.py",
                "error, distance + patch.radius)",
                "error, distance)",
            ),
            "fresh look at the walls": (
                "walls.py",
                "abs(point - self._centre) + distance",
                "distance",
            ),
            "error before hiding a wall": (
                "walls.py",
                "patch.radius >= error and ",
                "patch.radius >= 0 and ",
            ),
            "both ends of a hidden wall": (
                "walls.py",
                "np.maximum(heights[0],",
                "np.minimum(heights[0],",
            ),
            "doubt of the wrong side": (
                "walls.py",
                "(depth := -gap) > error",
                "(depth := -gap) > 0",
            ),
            "turn round a wall's end": (
                "walls.py",
                "0.0 if reach < self.flat else",
                "0.0 if self.gap else",
            ),
            "side of a thin wall": ("walls.py", "min(before, after, gap)", "min(before, after)"),
        },
        "test_a_point_cannot_creep_through_a_wall_of_no_thickness[-1]": {
            "point's gap to a thin wall": ("walls.py", "max(-offset, _HAIR)", "-offset"),
        },
    },
    "safety/test_removal.py": {
        "": {
            "message to all before moving": ("leases.py", "if self.unaware:", "if False:"),
            "return of a removed robot": ("beacons.py", "self.removed -= {robot}", "pass"),
        },
    },
    "safety/test_removed_members.py": {
        "": {
            "news from behind a removed robot": (
                "settlement.py",
                "if not self.awaited(row):",
                "if True:",
            ),
            "spreading of a partial level": (
                "settlement.py",
                "if partial and self._climbing(row):",
                "if False:",
            ),
            "cancelling of unknown flows": (
                "settlement.py",
                "if self._climbing(row) and any(",
                "if False and any(",
            ),
            "removed robots in a tally": (
                "settlement.py",
                "() if self._climbing(row) else absent",
                "()",
            ),
            "cancelled flow": ("budgets.py", "0.0 if slot in self.cancelled else ", ""),
        },
    },
    "safety/test_settlement.py": {
        "": {
            "doubt of an unsettled transfer": (
                "settlement.py",
                "self._affordable[slot] &= not self._climbing(row)",
                "pass",
            ),
            "cancelling all removed together": (
                "settlement.py",
                "epoch.cancelled == self.epochs[row].cancelled",
                "True",
            ),
            "refusal of a removed robot's transfers": (
                "settlement.py",
                "if self._neighbours[slot] in self._removed or slot",
                "if slot",
            ),
            "end of a robot's own cancellation": (
                "settlement.py",
                "if self._me in epoch.cancelled:",
                "if False:",
            ),
            "epoch above a stale tally": (
                "settlement.py",
                "advanced=self._me in tally.confirmed",
                "advanced=False",
            ),
        },
    },
    "safety/test_carrying.py": {
        "": {
            "roll call": ("monitor.py", " or self.beacons.roll_call.interlock()", ""),
            "date of a roll call": ("beacons.py", "if sent >= self._freed:", "if True:"),
            "roll call after a lapsed lease": (
                "monitor.py",
                "beacons.lease.notice_lapse(now) or stopped",
                "stopped",
            ),
            "peer that is lost during a stop": (
                "beacons.py",
                "self._held if team_stopped",
                "math.inf if False",
            ),
            "start of a hold": ("beacons.py", "self._held if team_stopped", "now if team_stopped"),
            "fresh verdict for a roll call": ("peers.py", " or found.holds_until < now", ""),
            "partner that falls silent in a stop": (
                "monitor.py",
                "if before is not None and self._silent - before:",
                "if False:",
            ),
            "epoch in beacons": (
                "settlement.py",
                "(epoch.number and row in self.unsettled) or ",
                "",
            ),
        },
        "test_of_two_that_were_cut_off_and_carried_the_first_back_waits_for_the_other": {
            "message of a carried robot": (
                "monitor.py",
                "if believed and self.poses.was_carried(",
                "if False and self.poses.was_carried(",
            ),
        },
    },
    "safety/test_mismatches.py": {
        "": {
            "stop for another team file": ("monitor.py", "self.screen.interlock(now) or ", ""),
            "old place of a robot with another file": (
                "beacons.py",
                "self._forget(peer)\n            if mismatch.last",
                "if mismatch.last",
            ),
        },
    },
    "safety/test_sender_clock.py": {
        "": {
            "age of a stamped command": ("sender_clock.py", "if age <= self._timeout:", "if True:"),
        },
    },
    "safety/test_tf_flips.py": {
        "": {
            "stop for two broadcasters": ("tf_links.py", "self._count_flips(link, now)", "pass"),
        },
    },
    "safety/test_monitor.py": {
        "test_an_exception_in_a_stage_stops_the_robot_for_one_period": {
            "containing an exception": (
                "monitor.py",
                "self.catch(error)\n        return True",
                "self.catch(error)\n        return False",
            ),
            "stop after an exception": (
                "monitor.py",
                "= containment.failure or self.interlock,",
                "= self.interlock,",
            ),
        },
        "test_a_command_is_copied": {
            "copying a command": ("gate.py", "Twist(frozen(linear), ", "Twist(linear, "),
        },
        "test_the_believed_pose_is_a_read_only_copy": {
            "read-only pose": (
                "pose.py",
                "Pose(frozen(position), yaw)",
                "Pose(position.copy(), yaw)",
            ),
        },
        "test_nothing_in_the_view_or_the_shares_can_be_changed": {
            "read-only peer states": ("peers.py", "frozen(errors)", "errors"),
            "read-only levels": ("budgets.py", "tuple(settlement.levels)", "settlement.levels"),
        },
        "test_an_estimate_is_copied": {
            "copying an estimate": (
                "pose.py",
                "Pose(frozen(position), float(yaw))",
                "Pose(position, float(yaw))",
            ),
        },
        "test_an_absurd_estimate_gives_way_to_the_measurement": {
            "bounding an estimate": ("pose.py", " and error + yaw_error < _WIDEST", ""),
        },
        "test_a_yaw_so_large_that_rounding_hides_its_error_is_refused": {
            "bounding a yaw": ("pose.py", "near &= abs(", "_ = abs("),
        },
        "test_an_estimate_that_is_far_from_the_measurement_is_refused": {
            "bounding a shift": ("pose.py", "near = shift <= 2", "near = 0 <= 2"),
        },
        "test_no_stage_is_given_an_array_of_the_monitor": {
            "own copy of the measurement": (
                "monitor.py",
                "_copy(self._measured)",
                "self._measured",
            ),
            "own copy of the estimate": ("monitor.py", " _copy(estimate),", " estimate,"),
            "own position for a curvature": ("constraints.py", "frozen(position)", "position"),
            "own copy of the commands": ("monitor.py", "Twist(frozen(v), w)", "Twist(v, w)"),
        },
        "test_a_cause_that_has_no_words_counts_as_a_defect": {
            "checking a cause": (
                "monitor.py",
                "proposals.plain()",
                "proposals",
            ),
        },
        "test_a_wide_estimate_does_not_hide_that_a_robot_was_carried_over_its_share": {
            "carrying judged at the measured pose": (
                "monitor.py",
                "(self._measured if self._held else None)",
                "None",
            ),
        },
        "test_a_command_beyond_the_drive_limits_is_refused": {
            "size of a command": (
                "gate.py",
                "command.linear.shape == self.commands.zero.linear.shape",
                "True",
            ),
            "turn rate limit": ("gate.py", "and abs(command.angular) <= body.max_turn_rate", ""),
            "no sideways command": (
                "gate.py",
                "and not (body.differential and any(linear[1:]))",
                "",
            ),
            "no reverse": ("gate.py", "and (body.reverse or linear[0] >= 0)", ""),
        },
        "test_the_gate_looks_at_only_so_many_commands": {
            "limit on commands": ("gate.py", "islice(proposals, _MOST_PROPOSALS)", "proposals"),
        },
        "test_a_stop_that_comes_after_the_view_still_holds_the_command": {
            "interlock asked again": (
                "monitor.py",
                "self.interlock or self._find_interlock(self._now)",
                "self.interlock",
            ),
        },
        "test_a_transfer_that_is_not_a_positive_number_gives_nothing": {
            "NaN in a transfer's slack": (
                "budgets.py",
                "min(a, b) if a > 0 < b else 0.0",
                "min(a, b)",
            ),
            "NaN in a transfer's target": (
                "budgets.py",
                "if math.isfinite(sum(map(abs, targets))):",
                "if True:",
            ),
        },
        "test_a_robot_under_an_interlock_gives_nothing": {
            "no transfer under an interlock": (
                "monitor.py",
                "held=bool(self.interlock)",
                "held=False",
            ),
        },
        "test_an_unsound_round_step_is_left_out_and_the_report_still_goes": {
            "checking a round step": (
                "reports.py",
                " or not is_sound_step(exchange, self._topology.sizes)",
                "",
            ),
            "report without a round step": (
                "monitor.py",
                "if report and not exchanges:",
                "if False:",
            ),
        },
        "test_a_round_has_only_so_many_exchanges": {
            "limit on exchanges": ("reports.py", "self._exchanges_left -= len(exchanges)", "pass"),
        },
        "test_an_unsound_intent_is_left_out_and_the_beacon_still_goes": {
            "checking an intent": (
                "monitor.py",
                " and is_sound_intent(copy, self.topology.dimension)",
                "",
            ),
        },
        "test_an_intent_is_copied": {
            "copying an intent": (
                "monitor.py",
                "                return copy",
                "                return intent",
            ),
        },
        "test_a_robot_that_is_held_announces_no_intent": {
            "no intent while held": ("monitor.py", "not self.decision.interrupted and ", ""),
        },
    },
}
NOTICED_BY = {
    f"{file}::{test}" if test else file: terms
    for file, tests in _BY_FILE.items()
    for test, terms in tests.items()
}
TERMS = {term: change for terms in NOTICED_BY.values() for term, change in terms.items()}
