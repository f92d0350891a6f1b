"""Which chains of transforms are a pose, and how old that is."""

import math

import pytest

from dcbf_controller.safety.pose import Step
from dcbf_controller.safety.tf_links import Link, Links, TfSettings

IDENTITY = (0, 0, 0, 0, 0, 0, 1)


def link(names, time=None, transform=IDENTITY):
    """It is static if it has no time."""
    stamp = None if time is None else round(time * 1e9)
    return Link(*names.split(">"), transform, stamp, time or 0.0)


def links_of(*links):
    found = Links(TfSettings("map", "base_link", 0.25, 1.0, Step(0.0, 0.0)))
    for own in links:
        found.add(own, own.updated)
    return found


@pytest.mark.parametrize(
    ("tree", "odometry"),
    [
        ("map>odom odom>base_link base_link>wheel", {"base_link"}),
        ("map>base_link", {"base_link"}),
        ("map>odom odom=base_link", {"odom"}),
        ("map=odom odom>foot foot=base_link", {"foot"}),
        ("map>r1/odom r1/odom>foot foot>base_link", {"foot", "base_link"}),
        ("map>site site>wheels wheels>base_link", {"base_link"}),
        ("world>map world>base_link", {"base_link"}),
        ("odom>map base_link>odom", {"odom"}),
        ("map=odom odom=base_link base_link>wheel", set()),
    ],
)
def test_only_the_odometry_brings_a_new_pose(tree, odometry):
    moving = [names for names in tree.split() if ">" in names]
    static = [link(names.replace("=", ">")) for names in tree.split() if "=" in names]
    links = links_of(*static, *(link(names, 1.0) for names in moving))
    assert {own.child for names in moving if links.add(own := link(names, 1.1), 1.1)} == odometry
    assert not any(links.add(link(names, 1.1), 1.1) for names in moving)
    assert bool(links.interlock(1.1)) != bool(odometry)


def test_a_pose_is_as_old_as_its_oldest_odometry():
    links = links_of(link("map>odom", 0.2), link("odom>foot", 0.9), link("foot>base_link", 1.0))
    assert (links.measured, links.interlock(1.0)) == (0.9, None)


@pytest.mark.parametrize(
    ("links", "interlock"),
    [
        ([link("odom>r1/base_link", 5)], "no frame base_link (interface.base_frame), only r1/base"),
        ([link("odom>base_link", 5)], "joins map (interface.frame_id) to odom -> base_link"),
        ([link("a>base_link", 5), link("base_link>a", 5)], "nothing joins map"),
        ([link("map>base_link")], "every link from map to base_link is static"),
        ([link("map>odom", 3), link("odom>base_link", 5)], "map -> odom is 2.00 s old"),
        ([link("map>odom", 5), link("odom>base_link", 4.5)], "odom -> base_link is 0.50 s old"),
        ([link("map>base_link", 5, (math.nan, *IDENTITY[1:]))], "not finite"),
        ([link("map>base_link", 5, (*IDENTITY[:-1], 0.99))], "no rotation"),
    ],
)
def test_a_chain_that_is_no_pose_says_why(links, interlock):
    assert interlock in str(links_of(*links).interlock(5.0))


def test_static_links_alone_outlive_a_jump_back_in_time():
    links = links_of(link("map>odom", 9), link("odom>foot", 9), link("foot>base_link"))
    links.forget_moving()
    assert not links.add(link("odom>foot", 1), 1)
    assert "to odom -> foot -> base_link" in str(links.interlock(1))
