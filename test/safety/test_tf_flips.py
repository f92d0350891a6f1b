"""Which streams of transforms are taken for two broadcasters of one link."""

import math
import random

import pytest

from dcbf_controller.safety.pose import Step
from dcbf_controller.safety.tf_links import Link, Links, TfSettings

ERROR = 0.1


def still(x=0.0, y=0.0, yaw=0.0):
    return lambda _: (x, y, yaw)


def circling(speed, x=0.0, yaw=0.0):
    return lambda t: (x + math.sin(speed * t), 1 - math.cos(speed * t), yaw + speed * t)


def broadcast(names, path, rate=50, start=0.0, end=10.0, ahead=0.0, delay=lambda _: 0.0):
    """Gives (arrival, link) for each message. ``delay`` takes the number of the message."""
    for number in range(round((end - start) * rate)):
        time = start + number / rate
        x, y, yaw = path(time)
        transform = (x, y, 0, 0, 0, math.sin(yaw / 2), math.cos(yaw / 2))
        stamp = round((100 + time + ahead) * 1e9)
        yield time + delay(number), Link(*names.split(">"), transform, stamp, time)


def odometry(path, **options):
    return broadcast("odom>base_link", path, **options)


def localiser(path=None, rate=10, **options):
    return broadcast("map>odom", path or still(), rate, **options)


def conflicts(*streams, error=ERROR):
    """Gives what is said of two broadcasters after each message, by its time."""
    links, said = Links(TfSettings("map", "base_link", 0.25, 1.0, Step(error, error))), {}
    for now, link in sorted((own for stream in streams for own in stream), key=lambda own: own[0]):
        links.add(link, now)
        if conflict := links.conflict(now):
            assert links.interlock(now) == conflict
            said[now] = str(conflict)
    return said


@pytest.mark.parametrize(
    ("speed", "apart"),
    [(0, {"x": 0.03}), (0, {"yaw": 0.15}), (0.2, {"x": 0.1}), (1, {"x": 0.3}), (1, {"yaw": 3.1})],
)
@pytest.mark.parametrize(("rate", "within"), [(50, 0.3), (30, 0.5), (5, 1.5)])
@pytest.mark.parametrize("ahead", [0, -0.03, -5, 1])
def test_a_second_broadcaster_of_the_odometry_is_named_while_it_runs(
    speed, apart, rate, within, ahead
):
    rival = odometry(circling(speed, **apart), rate=rate, start=1, end=5, ahead=ahead)
    said = conflicts(localiser(), odometry(circling(speed)), rival)
    assert 1 < min(said, default=0) < 1 + within + max(ahead, 0)
    assert 7 < max(said) < 8.1
    assert max(map(float.__sub__, [*said][1:], said)) < 0.03
    assert "odom -> base_link flips" in said[min(said)]
    assert "robot_localization" in said[min(said)]


def test_a_slow_second_broadcaster_is_named():
    said = conflicts(localiser(), odometry(circling(0.2)), odometry(still(-1), rate=1, start=1))
    assert min(said) < 3.1
    assert max(said) > 9.9


def test_two_localisers_are_named():
    rival = localiser(still(0.5), rate=20, start=1, ahead=0.2)
    said = conflicts(localiser(ahead=1), odometry(circling(0.2)), rival)
    assert "map -> odom flips" in said[min(said)]
    assert "two localisers" in said[min(said)]


def test_two_parents_of_one_frame_are_named():
    rival = broadcast("wheels>base_link", still(), start=1)
    said = conflicts(localiser(), odometry(still()), rival)
    assert "odom -> base_link and wheels -> base_link" in said[min(said)]


def test_two_broadcasters_of_a_link_off_the_chain_are_no_matter():
    arms = (broadcast("base_link>arm", still(x)) for x in (0, 1))
    assert not conflicts(localiser(), odometry(still()), *arms)


@pytest.mark.parametrize("axes", [(1, 0, 0), (0, 0, 1), (0.7, 0.7, 1)])
@pytest.mark.parametrize("size", [0.02, ERROR])
def test_noise_within_the_stated_errors_is_one_broadcaster(axes, size):
    chance = random.Random(1)
    noisy = odometry(lambda _: [own * chance.uniform(-size, size) for own in axes], end=120)
    assert not conflicts(localiser(), noisy)


@pytest.mark.parametrize("every", [2, 5])
@pytest.mark.parametrize("late", [0.03, 0.3, 1])
def test_messages_that_overtake_each_other_are_one_broadcaster(every, late):
    reordered = odometry(circling(1), delay=lambda number: late * (number % every == 1))
    assert not conflicts(localiser(), reordered)


@pytest.mark.parametrize("error", [0, 0.02])
@pytest.mark.parametrize("late", [0.05, 0.5])
def test_noisy_messages_with_random_delays_are_one_broadcaster(error, late):
    chance = random.Random(1)

    def path(time):
        return circling(1, chance.uniform(-error, error))(time)

    shuffled = odometry(path, end=60, delay=lambda _: chance.uniform(0, late))
    assert not conflicts(localiser(), shuffled, error=error)


def test_a_relay_that_repeats_each_message_later_is_one_broadcaster():
    relayed = odometry(circling(1), delay=lambda _: 0.31)
    assert not conflicts(localiser(), odometry(circling(1)), relayed)


def test_corrections_to_and_fro_within_the_stated_errors_are_one_broadcaster():
    def turned_about_the_robot(time):
        side = (-1) ** round(time * 10)
        yaw = side * ERROR
        return 20 - 20 * math.cos(yaw), side * ERROR - 20 * math.sin(yaw), yaw

    assert not conflicts(localiser(turned_about_the_robot), odometry(still(20)))


def test_a_driver_that_restarts_again_and_again_with_any_clock_is_one_broadcaster():
    runs = (
        odometry(lambda t: (t % 1, 0, 0), start=second, end=second + 0.8, ahead=-2 * second)
        for second in range(10)
    )
    assert not conflicts(localiser(), *runs)


def test_a_robot_that_shuttles_is_one_broadcaster():
    assert not conflicts(localiser(), odometry(lambda t: (abs(t % 1 - 0.5), 0, 0), rate=10))


def test_a_false_transform_now_and_then_is_one_broadcaster():
    spikes = odometry(lambda t: (float(round(t * 50) % 200 == 9), 0, 0), end=30)
    assert not conflicts(localiser(), spikes)
