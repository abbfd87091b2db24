# shellcheck shell=bash
# recenter's three ways to find a turntable's faults.

# shellcheck source=tests/system/calibration.sh
source "$ROOT/tests/system/calibration.sh"

FAULTY='--seed 3 --polar-faults 1 --missing-magnet 5'

fault() {
    sed -n "s/^ *$1: *//p" "${2:-table.yaml}" | head -n 1
}

test_analogue_scan_leaves_a_true_path() {
    not_sanitized
    by_sensor analogue "$FAULTY"
    try_path "$FAULTY"
    holds "$(path_error_mm raw.csv) > 0.3 && $(path_error_mm corrected.csv) < 0.02"
    says '15 of 16 magnets; residuals in um:( [0-9]+){4} - ' fit.log
}

test_switch_scan_leaves_a_true_path() {
    not_sanitized
    by_sensor switch "$FAULTY" -p polar-marlin
    try_path "$FAULTY"
    holds "$(path_error_mm raw.csv) > 0.3 && $(path_error_mm corrected.csv) < 0.05"
    says '15 of 16 magnets' fit.log
}

test_calipers_leave_a_true_path() {
    not_sanitized
    by_calipers 3 "$FAULTY" 12
    try_path "$FAULTY"
    holds "$(path_error_mm raw.csv) > 0.5 && $(path_error_mm corrected.csv) < 0.1"
}

test_fit_says_what_a_scan_cannot_determine() {
    recenter --scan --set inner_ring_mm=none | gsend -d sim --log scan.csv >/dev/null
    exits 0 recenter --fit scan.csv
    says 'arm miss +not determined'
    says 'offset X +-?0.00'
    awk -F';' 'NR == 1 || $3 < 60' scan.csv >part.csv
    exits 1 recenter --fit part.csv
    cut -d';' -f1-8 scan.csv >blind.csv
    exits 1 recenter --fit blind.csv
    says "column called 'hall'"
}

# console grbl|marlin|reprap: what that controller answers to the scan on standard input. Its axis is at
# (0.8, -0.6), its arm misses by 0.7, R0 is -0.9 and T0 is 0.4 degrees. Its spots are discs of 2 mm.
console() {
    awk -v kind="$1" 'function is_on(t,  a, x, y, ring, k) {
            a = (t + 0.4) * rad; x = 0.8 + (r - 0.9) * cos(a) - 0.7 * sin(a); y = -0.6 + (r - 0.9) * sin(a) + 0.7 * cos(a)
            ring = r * r > 4000 ? 100 : 30; k = int(atan2(y, x) / rad / 22.5 + 16.5) * 22.5 * rad
            return (x - ring * cos(k)) ^ 2 + (y - ring * sin(k)) ^ 2 < 4
        }
        BEGIN { rad = atan2(1, 1) / 45; if (kind == "grbl") print "<Idle|MPos:0.000,0.000,0.000|WCO:-150.000,7.000,0.000>" }
        /^G0 X/ { r = substr($2, 2); t = substr($3, 2) }
        /^G38.3/ {
            end = substr($2, 2); step = (end - t) / 40
            for (i = 0; i < 40 && !is_on(t + step); i++) t += step
            for (k = 0; i < 40 && k < 10; k++) if (!is_on(t + (step /= 2))) t += step
            if (kind == "grbl") printf "[PRB:%.3f,%.3f,1.000:%d]\nok\n", r - 150, t + 7, i < 40
        }
        /^M114/ && kind == "marlin" { printf "Send: M114\r\nRecv: X:%.2f Y:%.2f Z:1.00 E:0.00 Count X:%d Y:%d Z:400\r\n", r, t, r * 320, t * 400 }
        /^M114/ && kind == "reprap" { printf "X:%.3f Y:0.000 Z:1.000 C:%.3f E:0.000 E0:0.0 Count 1 0 400 2\n", r, t }'
}

finds_the_consoles_faults() {
    near "$(fault offset_x_mm)" 0.8 0.01
    near "$(fault offset_y_mm)" -0.6 0.01
    near "$(fault arm_miss_mm)" 0.7 0.01
    near "$(fault r_zero_mm)" -0.9 0.01
    near "$(fault t_zero_deg)" 0.4 0.01
}

test_scan_suits_each_controller_and_its_console_is_read() {
    for name in grbl marlin reprap; do
        recenter --scan -p polar-$name | gcode-lint --strict >$name.gcode
        console $name <$name.gcode >console.txt
        exits 0 recenter --fit console.txt -p polar-$name -o table.yaml
        never_says warning
        finds_the_consoles_faults
    done
    never_says '^(G28|M114)' grbl.gcode
    never_says '^G94' marlin.gcode
    says '^G38.3 C' reprap.gcode
    exits 1 recenter --scan -p polar-klipper
    says 'klipper has no probing move.*--calipers'
    exits 1 recenter --scan --set table_radius_mm=90
    says 'set ring_mm'
}

test_one_ring_is_enough_from_both_sides_or_with_a_known_miss() {
    local one_ring=(-p polar-grbl --set inner_ring_mm=none)
    recenter --scan "${one_ring[@]}" --set negative_radius=yes | console grbl >both.txt
    recenter --fit both.txt "${one_ring[@]}" --set negative_radius=yes -o table.yaml
    finds_the_consoles_faults
    recenter --scan "${one_ring[@]}" | console grbl >one.txt
    recenter --fit one.txt "${one_ring[@]}" --arm-miss 0.7 -o table.yaml
    finds_the_consoles_faults
    exits 0 recenter --fit one.txt "${one_ring[@]}" -o table.yaml
    says 'T zero +not determined'
    near "$(fault r_zero_mm)" -0.9 0.01
}

test_glitches_are_left_out_and_a_dead_sensor_is_named() {
    recenter --scan -p polar-marlin | console marlin >console.txt
    printf 'X:%s Y:%s Z:1.00 E:0.00\n' 101 19.5 100 48.9 31 84 >>console.txt
    recenter --fit console.txt -p polar-marlin -o table.yaml
    finds_the_consoles_faults
    grep 'X:27' console.txt >dead.txt
    exits 1 recenter --fit dead.txt -p polar-marlin
    says 'go round 0 magnets.*lower the sensor'
}

test_switch_in_the_simulator_has_hysteresis() {
    printf '%s\n' G21 'G0 R100 T-5' 'G38.2 T5 F300' 'G38.4 T-5' | gsend -d sim -p polar --sim '--hall-switch --hall-noise 0' --touches out.csv
    near "$(sed -n 2p out.csv | cut -d, -f2)" -1.25 0.2
    near "$(sed -n 2p out.csv | cut -d, -f2) - $(sed -n 3p out.csv | cut -d, -f2)" 0.3 0.1
    exits 1 gsim --hall-switch </dev/null
    says turntable
}

test_caliper_readings_are_checked() {
    recenter --figure --arm-miss 0.5 2>advice | zigzag-path | cart2cyl | tee plain.gcode | recenter | gcode-lint --strict >figure.gcode
    same "$(grep -c '^G1' figure.gcode)" "$(grep -c '^G1' plain.gcode)"
    says '3. left to far +about +69.85' advice
    # A zero of R that is 0.5 out adds 1 to a span through the axis, and widens a post by 0.5 in 60.
    for readings in '129,39,70.45,70.45,70.45,70.45,8.05,8.05' '129; 39; 70,45; 70,45; 70,45; 70,45; 8,05; 8,05' \
        '129, 39, 70.45, 70.45, 70.45, 70.45, 8.05, 8.05'; do
        recenter --calipers "$readings" -o table.yaml
        near "$(fault r_zero_mm)" 0.5 0.03
        near "$(fault arm_miss_mm)" 0 0.001
    done
    # The whole figure lies 0.3 to the right, and its right post 1 further back than its left one.
    recenter --calipers 128,38,69.85,69.85,69.85,69.85,8,8,3.5,4.5,4.175,4.425 -o table.yaml
    near "$(fault offset_x_mm)" 0.3 0.01
    near "$(fault t_zero_deg)" 0.477 0.01
    exits 1 recenter --calipers 128,38,69.85,69.85,68.95,69.85,8,8
    says 'disagree by 0.[0-9]+ mm, most of all reading [35]'
    exits 1 recenter --calipers 5.04,1.5,2.75,2.75,2.75,2.75,0.31,0.31
    says 'reading 1, left to right, is 5.04, and should be about 128'
    exits 2 recenter --calipers 128,38
    says 'takes MM1,...,MM8'
    exits 2 recenter --figure --scan
    exits 1 recenter --figure -p laser
}
