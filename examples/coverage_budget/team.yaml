# The guard stays near the gate, which lets the scout go further than an equal share would.
period: 0.05
nominal: goal
robots:
  guard: {start: [-0.3, 0], goal: [-0.3, 0]}
  scout: {start: [0.3, 0], goal: [3, 0]}
constraints:
  - {name: gate, kind: coverage_budget.py:Coverage, center: [0, 0], width: 1, least: 1.2}
safety: {max_speed: 0.5}
