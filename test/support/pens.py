"""Small teams that follow a cart or share an effort budget, for the tests of runs and checks."""

from support.teams import solo

SQUARE = [[-0.8, -0.8], [0.8, -0.8], [0.8, 0.8], [-0.8, 0.8]]
PEN = {"name": "pen", "kind": "keep_in", "polygon": SQUARE, "follows": "cart"}
NEAR = {"name": "near", "kind": "spread", "center": [0, 0], "bound": 1.5, "follows": "cart"}
ALONE = {"r1": {"start": [0, 0], "goal": [0, 0], "radius": 0.1}}
PAIR = {
    "r1": {"start": [0, 0.2], "goal": [0, 0.2], "radius": 0.1},
    "r2": {"start": [0, -0.2], "goal": [0, -0.2], "radius": 0.1},
}


def penned(*constraints, robots=ALONE, **path):
    """The goals stay behind, while a cart goes east at 0.2 m/s."""
    return solo(
        robots=robots,
        targets={"cart": {"max_speed": 0.2}},
        constraints=list(constraints or [PEN]),
        safety={"max_speed": 0.5, "latency": 0.05, "command_timeout": 0.05},
        simulation={"targets": [{"name": "cart", "path": [[4, 0]]} | path]},
    )


def supplied(**keys):
    """Two robots that would each like to drive at 0.5 m/s, under one effort budget."""
    return solo(
        robots={name: own | {"goal": [5, own["start"][1]]} for name, own in PAIR.items()},
        constraints=[{"name": "supply", "kind": "effort", "bound": 0.4} | keys],
        safety={"max_speed": 0.5, "latency": 0.05, "command_timeout": 0.05},
    )
