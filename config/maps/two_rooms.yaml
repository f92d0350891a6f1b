# Two rooms of 4 m by 4 m, with a door of 1.4 m between them and a table in the right one.
image: two_rooms.png
mode: trinary
resolution: 0.05
origin: [-0.3, -0.3, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
