# shellcheck shell=bash
# Polar jobs for other people's controllers, and sand tables' tracks.

test_limits_of_y_do_not_reach_the_turntable() {
    printf '%s\n' 'M201 X900 Y900 Z100 E5000 ; limits' 'm203x180y180' 'M205 Y8' 'M205 S0 T0' 'M205 X7 Y7' 'G21' 'G1 X9 Y9 Z1 F600' \
        'M84 X Y E' >job.gcode
    exits 0 cart2cyl -p polar-marlin job.gcode
    same "$(grep -i 'M[28]' out | paste -sd,)" 'M201 X900 Z100 E5000 ; limits,m203 x180,; left out: M205,M205 S0 T0,M205 X7,M84 X Y E'
    same "$(grep -c 'warning:.*is left out' err)" 3
    says '^job.gcode:3:1: warning: this jerk of Y'
    exits 0 cart2cyl -p polar-reprap job.gcode
    says '^M84 X C E$' out
    sed 's/^M84/M203 X100 C7000\n&/' out | cart2cyl --inverse >back.gcode 2>err
    same "$(grep 'M[28]' back.gcode | tail -n 2 | paste -sd,)" 'M203 X100,M84 X Y E'
    says 'top speed of C is in degrees'
}

test_settings_that_would_act_on_the_angle_are_warned_of() {
    local profile line advice
    while IFS='|' read -r profile line advice; do
        printf '%s\n' "$line" G21 'G1 X9 Y9 Z1 F600' >job.gcode
        exits 0 cart2cyl -p "polar-$profile" job.gcode
        says "^$line\$" out
        if [[ $advice ]]; then says "^job.gcode:1:1: .*$advice"; else same "$(<err)" ''; fi
    done <<'END'
marlin|G29|gcode-warp --bed-mesh
marlin|M420 S1|does not repeat
marlin|M420 S0|
marlin|M211 S1|soft endstops
marlin|M211 S0|
marlin|M206 Y3|bends the part
marlin|M206 Z0.1|
marlin|M92 X80 Y80|turntable
marlin|M92 E93|
marlin|M600|unwind
marlin|M204 P800|57 mm
reprap|M208 X0:200 Y0:200|limits of travel
reprap|G10 P0 S200|
klipper|BED_MESH_PROFILE LOAD=default|does not repeat
klipper|SET_GCODE_OFFSET Y_ADJUST=1|bends the part
klipper|SET_GCODE_OFFSET Z=0.1|
klipper|PRINT_START BED=60|not converted
END
}

test_range_of_the_angle_is_told_with_each_controllers_remedy() {
    printf 'G21\nG1 X20 Y0 Z1 F600\nG3 I-20\nG3 I-20\n' >job.gcode
    for entry in marlin:SOFTWARE_ENDSTOP klipper:position_max reprap:M208 'grbl:20=0'; do
        exits 0 cart2cyl -p "polar-${entry%:*}" job.gcode
        says "runs from 0 to 720 degrees.*${entry#*:}"
        gcode-lint --strict out >linted
    done
    exits 0 cart2cyl -p polar-marlin <<<$'G21\nG1 X20 Y0 Z1 F600\nG3 I-20 P800'
    says 'warning: .*only to 0.03 degrees'
    cart2cyl -p polar-klipper job.gcode >klipper.gcode
    never_says '^G9[34]' klipper.gcode
}

test_linter_follows_a_turntable_on_reprapfirmware() {
    printf 'G21\nG90\nG0 X10 C0 Z1\nG1 C720 F7200\n' >job.gcode
    gcode-lint -p polar-reprap --json job.gcode >out
    json_is '.stats | .bounds.min[:2] == [-10, -10] and (.feed_length_mm - 125.6637 | fabs) < 0.001'
    local free_s
    free_s=$(jq .stats.time_s out)
    # 720 degrees take 12 s at 3,600 a minute, and 6 s at the feed.
    sed '1a M203 C3600' job.gcode | gcode-lint -p polar-reprap --json >out
    near "$(jq .stats.time_s out) - $free_s" 6 0.05
    # To RepRapFirmware itself, G1 R is a restore point.
    printf 'G21\nG0 X5 Y5 Z1\nG1 X-20 F600\n' | cart2cyl --dialect reprapfirmware | gcode-lint --json >out
    json_is '.errors == 0 and (.stats.feed_length_mm - 25 | fabs) < 0.02 and (.findings[0].message | test("--axes XC"))'
}

test_track_runs_clockwise_from_the_top_at_an_even_speed() {
    printf '# a spiral of two turns\r\n\r\n628.318531 0\r\n640.884901\t1.0e0 # the rim\r\n642.455698 1\r\n' >spiral.thr
    cart2cyl -p polar-grbl --radius 100 --set feed_mm_min=600 spiral.thr | gcode-lint --json >out
    # An Archimedean spiral's length, a/2 (t sqrt(1 + t^2) + asinh t), and a quarter of the rim.
    json_is '.stats | .end.r == 100 and (.end.t + 720 | fabs) < 0.001 and (.feed_length_mm - 643.146 - 157.08 | fabs) < 0.05'
    # The table first turns by 90 degrees, at 600 a minute.
    near "$(jq .stats.time_s out)" '9 + 80' 0.5
    cart2cyl --inverse --radius 100 <spiral.thr | gcode-lint --json >out
    json_is '.stats.end | (.x - 100 | fabs) < 0.001 and (.y | fabs) < 0.001'
}

test_track_of_a_job_keeps_to_its_path() {
    printf 'G21\nG0 X110 Y160\nG1 X160 Y110 F900\nX110\n' >job.gcode
    exits 0 cart2cyl --center 110,110 job.gcode -o job.thr
    same "$(<err)" ''
    same "$(sed -n '2p;$p' job.thr | paste -sd,)" '0 1,1.570796 0'
    # Half way from point to point, by Sandify's convention.
    awk '!/^#/ { if (n++ && $1 != t) { m = (t + $1) / 2; off = 25 * (r + $2) * (sin(m) + cos(m)) - 50; if (off * off > 2e-4) exit 1 }
        t = $1; r = $2 } END { exit n < 20 }' job.thr
    cart2cyl -p polar --center 110,110 job.gcode | cart2cyl --thr 2>/dev/null | sed -n 2p >first
    says '^0 0.333333$' first
    exits 1 cart2cyl --thr --radius 40 --center 110,110 job.gcode
    says 'reaches 50.000 mm'
    same "$(<out)" ''
    printf 'G21\nG0 X9 Y0\nM3 S1\nG1 X0 F90\n' >laser.gcode
    exits 0 cart2cyl --thr laser.gcode
    says 'codes are left out'
}

test_faulty_tracks_are_refused_by_line() {
    local text message
    while IFS='|' read -r text message; do
        printf '%b' "$text" >bad.thr
        exits 1 cart2cyl --radius 100 bad.thr
        says "$message"
        same "$(<out)" ''
    done <<'END'
0 0\n1 0.5\n2\n|^bad.thr:3:.*two numbers
0 0\n0.5 3.14\n|^bad.thr:2:.*the angle first
0 0\nnan 1\n|^bad.thr:2:
0 0\n1e12 1\n|^bad.thr:2:.*turns
# nothing\n|two points
END
    printf '0 0\n1 1.005\n' >over.thr
    exits 1 cart2cyl over.thr
    says 'give --radius'
    exits 0 cart2cyl -p polar over.thr
    says '^over.thr:2.*clipped'
}
