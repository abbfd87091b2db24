;$ gcode-lint -p waam >/dev/null
G21 G90 G0 X0 Y0 Z5
M4 S5 (no gas)
G1 X10 F600 S6 (told once)
M5
M8 M3 S90 (the gas comes after the strike)
G1 X20
M9 (too soon)
M5
M7 S50 (a laser)
G1 X30
M5
M8
M4 S5
G1 X40
M5 M9
M8
M4
G1 X50
M2
