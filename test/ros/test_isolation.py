"""The settings that a demo gives to the middlewares that these tests cannot run."""

import shlex
from xml.etree import ElementTree

import pytest

from dcbf_controller.ros.isolation import is_humble, isolated, settings_to_join


@pytest.mark.skipif(is_humble(), reason="Humble binds Cyclone DDS itself")
def test_cyclone_dds_gets_loopback_alone_and_the_user_is_told_how_to_join():
    shell = {"RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp", "CYCLONEDDS_URI": "lab.xml"}
    own = isolated(shell, 7)
    interfaces = ElementTree.fromstring(own["CYCLONEDDS_URI"]).find("Domain/General/Interfaces")
    assert [interface.attrib for interface in interfaces] == [{"address": "127.0.0.1"}]
    assert own["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    expected = ["ROS_DOMAIN_ID=7", f"CYCLONEDDS_URI={own['CYCLONEDDS_URI']}"]
    assert shlex.split(settings_to_join(own)) == expected


def test_zenoh_loses_the_settings_that_lead_to_other_machines():
    ways_out = {"ZENOH_SESSION_CONFIG_URI": "lab.json5", "ZENOH_CONFIG_OVERRIDE": 'mode="client"'}
    own = isolated({"RMW_IMPLEMENTATION": "rmw_zenoh_cpp", **ways_out}, 7)
    assert not own.keys() & ways_out
    assert own["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
