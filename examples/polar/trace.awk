# Turns the simulator's trace into a program, so that gcode-view can draw what was really printed.
BEGIN { FS = ","; print "G21\nM83\nG1 F1200\n;TYPE:PRINTED" }
NR > 1 {
    step = sqrt(($2 - x) ^ 2 + ($3 - y) ^ 2)
    if (NR == 2 || step > 0.4 || $4 != z) print "G0 X" $2, "Y" $3, "Z" $4
    else if (step > 0) printf "G1 X%s Y%s E%.5f\n", $2, $3, step * 0.0374
    x = $2; y = $3; z = $4
}
