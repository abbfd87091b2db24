# shellcheck shell=bash
# Start and end code, progress, the ready profiles of printers, and profiles that come too late.

# printed [OPTION...]: a small block, planned into ./out.
printed() {
    box 0 0 0 8 8 1 | stl-slice -p fdm >outlines
    exits 0 zigzag-path "$@" outlines
}

# starts_with 'CODE' 'LINE|LINE...': what a print has between its modes, with this start code.
starts_with() {
    printed --set "start_code=$1"
    same "$(sed -n '/^G21/,/^;LAYER/p' out | head -n -4 | tail -n +3 | paste -sd '|')" "$2"
}

test_heaters_that_the_start_code_leaves_alone_are_heated_first() {
    starts_with G28 'M140 S60|M104 S205|M190 S60|M109 S205|G28'
    starts_with 'G28\nM190 S{bed_temp_c}\nG29' 'M104 S205|M109 S205|G28|M190 S60|G29'
    starts_with 'G28 ; M109 S200 is a comment' 'M140 S60|M104 S205|M190 S60|M109 S205|G28 ; M109 S200 is a comment'
}

test_start_code_has_its_own_order_of_heating() {
    starts_with 'M190 S{bed_temp_c}\nG28\nM109 S{nozzle_temp_c}' 'M190 S60|G28|M109 S205'
    starts_with 'M190 S70\nm109r215' 'M190 S70|m109r215'
    starts_with 'PRINT_START BED={bed_temp_c} EXTRUDER={nozzle_temp_c}' \
        'PRINT_START BED=60 EXTRUDER=205|M140 S60|M104 S205|M190 S60|M109 S205'
}

test_print_never_starts_with_a_cold_nozzle() {
    starts_with 'M190 S60\nM109 S150\nG29' 'M190 S60|M109 S150|G29|M104 S205|M109 S205'
    starts_with 'M140 S65\nM104 S215' 'M140 S65|M104 S215|M140 S65|M104 S215|M190 S65|M109 S215'
    starts_with 'M190 S60\nG1 E5 F99\nM109 S215' 'M104 S205|M109 S205|M190 S60|G1 E5 F99|M109 S215'
    starts_with 'M190 S60\nM104 S0' 'M104 S205|M109 S205|M190 S60|M104 S0|M104 S205|M109 S205'
}

test_start_code_never_purges_with_a_cold_nozzle() {
    starts_with 'M190 S60\nM109 S150\nM104 S205\nG1 E5 F99' 'M190 S60|M109 S150|M104 S205|M109 S205|G1 E5 F99'
    starts_with 'M190 S60\nM104 S150\nG29\nG1 E5 F99\nG1 E9' 'M190 S60|M104 S150|G29|M109 S205|G1 E5 F99|G1 E9'
    starts_with 'M190 S60\nM109 S205\nM104 S0\nG1 E5 F99' 'M190 S60|M109 S205|M104 S0|M109 S205|G1 E5 F99'
    starts_with 'M190 S60\nHEAT T={nozzle_temp_c}\nG1 E5 F99' 'M190 S60|HEAT T=205|M109 S205|G1 E5 F99'
    starts_with 'M190 S60\nM104 S205\nG28\nPURGE' 'M190 S60|M104 S205|G28|M109 S205|PURGE'
    starts_with 'M190 S60\nM104 S205\nLEVEL\nM109 S205' 'M190 S60|M104 S205|LEVEL|M109 S205'
}

test_heating_another_nozzle_does_not_count() {
    starts_with 'M190 S60\nM109 T1 S190' 'M104 S205|M109 S205|M190 S60|M109 T1 S190'
    starts_with 'M190 S60\nT1\nM109 T1 S205' 'M190 S60|T1|M109 T1 S205'
    starts_with 'M190 S60\nM109 S205 T0' 'M190 S60|M109 S205 T0'
}

test_linter_takes_no_wait_on_standby_for_a_hot_nozzle() {
    printf '%s\n' G28 M83 'M109 S150' 'M104 S205' 'G1 E5 F99' 'M104 S0' >job.gcode
    exits 1 gcode-lint --strict -p fdm job.gcode
    says 'before the nozzle has had time to heat'
    sed s/S150/S200/ job.gcode | exits 0 gcode-lint --strict -p fdm
}

test_start_code_that_overrides_a_temperature_draws_a_warning() {
    printed --set 'start_code=M109 S180\nG29\nM140 S0' --set nozzle_temp_c=240
    says 'leaves the nozzle at 180 C .* nozzle_temp_c is 240'
    says 'leaves the bed at 0 C .* bed_temp_c is 60'
    for code in 'M109 S180\nM104 S205\nM190 S60' 'M109 S150' 'START T={nozzle_temp_c}'; do
        printed --set "start_code=$code"
        never_says warning
    done
}

test_placeholders_take_keys_arithmetic_and_the_names_of_other_slicers() {
    printed --set 'end_code=M117 {nozzle_temp_c - 2 * 20} {(x.max_mm + 50) / -4} {min(top_z_mm + 10, z.max_mm)} {walls}' \
        --set 'start_code=M117 [first_layer_temperature] {first_layer_bed_temperature[0]} {material_print_temperature_layer_0} [1] {hi} ; {x'
    says '^M117 165 -75 11 2$' out
    says '^M117 205 60 205 \[1\] \{hi\} ; \{x$' out
    printed --set 'start_code=G1 Z[1+2] F[travel_feed_mm_min]\nM862.3 P "[printer_model]"'
    says '^G1 Z\[1\+2\] F9000$' out
    says '^M862.3 P "\[printer_model\]"$' out
    printed --dialect reprapfirmware --set 'start_code=G1 X{move.axes[0].max} F{travel_feed_mm_min}'
    says '^G1 X\{move.axes\[0\].max\} F9000$' out
}

test_placeholder_without_a_value_is_refused() {
    printed
    local deep
    deep=$(printf '(%.0s' {1..500})
    while IFS='|' read -r code message; do
        exits 1 zigzag-path --set "start_code=$code" outlines
        says "start_code has .*$message"
        never_says 'pipecam:end' out
    done <<END
M104 S{nozle_temp_c}|'nozle_temp_c' has no value
G1 Z{top_z_mm}|'top_z_mm' has no value
G1 Z[max_layer_z]|'max_layer_z' has no value
M104 S[first_layer_temprature]|'first_layer_temprature' has no value
M104 S{pattern}|'pattern' has no value
M104 S{1 / 0}|cannot be worked out
M104 S{nozzle_temp_c|cannot be worked out
M104 S{nozzle_temp_c 5}|cannot be worked out
M104 S{${deep}1}|cannot be worked out
{if max_layer_z < 5}G28{endif}|no conditions
END
}

test_progress_follows_the_time_and_changes_nothing_else() {
    { box 0 0 0 40 40 1 && box 0 0 1 6 6 8; } | stl-slice -p fdm --set min_layer_time_s=0 >outlines
    zigzag-path outlines -o plain.gcode
    zigzag-path --set progress=yes outlines -o job.gcode
    diff plain.gcode <(grep -v '^M73 \|progress=' job.gcode)
    local total_s half_s
    total_s=$(gcode-lint --json job.gcode | jq .stats.time_s)
    half_s=$({ sed '/^M73 P50 /q' job.gcode && echo ';pipecam:end'; } | gcode-lint --json | jq .stats.time_s)
    near "$half_s / $total_s" 0.5 0.015
    same "$(grep -m1 ^M73 job.gcode)" "M73 P0 R$(jq -n "$total_s / 60 | ceil")"
    same "$(tail -n 2 job.gcode | head -n 1)" 'M73 P100 R0'
    grep ^M73 job.gcode | tr -d MPR | sort -C -k2,2n -k3,3nr
    holds "$(grep -c ^M73 job.gcode) > 90"
    exits 1 env TMPDIR=missing zigzag-path --set progress=yes outlines
    never_says 'pipecam:end' out
}

test_ready_printers_lint_clean_in_their_dialects() {
    { box 0 0 0 6 6 2 && box 0 0 2 14 6 3; } >part.stl
    while read -r printer dialect; do
        stl-slice -p "$printer" --supports part.stl | zigzag-path -o job.gcode
        exits 0 gcode-lint --strict --json --dialect "$dialect" job.gcode
        json_is '.findings == [] and .stats.filament_mm > 30'
        # The nozzle is heated only once the bed is warm, and after homing.
        same "$(grep -oE '^(M190|G28|M109)' job.gcode | tail -n 1)" M109
        never_says '[{}]' job.gcode
    done <<'END'
ender3 marlin
prusa-mk3 marlin
klipper klipper
END
}

test_nozzle_waits_between_layers_retracted_and_off_the_part() {
    printed -p ender3 --set layer_pause_s=30
    same "$(grep -m 1 -B 2 ^G4 out | paste -sd '|')" 'G1 E-5 F1500|G0 Z2.2 F9000|G4 P30000'
    same "$(($(grep -c '^G1 E-5\b' out) - $(grep -c '^G1 E5\b' out)))" 1
    mv out job.gcode
    exits 0 gcode-lint --strict -q job.gcode
}

test_layer_that_is_higher_than_the_bead_is_wide_draws_a_warning() {
    box 0 0 0 8 8 3 | stl-slice -p ender3 --layer-height 0.6 >outlines
    exits 0 zigzag-path outlines
    same "$(grep -c "warning: layers of 0.6 mm are higher than the bead's width of 0.45" err)" 1
    exits 0 zigzag-path --bead-width 0.9 outlines
    never_says warning
}

test_profile_that_comes_after_the_slicer_is_refused() {
    box 0 0 0 20 20 4 >part.stl
    stl-slice part.stl -o weld
    exits 1 zigzag-path -p fdm weld
    says "sliced for 'waam'.*give -p fdm to stl-slice"
    never_says 'pipecam:end' out
    exits 1 env PIPECAM_PROFILE=fdm zigzag-path weld
    exits 1 gcode-place --move 100,100 -p fdm weld
    says 'give -p fdm to stl-slice'
    exits 1 zigzag-path --set layer_height_mm=1.5 weld
    says 'give stl-slice --layer-height 1.5'
    stl-slice -p fdm --supports part.stl -o print
    exits 1 zigzag-path --set z_gap_mm=0.4 print
    says 'z_gap_mm comes too late.*stl-slice --supports'
}

test_setting_that_comes_after_the_planner_is_refused() {
    printed
    mv out job.gcode
    for tool in gcode-lint gcode-flatten 'gcode-place --move 1,0' 'adapt-feed --melt' 'gsend -n -d sim'; do
        # shellcheck disable=SC2086 # a tool and its options
        exits 1 $tool --set nozzle_temp_c=240 job.gcode
        says 'nozzle_temp_c comes too late.*stl-slice or zigzag-path'
    done
    zigzag-path outlines | exits 0 gcode-lint --strict -p ender3 --ignore speed,feed
    says "note: .*planned for 'fdm', so 'ender3' gives only its machine"
}

test_late_profile_that_still_applies_is_taken() {
    box 0 0 0 8 8 1 >part.stl
    stl-slice -p fdm part.stl -o outlines
    exits 0 zigzag-path -p ender3 --set walls=3 --set layer_height_mm=0.2 outlines
    says '^G1 E-5 ' out
    mv out job.gcode
    exits 0 gcode-lint -p ender3 --set walls=3 --set x.max_mm=200 --set bead_width_mm=0.5 job.gcode
    gcode-flatten --set walls=1 outlines | zigzag-path | gcode-lint >out
    never_says WALL-INNER out
    stl-slice --layer-height 0.3 --center 50,50 part.stl | exits 0 zigzag-path -p fdm
    says '^;HEIGHT:0.3$' out
    never_says late-profile
    stl-slice --layer-height 0.2 part.stl | exits 0 zigzag-path -p fdm
    says "warning: .*off the bed of 'fdm'"
    exits 0 zigzag-path -p polar outlines
    says "warning: .*off the bed of 'polar'"
    printf 'G0 X50 Y50 Z0.2\nG3 X50 Y50 I5 F100\n' | exits 0 zigzag-path -p fdm
}
