# shellcheck shell=bash
# shellcheck disable=SC2016 # a dollar starts a command of the firmware
# The firmware, through gsim.

# The first release wrote this flash, and gave the text beside it as its answers.
test_flash_of_the_first_release_opens_whole() {
    gunzip <"$ROOT/tests/stored/flash-1.gz" >flash
    printf '%s\n' '$$' '$#' '$NET' '$F' '$32=1' '$I' '$FG' | gsim --flash flash | tr -d '\r' >out
    same "$(grep -Fxvf out "$ROOT/tests/stored/flash-1.txt")" ""
    says '^\[TOOL:torch\]$' out
    says 'Job done' out
    never_says 'error|ALARM' out
}

test_faults_of_the_source_and_its_sensors_fail_a_job() {
    printf 'G21\nM8\nM4 S5\nG1 X9 F600\nM5\nM9\n' >job.gcode
    for entry in 'contactor-welded:source stays on' {current-low,current-high}':current sensor' \
        {voltage-low,voltage-high}':voltage sensor' 'brown-out:supply voltage'; do
        start_sim --fault "${entry%:*}@0.3"
        exits 3 gsend -d "$SIM" job.gcode
        says "${entry#*:}"
    done
}
