# Moves the simulator's points to where a real scanner would report them, in coordinates of its own:
# it stands 600 mm above the bed, looks down, and is turned by 30 degrees.
BEGIN { FS = ","; turn = atan2(1, sqrt(3)); print "x,y,z" }
NR > 1 {
    x = $1 - 60
    printf "%.3f,%.3f,%.3f\n", x * cos(turn) + $2 * sin(turn), x * sin(turn) - $2 * cos(turn), 600 - $3
}
