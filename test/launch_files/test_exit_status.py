import pytest

pytest.importorskip("ros2launch", reason="launch has no wheel: run this with colcon test")


def test_the_demo_fails_if_a_node_does(lab):
    command = ["ros2", "launch", "dcbf_controller", "demo.launch.py"]
    command += ["team:=turtlebot3", "duration:=0.5", "out:=run"]
    assert lab.run(command).wait(300) == 0
    record = (lab.folder / "run/run.csv").read_bytes()

    again = lab.run(command)
    assert again.wait(300) == 1
    assert "already holds run.csv" in again.output
    assert "Traceback" not in again.output
    assert (lab.folder / "run/run.csv").read_bytes() == record
