# shellcheck shell=bash
# gcode-warp --probe, its touches, and several passes.

# shellcheck source=tests/system/cutting.sh
source "$ROOT/tests/system/cutting.sh"

test_probed_shaft_is_corrected_over_three_passes() {
    read -r plain_mm once_mm twice_mm < <(probe_shaft 1)
    holds "$plain_mm > 0.04 && $once_mm < 0.01 && $twice_mm < 0.01"
    same "$(sed -n 's/.*G1 \(X[0-9.]*\) Z-150.5 F.*/\1/p' {1,2,3}.ngc | xargs)" 'X22.6667 X21.3333 X20.0'
}

test_planned_finishing_pass_is_probed_and_corrected() {
    local turn=(mill-path --turn 20 --stock "24,120" --feed-per-turn 0.4 --finish-per-turn 0.4) error_mm=()
    local warp=(gcode-warp finish.ngc --allowance 1 --stylus 4 --spacing 20 --probe-feed 100)
    "${turn[@]}" --leave 1 -o first.ngc
    "${turn[@]}" --finish-depth 10 -o finish.ngc
    "${warp[@]}" --split >>first.ngc
    "${warp[@]}" --probe | cat first.ngc - | gsend -d sim --sim '--shaft 24,120 --stylus 4' --touches touches.csv
    "${warp[@]}" --measured touches.csv -o corrected.ngc
    for last in finish.ngc corrected.ngc; do
        cat first.ngc $last | gsend -d sim --sim '--shaft 24,120 --surface true.csv'
        error_mm+=("$(awk -F, 'NR > 1 && $1 < -2 && $1 > -115 && ($2 - 20) ^ 2 > worst { worst = ($2 - 20) ^ 2 } END { print sqrt(worst) }' true.csv)")
    done
    holds "${error_mm[0]} > 0.03 && ${error_mm[1]} < 0.01"
}

test_fanucs_pass_keeps_its_tape_and_roughing_is_pointed_out() {
    mill-path --turn 20 --stock 24,50 --finish-depth 10 --dialect fanuc-lathe -o finish.nc
    exits 0 gcode-warp --dialect fanuc-lathe --allowance 1 --split finish.nc
    same "$(grep -v '^;' out | sed -n '1p;$p' | xargs)" '% %'
    never_says roughing
    mill-path --turn 20 --stock 24,50 -o whole.nc
    exits 0 gcode-warp --allowance 1 --split whole.nc
    says 'give that pass alone'
    printf '%s\n' x,y,z 12.5,0,-5 12.5,0,-45 >touches.csv
    exits 1 gcode-warp --allowance 1 --measured touches.csv whole.nc
    says 'give --stylus'
}

# A tool that gives way by a tenth of what it cuts leaves 1/11 of its depth and of what it finds.
test_corrections_follow_the_closed_form_over_any_number_of_passes() {
    program 'G21 G18|G0 X10 Z2|G1 Z-50 F100'
    sizes() { printf 'z,radius\n0,%s\n-25,%s\n-50,%s\n' "$1" "$1" "$1"; }
    local third
    third=$(awk 'BEGIN { for (i = 0; i < 3; i++) e = (1 + e) / 11; printf "%.6f", e }')
    sizes "$(awk "BEGIN { printf \"%.6f\", 11 + $third }")" >third.csv
    exits 0 gcode-warp --allowance 4 --passes 4 --measured third.csv in.nc
    near "$(sed -n 's/^G1 X\([0-9.]*\).*/\1/p' out)" "10 - 0.1 * (1 + $third)" 0.0001
    sizes 12.090909 >first.csv
    sizes 11 >second.csv
    exits 0 gcode-warp --allowance 3 --passes 3 --measured first.csv --measured second.csv in.nc
    says '^G1 X9.9 ' out
    exits 2 gcode-warp --allowance 3 --measured first.csv --measured second.csv in.nc
    exits 2 gcode-warp --allowance 3 --split --pass 3 in.nc
    exits 2 gcode-warp --allowance 3 --probe in.nc
}

# Noise of 0.005 mm on a bow of 0.03, as a scanning gauge would give it. With 1 mm for each pass, the shift is e (1 + e) / (1 - e).
test_many_readings_are_smoothed_along_the_pass() {
    program 'G21 G18|G0 X10 Z2|G1 Z-500 F100'
    awk 'BEGIN { print "z,radius"; for (i = 0; i <= 5000; i++) print -i / 10 "," 11.05 + 0.03 * sin(i / 800) + 0.005 * (rand() - rand()) }' >gauge.csv
    exits 0 gcode-warp --allowance 2 --measured gauge.csv in.nc
    awk '/^G1 X.* Z-/ { e = 0.05 + 0.03 * sin(-substr($3, 2) / 80); off = substr($2, 2) - 10 + e * (1 + e) / (1 - e)
        worst = off ^ 2 > worst ^ 2 ? off : worst; moves++ } END { print moves, worst }' out >found
    read -r moves worst_mm <found
    holds "$moves > 20"
    near "$worst_mm" 0 0.002
}

# Round a boss from 0,0 to 60,40, with a cutter of 10 mm, at two depths.
boss_contour() {
    program 'G21 G90 G55|G0 Z10|G0 X-5 Y-20|G1 Z-2 F300|Y45|X65|Y-5|X-20|G0 Z10|X-5 Y-20|G1 Z-4|Y45|X65|Y-5|X-20|G0 Z10'
    WARP=(gcode-warp in.nc --allowance 1 --tool-diameter 10 --stylus 4 --side right)
}

test_probed_boss_is_corrected_from_each_controllers_log() {
    boss_contour
    "${WARP[@]}" --probe -o probe.nc
    says '^\(PROBEOPEN touches-1.txt\)$' probe.nc
    # The simulated probe is a point, so the boss grows by the ball: 0.55 is left, not 0.5.
    box 97.45 -2.55 -9 162.55 42.55 0 >boss.stl
    gsend -d sim -p mill --sim '--probe-surface boss.stl' -c 'G10 L2 P2 X100' -c G55 --touches touches.csv probe.nc
    holds "$(grep -c G38.2 probe.nc) + 1 == $(wc -l <touches.csv) && $(wc -l <touches.csv) > 15"
    awk -F, 'NR > 1 { printf "%f %f %f 0.000000 0.000000 0.000000 0.000000 0.000000 0.000000\n", $1, $2, $3 }' touches.csv >linuxcnc.txt
    { echo '<Idle|MPos:0.000,0.000,0.000|FS:0,0|WCO:-200.000,-50.000,-30.000>' &&
        awk -F, 'NR > 1 { printf "[PRB:%.3f,%.3f,%.3f:1]\nok\n", $1 - 200, $2 - 50, $3 - 30 }' touches.csv; } >grbl.log
    for log in touches.csv linuxcnc.txt grbl.log; do
        exits 0 "${WARP[@]}" --measured "$log"
        near "$(sed -n 's/^G0 X\(-[0-9.]*\) Y-20.*/\1/p' out | head -n 1)" '-5 + 0.0611' 0.003
    done
    sed 1d grbl.log >bare.log
    exits 1 "${WARP[@]}" --measured bare.log
    says 'does not show the work offset'
    exits 0 "${WARP[@]}" --measured bare.log --mesh-origin -200,-50,-30
    exits 1 gcode-warp in.nc --allowance 1 --tool-diameter 10 --measured linuxcnc.txt
    says 'give its diameter with --stylus'
}

test_touches_go_through_a_post_that_rounds_them() {
    boss_contour
    "${WARP[@]}" --probe --spacing 13 -o probe.nc
    says '^G38.2 .*\.[0-9]{4} ' probe.nc
    for post in linuxcnc grbl; do
        exits 0 gcode-post --for $post probe.nc
        same "$(grep -c G38.2 out)" "$(grep -c G38.2 probe.nc)"
    done
}

test_probing_that_cannot_work_is_refused() {
    boss_contour
    exits 1 "${WARP[@]}" --probe --stylus 10
    says 'the --stylus must be 0.8 mm less'
    exits 1 "${WARP[@]}" --probe --dialect fanuc
    says 'probing is written for linuxcnc'
    sed -i 's/ G55//' in.nc
    "${WARP[@]}" --probe -o probe.nc
    never_says G5 probe.nc
    exits 3 gsend -d sim -p mill --touches touches.csv probe.nc
    [[ ! -e touches.csv ]]
}

test_nose_and_ball_are_allowed_for_on_a_taper() {
    program 'G21 G18|G0 X10 Z0|G1 X30 Z-40 F100'
    # A nose of 1 mm about a centre 1 mm up and back, and a ball of 2 mm radius on what that leaves.
    awk 'BEGIN { c = 2 / sqrt(5); s = 1 / sqrt(5); print "x,y,z"
        for (z = -3; z > -40; z -= 6) print 10 - z / 2 + 1 + (2 - 1) * c ",0," z + 1 + (2 - 1) * s }' >touches.csv
    exits 0 gcode-warp --measured touches.csv --stylus 4 --corner-radius 1 in.nc
    says 'corrected by up to 0.000[01] mm'
}
