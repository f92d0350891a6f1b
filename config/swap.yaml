# Eight robots on a circle, each bound for the opposite point, in exact symmetry.
period: 0.033
graph: ring
nominal: goal
robots:
  r1: {start: [1, 0], goal: [-1, 0]}
  r2: {start: [0.7071, 0.7071], goal: [-0.7071, -0.7071]}
  r3: {start: [0, 1], goal: [0, -1]}
  r4: {start: [-0.7071, 0.7071], goal: [0.7071, -0.7071]}
  r5: {start: [-1, 0], goal: [1, 0]}
  r6: {start: [-0.7071, -0.7071], goal: [0.7071, 0.7071]}
  r7: {start: [0, -1], goal: [0, 1]}
  r8: {start: [0.7071, -0.7071], goal: [-0.7071, 0.7071]}
safety: {max_speed: 0.2, min_distance: 0.17}
