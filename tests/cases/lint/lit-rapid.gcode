;$ gcode-lint -q -p waam
G21 M8
G0 X0 Y0 Z2
M4 S5
G1 X10 F600
G0 X20
M5
G0 X30
