# shellcheck shell=bash
# Real and random programs through gcode-lint and gcode-flatten.

# What must survive flattening.
essence() {
    gcode-lint --json "$@" | jq -c '.stats | [.bounds, .feed_length_mm / 10, .filament_mm] | walk(if type == "number" then . * 20 + 0.37 | floor else . end)'
}

random_program() {
    printf 'T1 P1 D0.25 Z0.5\nT2 P2 D0.1 Z-0.3\nT3 P3 D0.4 Z0\n' >tools.tbl
    awk -v seed="$1" -f "$ROOT/tests/bench/program.awk"
}

test_flattened_random_programs_suit_grbl_and_keep_their_path() {
    for seed in {1..12}; do
        random_program "$seed" >in.ngc
        gcode-flatten --tool-table tools.tbl in.ngc -o flat.ngc 2>/dev/null
        gcode-lint -q --dialect grbl flat.ngc
        never_says 'G(20|91|92|10|4[1-3]|5[35-9]|8[0-9])\b|#|\[|^o' flat.ngc
        gcode-lint --json --tool-table tools.tbl in.ngc | jq .stats >before
        gcode-lint --json flat.ngc | jq .stats >after
        for key in feed_length_mm rapid_length_mm 'bounds.min[0]' 'bounds.max[1]' 'bounds.min[2]'; do
            near "$(jq ".$key" before)" "$(jq ".$key" after)" 0.02
        done
    done
}

test_arcs_and_lines_undo_each_other() {
    printf 'M82\nG21\nG1 X10 Y0 Z1 F600\nG3 X-10 I-10 E3\nG1 Y-9 E4\nG2 X-16 I-3 E5\n' >arcs.gcode
    gcode-flatten --lines 0.002 arcs.gcode >lines.gcode
    never_says '^G[23] ' lines.gcode
    gcode-flatten --arcs 0.005 lines.gcode >fitted.gcode
    same "$(grep -oE '^G[123] ' fitted.gcode | xargs)" "G1 G3 G1 G2"
    gcode-lint --json fitted.gcode >out
    near "$(jq .stats.feed_length_mm out)" "sqrt(101) + 13 * atan2(0, -1) + 9" 0.01
    json_is '.stats.end == {x: -16, y: -9, z: 1, e: 5}'
}

test_polygon_is_not_rounded_beyond_the_tolerance() {
    awk 'BEGIN { print "G21 G0 X10 Y0"; for (i = 1; i <= 12; i++) printf "G1 X%.4f Y%.4f F100\n", 10 * cos(i / 2), 10 * sin(i / 2) }' >polygon.gcode
    # Each side sags 0.311 mm from the circle.
    gcode-flatten --arcs 0.30 polygon.gcode >out
    never_says '^G3' out
    gcode-flatten --arcs 0.32 polygon.gcode >out
    says '^G3' out
}

test_program_saved_another_way_means_the_same() {
    random_program 5 | sed '$a(caf\xc3\xa9)' >clean.ngc
    gcode-flatten --tool-table tools.tbl <clean.ngc 2>/dev/null | grep '^G[0-3] ' >expected
    local ways=('iconv -t UTF-16' 'iconv -t LATIN1' 'tr \n \r' 'tr [:upper:] [:lower:]' 'sed s/$/\r\n/' 'sed s/\./,/g')
    set -f
    for way in "${ways[@]}"; do
        $way <tools.tbl >saved.tbl
        $way <clean.ngc | gcode-flatten --tool-table saved.tbl 2>/dev/null | grep '^G[0-3] ' | cmp - expected
    done
}

test_long_program_with_a_subprogram_runs_in_bounded_memory() {
    not_sanitized
    ulimit -v 100000
    { printf 'G21 F100\no1 sub\nG1 Z#1\no1 endsub\n' && awk 'BEGIN { for (i = 0; i < 3e6; i++) print "G1 X" i % 2 " (a move of some length)" }' &&
        echo 'o1 call [7]'; } | gcode-lint --json >out
    json_is '.stats.end.z == 7 and .stats.moves == 3000001'
}

test_limits_that_a_program_sets_time_it_as_the_firmware_does() {
    printf 'M201 X4000\nM204 T2000\nM203 X150\nG1 X300 F12000\n' >job.gcode
    near "$(gcode-lint --json job.gcode | jq .stats.time_s)" "300 / 150 + 150 / 2000" 0.0001
    near "$(gsend -d sim --json job.gcode | jq .machine_time_s)" 2.075 0.002
    # They cannot rise above a profile's.
    near "$(gsend -d sim -p waam --json job.gcode | jq .machine_time_s)" "300 / 150 + 150 / 1000" 0.002
}

test_nothing_after_a_shop_programs_end_is_sent() {
    printf 'O1234\nG21 G0 X1\nM30\nG0 X2\n' | gsend -d sim --json >out
    json_is '.position.x == 1'
}

test_real_programs_have_no_false_errors_and_flatten_to_themselves() {
    needs_shared
    for program in "$SHARED"/data/gcode/*; do
        case $program in
        */fusion360-*) # its first G1 has no feed, which grbl and LinuxCNC refuse too
            exits 1 gcode-lint --json "$program"
            json_is '[.findings[] | select(.severity == "error") | .rule] | unique == ["feed"]'
            ;;
        */fanuc-0m.nc) exits 0 gcode-lint "$program" ;; # its cutter's size is in no table
        *)
            gcode-flatten --tool-table "$SHARED/data/tools.tbl" "$program" -o flat.gcode 2>/dev/null
            same "$(essence flat.gcode)" "$(essence --tool-table "$SHARED/data/tools.tbl" "$program")"
            ;;
        esac
    done
}

# With --layers, and on one core, each move is timed as it comes. Otherwise batches of them go to another thread.
test_a_long_job_has_the_same_time_on_two_threads() {
    awk 'BEGIN { print "G21 G90 F3000"
        for (i = 1; i <= 30000; i++) {
            printf "G1 X%.3f Y%.3f\n", 100 + 80 * sin(i / 97), 100 + 80 * cos(i / 131)
            if (i % 11000 == 0 || i == 2048) print "G4 P1\nM220 S" 50 + i / 1000
        } }' >in.nc
    exits 0 gcode-lint --json --layers --dialect marlin in.nc
    stats_are ".time_s == $(jq .stats.time_s out) and .time_s > 100" --dialect marlin
}
