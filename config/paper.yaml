# The experiment of "Achieving violation-free distributed optimization under coupling constraints",
# with the paper's own solver settings. Leave out `solver` to get the much better defaults.
# The robots start outside both budgets, and the rows draw them in.
period: 0.01
gain: 1.0
graph: line
nominal: consensus
robots:
  r1: {start: [3.246979603717467, 2.56366296493606]}
  r2: {start: [1.5549581320873713, 2.949855824363647]}
  r3: {start: [0.19806226419516193, 1.8677674782351166]}
  r4: {start: [0.1980622641951617, 0.13223252176488398]}
  r5: {start: [1.5549581320873709, -0.9498558243636472]}
  r6: {start: [3.2469796037174667, -0.5636629649360598]}
  r7: {start: [4.0, 0.9999999999999996]}
constraints:
  - {name: g1, kind: spread, members: [r1, r2, r3, r4], center: [0, 0], bound: 4}
  - {name: g2, kind: spread, members: [r4, r5, r6, r7], center: [2, 2], bound: 16}
safety: {max_speed: unlimited, stop_safe: false}
solver: {iterations: 10, step: 0.01, warm_start: false}
