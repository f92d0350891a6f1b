image: map-58a98066.png
resolution: 0.2
origin: [-0.2, -0.2, 0.1]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
