"""How old a stamped command is taken to be."""

import random

import pytest

from dcbf_controller.safety.sender_clock import SenderClock

TIMEOUT, PERIOD, DATE = 0.5, 0.05, 1.8e9
OFFSETS = [0, -0.15, -3, 3, -3600, 3600, 1e8]


class Topic:
    """A sender at 20 Hz and a robot, whose clocks start at a date and may each be off."""

    def __init__(self, sender_off=0.0, date=DATE):
        self.now, self.date, self.sender_off, self.robot_off = 0.0, date, sender_off, 0.0
        self.publishers = {b"first"}
        self.clock = SenderClock(TIMEOUT, lambda: set(self.publishers))

    def receive(self, delay=0.0, after=PERIOD):
        self.now += after
        time = self.date + self.now
        return self.clock.age(self.now, time - delay + self.sender_off, time + self.robot_off)

    def ages(self, seconds, delay=0.0):
        return [self.receive(delay) for _ in range(round(seconds / PERIOD))]

    def assert_in_time_and_checked(self):
        assert max(self.ages(2)) < 0.01
        assert self.receive(delay=2, after=2) == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize("off", OFFSETS)
def test_a_sender_whose_clock_has_always_been_off_is_in_time_until_it_is_late(off):
    Topic(off).assert_in_time_and_checked()


@pytest.mark.parametrize("off", OFFSETS)
@pytest.mark.parametrize("speed", [2, 10, 1000])
def test_each_command_of_a_backlog_that_drains_has_its_true_age(off, speed):
    topic = Topic(off)
    topic.ages(2)
    delay = 5
    assert topic.receive(delay, after=delay) == pytest.approx(delay, abs=0.01)
    while (delay := delay - PERIOD + PERIOD / speed) > 0:
        assert topic.receive(delay, after=PERIOD / speed) == pytest.approx(delay, abs=0.02)
    topic.assert_in_time_and_checked()


@pytest.mark.parametrize("off", [0, -3, 3600])
def test_a_delay_is_not_excused_for_lasting_long_or_for_growing_slowly(off):
    topic = Topic(off)
    topic.ages(1)
    assert [topic.receive(step * 0.005) for step in range(600)][-1] > 2.9
    assert min(topic.ages(120, delay=3)) > 2.8


def test_a_long_pause_excuses_no_delay():
    topic = Topic()
    topic.ages(1)
    assert topic.receive(delay=1, after=1800) > TIMEOUT


def test_a_command_that_is_repeated_with_its_old_stamp_ages():
    topic = Topic()
    assert [topic.receive(step * PERIOD) for step in range(2000)][-1] > 99


@pytest.mark.parametrize("rate", [0.995, 1.005])
def test_a_clock_that_drifts_stays_in_time_under_jitter_and_through_a_night(rate):
    topic, chance = Topic(-3), random.Random(1)
    for _ in range(10_000):
        topic.sender_off += (rate - 1) * PERIOD
        assert topic.receive(chance.uniform(0, 0.04)) < 0.1
    topic.sender_off -= 2
    assert topic.receive(after=12 * 3600) < 0.1


@pytest.mark.parametrize(
    ("off", "sender_step", "robot_step"),
    [
        (0, 0, 9),
        (0, 0, -9),
        (-99, 0, 9),
        (0, 9, 9),
        (0, -9, -9),
        (9, -9, 0),
        (-9, 9, 0),
        (0, -99, 0),
    ],
)
def test_a_clock_that_is_stepped_costs_no_command(off, sender_step, robot_step):
    topic = Topic(off)
    topic.ages(2)
    topic.sender_off += sender_step
    topic.robot_off += robot_step
    topic.assert_in_time_and_checked()


def test_a_sender_that_is_set_back_is_late_until_the_clocks_agree():
    topic = Topic()
    topic.ages(2)
    topic.sender_off = -9
    assert min(topic.ages(20)) > 8
    topic.robot_off = -9
    topic.ages(1.1)
    topic.assert_in_time_and_checked()


@pytest.mark.parametrize("off", OFFSETS)
def test_a_sender_that_restarts_may_have_another_clock(off):
    topic = Topic(1)
    topic.ages(2)
    topic.now += 5
    topic.sender_off, topic.publishers = off, {b"first", b"second"}
    topic.assert_in_time_and_checked()


def test_a_publisher_that_joins_excuses_no_delay_before_or_after():
    topic = Topic()
    topic.publishers.add(b"second")
    topic.ages(1)
    topic.publishers.add(b"third")
    topic.ages(2)
    assert min(topic.ages(2, delay=3)) > 2.9
    topic.publishers.add(b"fourth")
    assert min(topic.ages(2, delay=3)) > 2.9


def test_simulated_time_is_checked_again_after_a_reset():
    topic = Topic(date=0)
    topic.ages(30)
    topic.now = 0
    topic.assert_in_time_and_checked()


@pytest.mark.parametrize(("own", "stamp"), [(DATE, 0), (5, 0), (DATE, 5), (5, DATE)], ids=str)
def test_a_zero_stamp_and_one_from_another_kind_of_time_have_no_age(own, stamp):
    clock, slow = SenderClock(TIMEOUT, set), 0.5 if stamp else 0
    assert not any(clock.age(time, stamp + slow * time, own + time) for time in range(100))
