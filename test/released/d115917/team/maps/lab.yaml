image: lab.pgm
mode: trinary
resolution: 0.2
origin: [-0.2, -0.2, 0.1]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
