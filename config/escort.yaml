# Five robots escort a cart. Their goals stay behind, so only the constraints bring them along.
period: 0.05
graph: ring
nominal: goal
targets:
  cart: {max_speed: 0.2, start: [0, 0]}
robots:
  r1: &robot {radius: 0.1, max_acceleration: 1.5, start: [1, 0], goal: [1, 0]}
  r2: {<<: *robot, start: [0.3, 0.95], goal: [0.3, 0.95]}
  r3: {<<: *robot, start: [-0.8, 0.6], goal: [-0.8, 0.6]}
  r4: {<<: *robot, start: [-0.8, -0.6], goal: [-0.8, -0.6]}
  r5: {<<: *robot, start: [0.3, -0.95], goal: [0.3, -0.95]}
constraints:
  - {name: escort, kind: spread, center: [0, 0], bound: 14, follows: cart}
safety:
  max_speed: 0.5
simulation:
  targets:
    - {name: cart, path: [[3, 0], [3, 2.5], [5, 2.5]], pause: 2}
