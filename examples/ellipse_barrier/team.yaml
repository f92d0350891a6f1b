# The goal of a is outside the rink, so it stops at the edge.
period: 0.05
nominal: goal
robots:
  a: {start: [0, 0.3], goal: [3, 0]}
  b: {start: [1, -0.3], goal: [-1.5, 0]}
constraints:
  - {name: rink, kind: ellipse_barrier.py:Ellipse, center: [0, 0], semi_axes: [2, 1]}
safety: {max_speed: 0.5, min_distance: 0.2}
