;$ gcode-lint -p waam --set ignore_rules=no-gas >/dev/null
G21 G90 G0 X0 Y0 Z5
M4 S5
G1 X10 F600
M5
