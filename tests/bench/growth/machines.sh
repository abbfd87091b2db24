# shellcheck shell=bash
# The rows of the sender, the simulator and the tools that read logs.

short_moves() {
    plain_moves "$1" >job.gcode
}

dwell() {
    printf 'G21\nG4 P%s\n' "$1" >job.gcode
}

simulated_wall() {
    box 0 0 0 100 5 $((2 * $1)) | stl-slice | zigzag-path -o job.gcode
}

printed_log() {
    box 90 90 0 110 110 $(($1 / 5)) | stl-slice -p fdm | zigzag-path -o job.gcode
    gsend -d sim --watch 'tee telemetry | gwatch --loop quality' job.gcode >/dev/null 2>&1
}

trial_beads() {
    awk -v count="$1" 'BEGIN {
        print "wire_m_min,travel_mm_min,width_mm,height_mm"
        for (i = 0; i < count; i++) {
            wire = 3 + 5 * rand(); travel = 300 + 500 * rand()
            print wire "," travel "," 60 * sqrt(wire / travel) * (1 + 0.02 * rand()) "," 22 * sqrt(wire / travel) * (1 + 0.02 * rand())
        } }' >beads.csv
}

grows "gsend -d sim" moves 5000 short_moves gsend -d sim job.gcode
grows "gsend -d sim" "seconds of a dwell" 300 dwell gsend -d sim job.gcode
grows "gsend -d sim" "layers of a weld" 5 simulated_wall gsend -d sim job.gcode
grows "gwatch --loop quality" layers 20 printed_log gwatch --loop quality telemetry
grows "model-fit bead" beads 200 trial_beads model-fit bead beads.csv
