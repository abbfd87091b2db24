# shellcheck shell=bash
# Taking a job up again.

test_killed_sender_is_resumed_from_its_journal() {
    printf 'G21\nG0 Z2\nM4 S5\nG1 X30 F600\nG1 Y30\nM5\nG0 Z9\n' >job.gcode
    start_sim --speed 2 --trace trace.csv
    local simulator=$!
    gsend -d "$SIM" job.gcode &
    eventually grep -q '^[0-9.]*,[3-9]\.' trace.csv
    kill -9 $!
    wait $! || true
    exits 3 gsend -d "$SIM" job.gcode
    says 'Alarm state: the host went silent'
    sed s/Y30/Y31/ job.gcode | exits 1 gsend -d "$SIM" --resume
    says 'of another job'
    exits 1 gsend -n --from-line 5 job.gcode
    says 'name a profile'
    exits 0 gsend -d "$SIM" --resume job.gcode
    says '^job.gcode:4:.*note: going on from X[1-9]'
    exits 1 gsend -d "$SIM" --resume job.gcode
    says 'no job is unfinished'
    kill $simulator
    wait $simulator
    # The only step back is the overlap, and there is no step over a gap.
    awk -F, 'NR > 2 { step = $2 + $3 - at; if (step < back) back = step; if (step > on) on = step } { at = $2 + $3 }
        END { exit !(back > -1.02 && back < -0.98 && on < 0.02 && at == 60) }' trace.csv
}

test_journal_of_version_1_is_read() {
    printf 'G21\nG0 X1\nG0 X2\nG0 X3\n' >job.gcode
    printf '{"version":1,"job_crc":%d,"line":3,"x":null,"y":null,"z":null,"answered_line":4,"sent_line":4,%s}\n' \
        "$(gzip <job.gcode | tail -c 8 | od -An -tu4 -N4)" \
        '"offset_x":0,"offset_y":0,"offset_z":0,"session":9,"number":3,"other_lines":0' >journal
    exits 0 gsend -d sim --resume --journal journal --json job.gcode
    says '^job.gcode:3:.*warning.*last place on record'
    json_is '.lines == 2 and .position.x == 3'
    echo '{"version":2}' >journal
    exits 1 gsend -d sim --resume --journal journal job.gcode
    says 'not a journal of version 1'
}

test_print_resumes_hot_from_above_with_its_e() {
    box 0 0 0 10 10 1 | stl-slice -p fdm | zigzag-path >job.gcode
    gsend -n --from-layer 3 job.gcode 2>/dev/null | sed -n '1,/^G92/p' | grep -E '^(M1[04]|M190|G0|G1|G92)' | paste -sd' ' >opening
    says '^M140S60 M104S2.. M109S2.. G1Z1.4F9000 M190S60 G1X[0-9.]+Y[0-9.]+F9000 G1Z0.6F9000 G92E[0-9.]+$' opening
    gsend -d sim --json job.gcode >whole
    gsend -d sim --json --from-layer 3 job.gcode >out
    json_is "(.position.e - $(jq .position.e whole) | fabs) < 0.01 and .machine_position.e < 0.5 * $(jq .machine_position.e whole)"
    exits 1 gsend -d sim --from-layer 99 job.gcode
    says 'ends before that layer'
}

test_modes_and_offsets_are_rebuilt_at_any_line() {
    printf '%s\n' 'G20 G55' 'G0 X1 Y1 Z1' 'G92 X0' 'M3 S900' 'G1 Z-0.1 F20' 'G91 X0.5' 'G18 G2 X0.2 I0.1' 'N8 X0.2 I0.1' \
        'G93 G1 Y0.3 F30' 'Y0.3 F60' 'G94 G90 G0 Z1' M5 >job.gcode
    for line in {1..12}; do
        exits 0 gsend -d sim -p mill --from-line "$line" --json job.gcode
        json_is '[.machine_position | .x - 48.26, .y - 40.64, .z - 25.4] | all(fabs < 0.002)'
    done
    gsend -n -p mill --from-line 6 job.gcode 2>/dev/null | paste -sd' ' >opening
    says 'G0Z[0-9.]+ G0X25.4Y25.4 M3S900 G4P3 G1Z-2.54F300 G92X0 ' opening
    printf 'G21\nG92 X0\nG0 X1\nG0 X2\n' | exits 1 gsend -d sim --from-line 4
    says 'cannot be repeated'
}

# The lines that would be sent, on one line of ./sent.
sends() {
    exits 0 gsend -n "$@"
    paste -sd, out >sent
}

# Where the machine truly was with its tool on and at depth, as "LOW HIGH" of X.
cut_between() {
    awk -F, '$4 == -1 { if (!n++ || $2 < low) low = $2; if ($2 > high) high = $2 } END { printf "%.1f %.1f", low, high }' trace.csv
}

test_offsets_are_those_that_held_at_the_line() {
    printf '%s\n' G21 'G10 L2 P3 X20 Y30 Z0' G56 'M3 S900' 'G0 X5 Y5 Z5' 'G1 Z-1 F900' 'G1 X15' 'G0 Z5' M5 \
        'G10 L2 P3 X200' 'G0 X5' 'G92 X0 Y0' 'G43.1 Z3' G55 >job.gcode
    exits 0 gsend -d sim -p mill --sim '--trace trace.csv' --from-line 7 --json job.gcode
    same "$(cut_between)" "25.0 35.0"
    json_is '.machine_position == {x: 205, y: 35, z: 5, e: 0}'
    # The finished job leaves another frame, another offset, a shift and a tool length behind.
    start_sim -p mill --trace trace.csv
    exits 0 gsend -d "$SIM" -p mill job.gcode
    exits 0 gsend -d "$SIM" -p mill --from-line 7 --json job.gcode
    json_is '.machine_position == {x: 205, y: 35, z: 5, e: 0}'
    kill $!
    wait $!
    same "$(cut_between)" "25.0 35.0"
}

test_frame_given_by_position_is_set_again_from_the_owners_frame() {
    printf '%s\n' G21 'G0 X10 Y10 Z5' 'G10 L20 P2 X0 Y0' G55 'G0 X3 Y4' 'G0 X5 Y6' >job.gcode
    exits 0 gsend -d sim -c 'G10 L2 P1 X100' -c 'G10 L2 P2 X7 Y7' --from-line 6 --json job.gcode
    json_is '.machine_position | .x == 115 and .y == 16'
}

test_offsets_that_are_lost_are_refused() {
    printf '%s\n' G21 'G0 X5 Y5 Z5' 'G0 X6' 'G10 L2 P1 X50' 'G0 X7' >later.gcode
    exits 1 gsend -n --from-line 3 later.gcode
    says '^later.gcode:3:.*an offset that the job has changed since'
    exits 0 gsend -n --from-line 1 later.gcode
    printf '%s\n' G21 'G92 X0' 'G91 G0 X5' 'G0 X5' >relative.gcode
    exits 1 gsend -n --from-line 4 relative.gcode
    says 'stood at the start.*a move under G90'
    sed '1s/$/ G90 G0 X0/' relative.gcode | exits 0 gsend -n --from-line 4
    printf '%s\n' G21 'G38.2 Z-20 F60' 'G10 L20 P1 Z0' 'G0 X5 Y5 Z5' 'G0 X6' >probed.gcode
    exits 1 gsend -n --from-line 5 probed.gcode
    says 'depends on a probe'
    printf '%s\n' G21 'G0 X5 Y5 Z5' G28.1 'G0 X6' 'G0 X7' G28 >home.gcode
    exits 1 gsend -n --from-line 5 home.gcode
    says '^home.gcode:6:.*the place of G28'
    head -n 5 home.gcode | exits 0 gsend -n --from-line 5
}

test_journal_vouches_for_a_probed_offset_only_on_its_own_machine() {
    printf '%s\n' G21 'G38.2 Z-20 F600' 'G10 L20 P1 Z0' 'G0 X0 Y0 Z2' 'G1 X40 F60' 'G0 Z4' >job.gcode
    start_sim --probe-z -3 --speed 10
    gsend -d "$SIM" --journal journal job.gcode 2>err &
    eventually jq -e '.line == 5 and .x > 1' journal >/dev/null
    kill $!
    wait $! || true
    exits 1 gsend -d sim --resume --journal journal job.gcode
    says 'cannot be repeated'
    exits 0 gsend -d "$SIM" --resume --journal journal --json job.gcode
    json_is ".machine_position == $(gsend -d sim --sim '--probe-z -3' --json job.gcode | jq -c .machine_position)"
}

# The firmware has read the G10 while the line before it still runs.
test_place_reported_against_a_later_origin_leaves_no_gap() {
    printf '%s\n' G21 'G10 L2 P1 X10' 'G0 X0 Y0 Z2' 'G1 X10 F600' 'G1 X100 F120' 'G10 L2 P1 X0' 'G1 Y5' >job.gcode
    start_sim --fault estop@10
    exits 3 gsend -d "$SIM" --journal journal --json job.gcode
    local stopped_mm
    stopped_mm=$(jq .machine_position.x out)
    exits 0 gsend -d sim --resume --journal journal --json job.gcode
    holds "$(sed -n 's/.*going on from X\([0-9.]*\).*/\1/p' err) + 10 <= $stopped_mm"
    json_is '.machine_position.x == 110'
}

test_axis_at_home_goes_home_before_the_others_move() {
    printf '%s\n' G21 'G0 X5 Y5 Z-2' 'G91 G28 Z0' G90 'G0 X9' >job.gcode
    sends --from-line 5 job.gcode
    says ',G91G28Z0,G90,G0X5Y5,G21,' sent
}

test_rotary_axes_are_put_back() {
    printf '%s\n' 'G21 G90' 'G1 X1 Y2 Z3 A90 B10 F600' 'G1 C45' 'G92 A0' 'G91' 'G1 A5' 'G1 X1' >job.gcode
    sends --protocol marlin --from-line 7 job.gcode
    says 'G92.1,G1 Z[0-9.]+ F[0-9]+,G1 X1 Y2 A95 B10 C45 F[0-9]+,G1 Z3 F[0-9]+,G92 A5,' sent
}

test_e_is_restated_where_it_is_zero() {
    printf '%s\n' G21 'G92 E0' 'G1 X1 Y1 Z1 F600' 'G1 X5 E2' >job.gcode
    start_sim
    exits 0 gsend -d "$SIM" job.gcode
    exits 0 gsend -d "$SIM" --from-line 4 --json job.gcode
    json_is '.machine_position.e == 4'
}

# print_with LINE...: a print that has these lines from its third on.
print_with() {
    printf '%s\n' G28 'G1 X1 Y1 Z1 F600' "$@" 'G1 X2 Y2 Z2' 'G1 X3' >job.gcode
}

test_settings_are_replayed_and_reports_are_not() {
    print_with 'M206 X5' M115 'M207 S2 F1800' 'm900k0.04' G29 'M106 P1 S200' 'M218 T1 X20'
    sends --protocol marlin --from-line 11 job.gcode
    says 'M206 X5,M207 S2 F1800,m900k0.04,M106 P1 S200,M218 T1 X20,G1 Z' sent
    never_says 'M115|G29|M106 S' sent
    print_with 'SET_GCODE_OFFSET Z=0.2' 'EXCLUDE_OBJECT_START NAME=a'
    sends --set dialect=klipper --from-line 6 job.gcode
    says 'SET_GCODE_OFFSET Z=0.2,G1 Z' sent
}

test_queries_are_passed_over() {
    printf '%s\n' "\$I" "\$\$" '?' G21 'G0 X1' 'G0 X2' | exits 0 gsend -n --protocol grbl --from-line 6
}

test_each_nozzle_gets_its_own_temperature() {
    print_with 'M104 S200' 'M104 T1 S230' T1 'M104 T0 S150'
    sends --protocol marlin --from-line 8 job.gcode
    says 'T1,M104 S230,M104 T0 S150,M109 S230' sent
}

test_line_that_cannot_be_repeated_is_named_with_advice_that_works() {
    for line in 'SET_GCODE_OFFSET Z_ADJUST=0.1' 'MY_START BED=60' 'M290 Z0.1' 'M789 S1'; do
        print_with "$line"
        exits 1 gsend -n --set dialect=klipper --from-line 5 job.gcode
        says '^job.gcode:3:.*put a ; before it, and give --from-line 5'
        sed '3s/^/;/' job.gcode | exits 0 gsend -n --set dialect=klipper --from-line 5
    done
    print_with 'G1 X9' 'M206 X5'
    exits 1 gsend -n --protocol marlin --from-line 3 job.gcode
    says '^job.gcode:4:.*the offset that held at line 3 is lost'
}

test_opening_has_only_codes_of_the_controller() {
    printf '%s\n' G21 G90 M82 'M109 S200' G28 'M572 D0 S0.05' 'G1 X10 Y10 Z0.2 F900' 'G1 X50 E2' 'G1 Y50 E4' 'M104 S0' >job.gcode
    sends --protocol marlin --from-line 9 job.gcode
    says '^G21,G90,M82,M572 D0 S0.05,.*,G1 Y50 E4,' sent
    never_says G94 sent
    # What any controller takes whole, it takes from any line.
    printf '%s\n' 'G21 G90' 'G1 X1 Y1 Z1 F600' G18 'G1 X2' 'G1 X3' >job.gcode
    for author in grbl marlin klipper reprapfirmware linuxcnc; do
        for protocol in pipecam grbl marlin; do
            sends --dialect $author --protocol $protocol --from-line 5 job.gcode
            says G18 sent
        done
        never_says ',F' sent
    done
}

test_shift_is_refused_where_it_cannot_be_undone() {
    print_with 'G92 X0'
    exits 1 gsend -n --set dialect=klipper --from-line 5 job.gcode
    says '^job.gcode:3:.*put a ; before it'
    print_with 'G1 X9' 'G92 X0'
    exits 1 gsend -n --set dialect=klipper --from-line 3 job.gcode
    says '^job.gcode:4:.*no G92.1.*cut the job in two'
    head -n 3 job.gcode | exits 0 gsend -n --set dialect=klipper --from-line 3
    exits 0 gsend -n --set dialect=klipper --from-line 1 job.gcode
}

make_square() {
    printf '%s\n' 'G21 G90' 'M3 S1000' 'G0 X10 Y10 Z5' 'G1 Z-1 F600' 'G1 X60' Y60 X10 Y10 'G0 Z5' M5 >job.gcode
}

make_relative_square() {
    printf '%s\n' 'G21 G91' 'M3 S1000' 'G0 X10 Y10' 'G1 Z-1 F600' 'G1 X50' Y50 X-50 Y-50 'G0 Z6' M5 >job.gcode
}

# set_up_mill LINE...: what the operator does by hand, on a new machine.
set_up_mill() {
    start_sim -p mill --speed 15
    printf '%s\n' "$@" | exits 0 gsend -d "$SIM" --console
}

# stop_in LINE [OPTION...]: runs job.gcode, and stops it once it has got to that line.
stop_in() {
    gsend -d "$SIM" -p mill --journal journal "${@:2}" job.gcode 2>err &
    eventually jq -e ".line >= $1" journal >/dev/null
    kill $!
    wait $! || true
}

# resumes_to X Y Z: in the machine's coordinates.
resumes_to() {
    exits 0 gsend -d "$SIM" -p mill --journal journal --resume --json job.gcode
    json_is "[.machine_position | .x - $1, .y - $2, .z - $3] | all(fabs < 0.005)"
}

test_zero_set_by_hand_outlasts_two_stops() {
    make_square
    set_up_mill 'G0 X40 Y40 Z10' 'G92 X0 Y0 Z0'
    stop_in 5
    stop_in 7 --resume
    resumes_to 50 50 15
}

test_frame_and_tool_length_set_by_hand_outlast_a_stop() {
    make_square
    set_up_mill 'G10 L2 P2 X7 Y8 Z9' G55 'G43.1 Z3' 'G92 X-20'
    stop_in 6 --from-line 5
    resumes_to 30 18 17
}

test_zero_set_by_hand_joins_that_of_the_job() {
    make_square
    sed -i '2s/^/G92 X5\n/' job.gcode
    set_up_mill 'G0 X40 Y40 Z10' 'G92 X0 Y0 Z0'
    stop_in 6
    resumes_to 45 50 15
}

test_axis_that_is_zeroed_again_keeps_its_new_zero() {
    make_square
    for zero in 'G92 Z0' 'G10 L20 P1 Z0'; do
        set_up_mill 'G0 X40 Y40 Z10' 'G92 X0 Y0 Z0'
        stop_in 5
        exits 0 gsend -d "$SIM" -c 'G53 G0 Z12' -c "$zero"
        resumes_to 50 50 17
    done
}

test_relative_job_resumes_from_where_it_started() {
    make_relative_square
    set_up_mill 'G10 L2 P1 X100' 'G0 X20 Y30 Z4'
    stop_in 5
    stop_in 7 --resume
    resumes_to 130 40 9
    never_says warning
}

test_relative_job_without_a_journal_starts_at_the_origin() {
    make_relative_square
    exits 0 gsend -d sim -p mill -c 'G0 X77 Y3' --from-line 7 --json job.gcode
    says '^job.gcode:7:.*warning.*taken to be the origin'
    json_is '.machine_position | .x == 10 and .y == 10 and .z == 5'
    printf '%s\n' 'G21 G91 G0 Z5' 'G90 G0 X1 Y1 Z1' 'G0 X2' | exits 0 gsend -n --from-line 3
    never_says warning
}

# The first release wrote both, the second after G92 X0 Y0 Z0 at X40 Y40 Z10.
test_journals_without_a_start_are_resumed() {
    make_relative_square
    cp "$ROOT/tests/stored/relative-1.journal" journal
    set_up_mill G21
    resumes_to 10 10 5
    says 'taken to be the origin'
    make_square
    cp "$ROOT/tests/stored/shifted-1.journal" journal
    exits 1 gsend -d "$SIM" -p mill --journal journal --resume job.gcode
    says 'zero is not the one that the job had'
    gsend -d "$SIM" -c "$(cut -d"'" -f3 err)"
    resumes_to 50 50 15
}
