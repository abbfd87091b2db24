# shellcheck shell=bash
# What the planners write for each dialect, and for each kinematics.

# plan DIALECT OPTION...
plan() {
    box 0 0 0 20 20 4 | stl-slice --layers 0:1 --set layer_pause_s=1.5 "${@:2}" |
        zigzag-path --dialect "$1"
}

test_each_planners_output_is_clean_in_each_dialect_or_refused() {
    local passed=0 source
    for dialect in auto pipecam grbl marlin klipper reprapfirmware linuxcnc fanuc fanuc-lathe mach3; do
        for source in mig plasma laser fdm; do
            local process=(--set "source=$source" --set crater_s=0.3)
            [[ $source != fdm ]] || process=(-p fdm)
            case $dialect:$source in
            fanuc-lathe:*) reason='a lathe has no Y' ;;
            grbl:fdm | linuxcnc:fdm | fanuc:fdm | mach3:fdm) reason='has no extruder' ;;
            *) reason= ;;
            esac
            if [[ -n $reason ]]; then
                exits 1 plan "$dialect" "${process[@]}"
                says "$reason"
                continue
            fi
            plan "$dialect" "${process[@]}" >job.gcode
            exits 0 gcode-lint --json job.gcode
            json_is ".dialect == \"$dialect\" or \"$dialect\" == \"auto\""
            json_is '.errors + .warnings == 0'
            plan "$dialect" "${process[@]}" --set layer_pause_s=3.5 | gcode-lint --json >longer
            near "$(jq .stats.time_s longer) - $(jq .stats.time_s out)" 2 0.001
            passed=$((passed + 1))
        done
    done
    same "$passed" 32
}

test_fanucs_lengths_have_points() {
    plan fanuc >job.gcode
    says 'Z2\.$' job.gcode
    never_says '^G.*[XYZ]-?[0-9]+( |$)' job.gcode
}

test_corexy_job_is_linted_by_its_motors_and_runs() {
    printf 'G21\nM3 S900\nG1 X100 F5000\nG1 X200 Y100\nM5\n' >in.nc
    finds '' -p mill
    finds speed -p mill --set kinematics=corexy
    says '"line":4,.*X.s motor would run at 7071 mm/min' out
    local linted_s
    linted_s=$(jq .stats.time_s out)
    exits 0 gsend -d sim -p mill --set kinematics=corexy --json in.nc
    json_is '.position.x == 200 and .position.y == 100'
    near "$(jq .machine_time_s out)" "$linted_s" 0.02
}

test_corexy_job_is_refused_by_a_controller_that_is_set_up_otherwise() {
    start_sim -p mill
    echo 'G21 G0 X5' >in.nc
    exits 1 gsend -d "$SIM" -p mill --set kinematics=corexy in.nc
    says 'is corexy and the controller is set up as cartesian'
    exits 0 gsend -d "$SIM" -p mill --set kinematics=corexy --push-settings in.nc
    exits 0 gsend -d "$SIM" -p mill in.nc
}

test_polar_job_for_a_printer_has_no_inverse_time() {
    plan marlin -p fdm | cart2cyl --axes XY >job.gcode
    exits 0 gcode-lint job.gcode
    never_says G93 job.gcode
}
