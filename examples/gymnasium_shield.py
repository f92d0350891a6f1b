"""Shields a Gymnasium environment of four robots. It needs ``pip install gymnasium``."""

from collections import Counter

import gymnasium as gym
import numpy as np

from dcbf_controller import SafetyFilter

ROBOTS, PERIOD, STEPS = 4, 0.05, 400
RADIUS, SIDE = 0.1, 1.0  # The walls are at x = ±SIDE and y = ±SIDE.
LIMITS = np.array([0.3, 2.0])  # The speed and the turn rate that an action of 1 stands for.


class Arena(gym.Env):
    """Differential drives that earn 1 for each goal. Nothing in here keeps them from colliding.

    An observation has a row of x, y, yaw and the goal's x and y for each robot. An action has a row
    of speed and turn rate, from -1 to 1.
    """

    def __init__(self):
        most = np.tile([2 * SIDE, 2 * SIDE, np.pi, SIDE, SIDE], (ROBOTS, 1))
        self.observation_space = gym.spaces.Box(-most, most, dtype=float)
        self.action_space = gym.spaces.Box(-1.0, 1.0, (ROBOTS, 2), dtype=float)

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.goals, self.steps = self._places(), 0
        while True:
            yaws = self.np_random.uniform(-np.pi, np.pi, ROBOTS)
            self.poses = np.column_stack([self._places(), yaws])
            self.touching = self._touching()
            if not self.touching.any():
                return np.hstack([self.poses, self.goals]), {}

    def step(self, action):
        speed, turn = (np.clip(action, -1, 1) * LIMITS).T
        yaw = self.poses[:, 2]
        self.poses += PERIOD * np.column_stack([speed * np.cos(yaw), speed * np.sin(yaw), turn])
        self.poses[:, 2] = (self.poses[:, 2] + np.pi) % (2 * np.pi) - np.pi
        arrived = np.linalg.norm(self.goals - self.poses[:, :2], axis=1) < RADIUS
        self.goals[arrived] = self._places()[arrived]
        before, self.touching = self.touching, self._touching()
        info = {"collisions": int((self.touching & ~before).sum())}
        self.steps += 1
        escaped, over = bool(np.abs(self.poses[:, :2]).max() > 1.5 * SIDE), self.steps >= STEPS
        return np.hstack([self.poses, self.goals]), float(arrived.sum()), escaped, over, info

    def _places(self):
        return self.np_random.uniform(-1, 1, (ROBOTS, 2)) * (SIDE - 2 * RADIUS)

    def _touching(self):
        """Returns whether each pair of bodies overlaps, and then whether each body meets a wall."""
        places, (one, other) = self.poses[:, :2], np.triu_indices(ROBOTS, 1)
        pairs = np.linalg.norm(places[one] - places[other], axis=1) < 2 * RADIUS
        return np.append(pairs, np.abs(places).max(axis=1) > SIDE - RADIUS)


class Shield(gym.Wrapper):
    """Passes every action through a safety filter, and tells in ``info`` what became of it."""

    def __init__(self, env):
        super().__init__(env)
        body = {"model": "unicycle", "radius": RADIUS, "max_turn_rate": LIMITS[1], "reverse": True}
        corners = SIDE * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
        team = {
            "period": PERIOD,
            "nominal": "topic",
            "gain": 5,  # With a higher gain the filter steps in later, and so less often.
            # Each reset replaces these starts.
            "robots": {f"r{i}": body | {"start": [0, 0]} for i in range(ROBOTS)},
            "constraints": [{"name": "walls", "kind": "keep_in", "polygon": corners}],
            "safety": {"max_speed": LIMITS[0]},
        }
        self.filter = SafetyFilter(team, loss=0.1)

    def reset(self, *, seed=None, options=None):
        observation, info = self.env.reset(seed=seed, options=options)
        self.poses = observation[:, :3].copy()
        self.filter.reset(self.poses, seed)
        return observation, info

    def step(self, action):
        asked = np.asarray(action) * LIMITS
        nominal = np.insert(asked, 1, 0.0, axis=1)  # A differential drive has no vy.
        safe = self.filter.step(self.poses, nominal)[:, [0, 2]]
        observation, reward, terminated, truncated, info = self.env.step(safe / LIMITS)
        self.poses = observation[:, :3].copy()
        info = info | {"action": safe / LIMITS, "changed": (safe != asked).any(axis=1)}
        return observation, reward, terminated, truncated, info


def make_env():
    """Returns a shielded environment, as ``gym.vector.AsyncVectorEnv([make_env] * 4)`` needs."""
    return Shield(Arena())


def policy(observation, random):
    """Stands for your learner. Each robot heads for its goal, with noise, and ignores the rest."""
    way = (observation[:, 3:] - observation[:, :2]) @ [1, 1j] * np.exp(-1j * observation[:, 2])
    action = np.column_stack([0.7 * np.cos(np.angle(way)), 0.5 * np.angle(way)])
    return np.clip(action + random.normal(0, 0.1, action.shape), -1, 1)


def evaluate(env, episodes=5, seed=0):
    """Returns the numbers of actions, changed actions, collisions and goals, over all robots."""
    random, totals = np.random.default_rng(seed), Counter()
    for episode in range(episodes):
        observation, _ = env.reset(seed=None if episode else seed)
        terminated = truncated = False
        while not (terminated or truncated):
            observation, reward, terminated, truncated, info = env.step(policy(observation, random))
            totals.update(actions=ROBOTS, changed=int(np.sum(info.get("changed", 0))))
            totals.update(collisions=info["collisions"], goals=int(reward))
    return totals


def main():
    for label, env in ("Without the shield", Arena()), ("With the shield", make_env()):
        totals = evaluate(env)
        print(
            f"{label}: {totals['collisions']} collisions, {totals['goals']} goals, "
            f"{totals['changed'] / totals['actions']:.0%} of actions changed"
        )


if __name__ == "__main__":
    main()
