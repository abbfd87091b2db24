# shellcheck shell=bash
# shellcheck disable=SC2016 # a dollar starts a command of grbl's
# gsend's options on the stand-ins for other people's controllers.

conforms() {
    export STANDIN_SPEED=8 STANDIN_TRACE=trace
    start_standin "$1"
    [[ $1 != grbl ]] || gsend -d port -c '$22=1' -c '$20=1'
    for scenario in "${@:2}"; do
        DEVICE=port AGREE=yes TRACE=trace SPEED=8 STOPS=1 ONLY=$scenario RESTART="kill -USR1 $STANDIN; sleep 0.5" \
            "$ROOT/tests/conformance/run" >table || fail "$(<table)"
        says "^\| ${scenario//_/ } +\| passed" table
    done
}

test_marlin_conforms() {
    conforms marlin alarm M0 stop_heating
}

test_klipper_conforms() {
    conforms klipper error
}

test_grbl_conforms() {
    TOOL=spindle conforms grbl job alarm position
}

test_conformance_asks_before_it_moves_a_machine() {
    start_standin marlin
    DEVICE=port exits 1 "$ROOT/tests/conformance/run" <<<yes
    says 'Nothing was sent'
    end_standin
    same "$(wc -l <executed)" 1
}

test_conformance_sees_a_stray_move_and_a_gap() {
    printf 'G1 X0 Y0 Z0\nG1 X10\n' >job.gcode
    compare() {
        awk -f "$ROOT/tests/conformance/path.awk" -v shift='1 0 0' job.gcode <(seq 1 0.05 11 | awk "$1")
    }
    holds "$(compare '{ print 0, $1, 0.02, 0 }' | sed 's/ / + /') < 0.07"
    holds "$(compare '{ print 0, $1, ($1 == 5) * 0.3, 0 }' | cut -d' ' -f1) > 0.29"
    holds "$(compare '$1 < 5 || $1 > 5.6 { print 0, $1, 0, 0 }' | cut -d' ' -f2) > 0.29"
}

test_reset_leaves_a_homing_lock_and_unlock_clears_it() {
    start_standin grbl
    gsend -d port -c '$22=1'
    kill -USR1 "$STANDIN"
    echo 'G21 G0 X-1' >job.gcode
    exits 3 gsend -d port --reset job.gcode
    says 'home'
    exits 0 gsend -d port --unlock --json job.gcode
    json_is '.controller == "grbl" and .state == "Idle" and .position.x == -1'
}

test_answer_on_the_ok_line_is_shown() {
    start_standin marlin
    exits 0 gsend -d port -c M105
    says 'T:[0-9]' out
}

test_baud_rate_is_set_through_a_link() {
    start_standin marlin
    ln -s port by-id
    exits 0 gsend -d ./by-id --baud 57600 -c M105
    same "$(python3 -c 'import array, fcntl, os
TCGETS2, mode = 0x802C542A, array.array("I", [0] * 11)
fcntl.ioctl(os.open("port", os.O_RDONLY | os.O_NOCTTY), TCGETS2, mode)
print(mode[-1])')" 57600
}

test_job_for_another_tool_is_refused_before_it_moves() {
    start_sim
    printf 'G21\nG0 X5\nM7\nM3 S200\nG1 X9 F300\nM5\nM9\n' >mist.nc
    exits 1 gsend -d "$SIM" mist.nc
    says '^mist.nc:3:.*seems to be mist'
    sed '/M7/d; s/S200/S12000/' mist.nc >fast.nc
    exits 1 gsend -d "$SIM" fast.nc
    says "^fast.nc:3:.*spindle's speed"
    exits 1 gsend -d "$SIM" -p mill fast.nc
    says 'tool: spindle, and the controller is set up for tool: torch'
    gsend -d "$SIM" --json -c 'G4 P0' >out
    json_is '.position.x == 0'
}

test_check_mode_is_not_taken_for_a_run() {
    start_standin grbl
    echo 'G21 G0 X5' >job.gcode
    exits 0 gsend -d port --json -c '$C' job.gcode
    grep '^{' out >result
    json_is '.checked and .position.x == 0' result
}

test_printer_is_stopped_at_a_tool_that_it_lacks() {
    start_standin klipper
    printf 'G21\nG28\nG1 X5 F3000\nM3 S255\nG1 X9\nM5\n' >job.gcode
    exits 3 gsend -d port job.gcode
    says '^job.gcode:4:.*no spindle, laser or torch'
    end_standin
    never_says X9 executed
}

test_laser_job_without_a_profile_names_its_line_and_is_resumed() {
    start_standin grbl
    printf 'G21\nG90\nG0 X0 Y0 Z0\nM4 S200\nG1 X1 F600\nG1 Y40\nM5\n' >job.nc
    exits 124 timeout 2 gsend -d port -c '$32=1' job.nc
    says '^job.nc:6:.*about this far'
    exits 0 gsend -d port --json --resume job.nc
    json_is '.position.y == 40'
}
