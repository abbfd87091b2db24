# shellcheck shell=bash
# shellcheck disable=SC2016 # a dollar starts a command of grbl's
# gsend: tool changes by hand, messages, and what it expands for a controller.

# shellcheck source=tests/system/terminal.sh
source "$ROOT/tests/system/terminal.sh"

lines() { printf '%s\n' "$@" >job.nc; }

# sends 'LINE LINE ...' OPTION...: what would go to the controller.
sends() {
    exits 0 gsend -n "${@:2}" job.nc
    same "$(paste -sd ' ' out)" "$1"
}

# press KEY PATTERN: and waits until the terminal shows that, with no key being acted on.
press() {
    pane send-keys "$1"
    eventually screen_shows "$2"
}

# The true heights of the tip while it cut between two values of X.
depths() {
    awk -F, -v from="$1" -v to="$2" 'NR > 1 && $2 > from && $2 < to { printf "%.2f\n", $4 }' trace | sort -u | xargs
}

# T1 cuts from X0 to X10 and T2 on to X20, 1 mm deep. T2 relies on the modes that T1 has left.
two_tools() {
    lines '(T2 D=3 - ball end mill)' 'G21 G90' 'T1 M6 (flat)' 'G0 X0 Y0 Z5' 'M3 S9000' 'G1 Z-1 F600' X10 G91 \
        'T2 M6' M3 X10 'G90 G0 Z5' M30
}

test_flattened_job_runs_through_its_changes_in_the_simulator() {
    lines 'G21 G90' 'T1 M6' 'M3 S1000' 'G0 Z5' M5 'T2 M6' M3 'G0 X5' M5
    gcode-flatten job.nc | exits 0 gsend -p mill -d sim --json
    json_is '.finished and .position.x == 5 and .position.z == 5'
    says 'fit T1.*simulation goes on'
    says 'fit T2'
    exits 1 gcode-lint --dialect grbl job.nc
    says 'straight to gsend'
    exits 0 gsend --dialect grbl -d sim job.nc
}

test_filters_and_the_linter_let_a_change_through_to_the_sender() {
    two_tools
    for dialect in grbl pipecam; do
        gcode-place -p mill --dialect "$dialect" --move 5,0 job.nc | gcode-lint 2>findings |
            exits 0 gsend -d sim --json
        json_is '.finished and .position.x == 25'
        says 'fit T2'
        same "$(grep -c 'warning: the controller lacks M6.*gsend' findings)" 2
    done
    gcode-place -p mill --dialect linuxcnc --move 5,0 job.nc | exits 0 gcode-lint --strict
}

test_real_pocket_runs_through_its_change() {
    needs_shared
    not_sanitized
    sed '14s/Y29.85/& F1000/' "$SHARED/data/gcode/fusion360-grbl-pocket.nc" >job.nc
    exits 0 gsend -p mill -d sim job.nc
    says '^job.nc:10:.*fit T1 .D=6.35 .* flat end mill'
}

test_tools_of_other_lengths_cut_at_the_same_depth() {
    two_tools
    start_sim -p mill --speed 40 --probe-z -3 --tool-lengths 2,-4.5 --trace trace
    open_terminal 200 30 "gsend -d $SIM --journal journal job.nc"
    eventually screen_shows '^T1  X0.000 Y0.000 Z10.000 .*press r'
    screen_shows 'fit T1 .flat'
    press p '^T1 .* Z2.000 .*press r'
    press r '^T2  X10.000 Y0.000 Z10.000 .*press r'
    screen_shows 'fit T2 .D=3 - ball end mill'
    press 3 'step 10 mm'
    press Up '^T2  X10.000 Y10.000 .*press r'
    press p '^T2 .* Z2.000 .*press r'
    press r 'ended 0'
    screen_shows 'ending at X20 Y0 Z5'
    same "$(depths 0.1 9.9) $(depths 10.1 19.9)" '-4.00 -4.00'
    same "$(awk -F, 'NR > 1 && $3 != 0' trace)" ''
}

# The first tool's zero is the machine's, and not on the surface that is probed.
test_measured_surface_and_new_length_outlast_a_stop() {
    two_tools
    start_sim -p mill --speed 40 --probe-z -3 --tool-lengths 0,2.5 --trace trace
    sed -i 's/^T1 M6.*//; s/^T2 M6/T1 M6\nT2 M6/' job.nc
    open_terminal 200 30 "gsend -d $SIM --journal journal job.nc; gsend -d $SIM --journal journal --resume job.nc"
    eventually screen_shows '^T1 .*press r'
    press m 'surface is at Z-3.000'
    eventually screen_shows '^T1 .* Z10.000 .*press r'
    press r '^T2 .* Z10.000 .*press r'
    press p '^T2 .* Z-1.000 .*press r'
    press q 'going on from X10.000 Y0.000 Z-1.000'
    eventually screen_shows '^T2 .* Z10.000 .*press r'
    press r 'ended 0'
    same "$(depths 0.1 9.9) $(depths 10.1 19.9)" '-1.00 -1.00'
}

test_z_is_set_alone_in_each_frame_and_a_mishap_ends_nothing() {
    lines 'G21 G90 G55' 'G0 Z5' G54 'G0 X1 Y2 Z5' 'T2 M6' 'G0 X3'
    start_sim -p mill --speed 100
    gsend -d "$SIM" -c 'G10 L2 P2 X7 Z1' -c 'G10 L2 P3 Z1'
    open_terminal 200 30 "gsend -d $SIM --journal journal job.nc"
    eventually screen_shows '^T2 .*press r'
    press p 'touched nothing'
    eventually screen_shows '^T2 .*press r'
    press NPage '^T2 .* Z9.000 .*press r'
    press z '^T2  X1.000 Y2.000 Z0.000 .*press r'
    press r 'ending at X3 Y2 Z5'
    gsend -d "$SIM" -c '$#' >out
    same "$(grep -E 'G5[456]' out | cut -d, -f1,3 | xargs)" '[G54:0.0000,9.0000] [G55:7.0000,10.0000] [G56:0.0000,1.0000]'
}

test_machine_waits_for_a_signal_without_a_terminal() {
    DEVICE=sim SPEED=20 TOOL=spindle ONLY=tool_change "$ROOT/tests/conformance/run" >table || fail "$(<table)"
    says '^\| tool change +\| passed' table
}

test_change_restores_modes_and_comes_down_only_where_needed() {
    local lifts='M5 ;lift, and wait for T2' modes='G21 G90 G17 G94'
    lines 'G20 G91 G18' M8 'G2 X1 Z1 R1 F10' 'N5 M06 T02 M3 S100' 'X1 Z1 R1' M5
    sends "G20G91G18 M8 G2X1Z1R1F10 M5 M9 ;lift, and wait for T2 G20 G91 G18 G94 F10 M8 M3S100 ;come down again G20 G91 G18 G94 F10 G2X1Z1R1 M5"
    lines 'G21 G0 Z1' 'T2 M6' 'G0 Z9'
    sends "G21G0Z1 $lifts $modes G0Z9"
    lines 'G21 G53 G0 Z0' 'T2 M6' 'G0 X9'
    sends "G21G53G0Z0 $lifts $modes G0X9"
    lines 'G21 G0 Z1' 'T2 M6' 'G92 Z0'
    sends "G21G0Z1 $lifts $modes ;come down again $modes G92Z0"
    lines 'G21 G0 Z1' 'T2 M6' 'M3 S9' 'G1 X1 F90' M5
    sends "G21G0Z1 $lifts $modes ;come down again $modes M3S9 G1X1F90 M5" --set tool=laser
}

test_lift_and_resumption_stay_below_the_home_switch() {
    lines 'G21 G90' 'G0 X-9 Y-9 Z-2' 'G1 Z-8 F900' 'T2 M6' 'G1 X-12'
    export STANDIN_SPEED=40 STANDIN_TRACE=trace
    start_standin grbl
    gsend -d port -c '$22=1' -c '$20=1' -c '$H'
    for how in --json --resume; do
        gsend -d port --journal journal "$how" job.nc >out 2>"err$how" &
        eventually grep -q 'kill -USR2' "err$how"
        if [[ $how == --json ]]; then kill $! && ! wait $!; else kill -USR2 $! && wait $!; fi
    done
    says 'ending at X-12 Y-9 Z-8' out
}

test_stored_job_cannot_have_a_change() {
    two_tools
    exits 1 gsend -d sim -p mill --store job.nc
    says '^job.nc:3:.*without --store'
}

test_starting_at_a_line_asks_for_its_tool_before_any_move() {
    two_tools
    exits 0 gsend -n -p mill --from-line 7 job.nc
    same "$(grep -m 1 -E '^;lift|^G[01][XYZ]' out)" ';lift, and wait for T1'
    exits 0 gsend -n -p mill --from-line 9 job.nc
    same "$(grep -E '^;lift' out)" ';lift, and wait for T2'
}

test_message_is_shown_as_text_when_the_machine_gets_there() {
    lines 'G21 M3 S100' 'G1 X10 F300' $'(first) ( msg , half \e[2J way (of two))' X20 '; (MSG, not this)' M5
    start_sim -p mill --speed 8
    gsend -d "$SIM" --journal journal --telemetry /dev/stderr job.nc 2>&1 | cat >err
    same "$(grep -c note: err)" 1
    says '^job.nc:3:1: note: half .\[2J way \(of two\) '
    never_says $'\e'
    near "$(grep -B 1 note: err | head -n 1 | jq .x)" 11 2
}

test_cycles_and_loops_are_expanded_under_their_own_line_numbers() {
    lines 'G21 G90 G49 G92.1' '#1 = 4' 'G0 X0 Y0 Z5' 'o1 repeat [2]' 'G91 G99 G81 X#1 Z-2 R-1 F600' 'o1 endrepeat' 'G80 G90'
    sends 'G49 G92.1 G21G90 G0X0Y0Z5 G0X4 G0Z4 G1Z2F600 G0Z4 G0X8 G1Z2 G0Z4 G90' --dialect grbl
    exits 0 gsend -d sim --telemetry - job.nc
    same "$(jq 'select(.x > 0 and .line) | .line' out | uniq | head -n 1)" 5
    exits 0 gsend -n --from-line 4 job.nc
    says '^job.nc:5:.*going on from X0.000 Y0.000 Z5.000'
    echo 'M62 P1' >>job.nc
    exits 1 gsend -n job.nc
    says '^job.nc:8:.*lacks .M62'
}

test_expanded_job_is_resumed_in_the_right_round_of_its_loop() {
    lines 'G21 G90' 'G0 X0 Y0 Z0' 'o1 repeat [4]' 'G1 X10 F600' X0 'o1 endrepeat' 'G1 Y1'
    start_sim -p mill --speed 8
    gsend -d "$SIM" --journal journal job.nc 2>err &
    eventually jq -e '.expanded[1] >= 7' journal >/dev/null
    kill $!
    wait $! || true
    json_is '.line == 4 or .line == 5' journal
    says '^job.nc:[45]:.*got about this far'
    exits 0 gsend -d "$SIM" --journal journal --resume --json job.nc
    json_is '.position.y == 1 and .machine_time_s < 6'
}

test_expansion_guesses_at_no_place_and_no_hint_leads_back() {
    lines 'G21 G91 G64' 'G0 X5'
    sends 'G21 G90 G91 G0X5 G90' --protocol grbl
    lines G21 'G10 L2 P1 X5' 'G0 X0 Y0 Z5' 'G98 G81 Z-1 R1 F50'
    exits 1 gsend -n job.nc
    says '^job.nc:2:.*gsend -c'
    for code in 'G95 S9 G1 X1 F1 M3' G59.1 'G96 S90'; do
        lines G21 "$code" M5
        exits 1 gsend -n --protocol grbl job.nc
        says 'controller lacks'
        never_says gcode-flatten
    done
}

test_tool_table_gives_lengths_or_else_the_operator_does() {
    lines G21 'T1 M6' 'G43 H1 G0 Z10'
    exits 0 gsend -n job.nc
    same "$(tail -n 1 out)" G0Z10
    echo 'T1 P1 Z3 D6' >tools.tbl
    start_sim -p mill --speed 100
    open_terminal 200 30 "gsend -d $SIM --journal journal --tool-table tools.tbl --tool-units mm job.nc"
    eventually screen_shows '^T1 .*press r'
    press z '^T1 .* Z3.000 .*press r'
    press r 'ending at X0 Y0 Z13'
}
