# Five robots in a wedge pass a pillar. Each may swerve as it likes, but one budget keeps their
# centroid in the lane.
period: 0.05
graph: [[lead, left1], [lead, right1], [left1, left2], [right1, right2]]
nominal: formation
robots:
  lead: {start: [-1.2, 0], offset: [0, 0], goal: [2, 0]}
  left1: {start: [-1.6, 0.35], offset: [-0.4, 0.35], goal: [1.6, 0.35]}
  right1: {start: [-1.6, -0.35], offset: [-0.4, -0.35], goal: [1.6, -0.35]}
  left2: {start: [-2, 0.7], offset: [-0.8, 0.7], goal: [1.2, 0.7]}
  right2: {start: [-2, -0.7], offset: [-0.8, -0.7], goal: [1.2, -0.7]}
constraints:
  - {name: lane, kind: centroid, polygon: [[-2, -0.08], [2, -0.08], [2, 0.08], [-2, 0.08]]}
  - {name: pillar, kind: keep_out, center: [0, 0.5], radius: 0.5}
  - {name: lab, kind: keep_in, polygon: [[-2.5, -1.4], [2.5, -1.4], [2.5, 1.4], [-2.5, 1.4]]}
  - {name: radio, kind: max_distance, members: [left2, right2], distance: 2.2}
safety: {max_speed: 0.3, min_distance: 0.2}
