# shellcheck shell=bash
# Supports, and what is said without them. tests/bench/supportcheck.c judges the G-code.

# judged [OPTION...]: part.stl as a solid print in job.gcode, and the verdict in ./out.
judged() {
    stl-slice -p fdm "$@" part.stl | zigzag-path --density 100 -o job.gcode
    supportcheck 0.45 "${GAP_LAYERS:-1}" "${SIDE_GAP:-0.4}" 10 <job.gcode >out
}

SOUND='.loose_part_mm == 0 and .loose_support_mm == 0 and .too_close_mm == 0'

# gate SPAN: two posts under a beam.
gate() {
    box 0 0 0 3 4 3 && box $(($1 + 3)) 0 0 $(($1 + 6)) 4 3 && box 0 0 3 $(($1 + 6)) 4 4
}

test_every_bead_rests_or_bridges_and_no_support_is_within_the_gap() {
    local first=$((${SEED:-0} * 6 + 1)) last
    last=$((first + 5))
    [[ -z ${SANITIZED:-} ]] || last=$first
    for seed in $(seq $first $last); do
        python3 "$ROOT/tests/system/random_overhangs.py" "$seed" >part.stl
        judged --supports
        json_is "$SOUND and .support_mm > 100"
    done
    not_sanitized
}

test_checker_finds_what_hangs_and_what_touches() {
    { box 0 0 0 4 4 3 && box 0 0 3 12 4 4; } >part.stl
    judged
    json_is '.loose_part_mm > 50 and .support_mm == 0'
    judged --supports --set z_gap_mm=0
    json_is '.too_close_mm > 50'
    judged --supports --set side_gap_mm=0.2
    json_is '.too_close_mm > 20 and .least_side_gap_mm < 0.3'
    GAP_LAYERS=2 SIDE_GAP=1 judged --supports --set z_gap_mm=0.3 --set side_gap_mm=1
    json_is "$SOUND and .least_side_gap_mm < 1.2"
    awk '/^;LAYER:/ { is_cut = $0 == ";LAYER:6" } is_cut { sub(/ E[0-9.]+/, "") } 1' job.gcode |
        supportcheck 0.45 2 1 10 >out 2>err
    json_is '.loose_support_mm > 20'
}

test_support_stands_on_the_part_under_a_dense_interface() {
    { box -2 -2 0 16 12 1 && box 0 0 1 2 10 4 && box 0 0 4 12 10 5; } >part.stl
    judged --supports
    json_is "$SOUND and .on_part_mm > 50"
    same "$(awk '/^;Z:/ { z = substr($0, 4) } /^;TYPE:SUPPORT$/ { print z }' job.gcode | sed -n '1p;$p' | xargs)" '1.4 3.8'
    same "$(awk '/^;Z:/ { z = substr($0, 4) } /^;TYPE:SUPPORT-I/ { print z }' job.gcode | uniq | xargs)" '3.6 3.8'
}

test_bridges_ledges_and_chamfers_are_spared() {
    gate 9 >part.stl
    judged --supports
    json_is "$SOUND and .support_mm == 0 and .bridged_mm > 50"
    judged --supports --set longest_bridge_mm=0
    json_is "$SOUND and .support_mm > 0"
    gate 11 >part.stl
    judged --supports
    json_is "$SOUND and .support_mm > 0"
    { box 0 0 0 4 4 2 && box -0.3 0 2 4 4 3; } >part.stl
    judged --supports
    json_is "$SOUND and .support_mm == 0"
    prism 0 4 0,0 2,0 5,3 0,3 >part.stl
    judged --supports --rotate x:90
    json_is "$SOUND and .support_mm == 0"
}

test_supports_travel_through_filters_under_a_versioned_mark() {
    gate 12 | stl-slice -p fdm --supports -o outlines
    says '^;pipecam:supports 1$' outlines
    gcode-place --move 10,0 outlines | gcode-lint | zigzag-path -j 1 >moved.gcode
    says '^;TYPE:SUPPORT-INTERFACE$' moved.gcode
    never_says 'pipecam:supports' moved.gcode
    sed 's/supports 1/supports 2/' outlines | exits 1 zigzag-path
    says 'reads supports of version 1'
    gate 12 | stl-slice -p fdm --supports -j 1 | cmp - outlines
    gate 12 | stl-slice -p fdm --supports --layers 5:9 | sed -n '/^;LAYER/,$p' | head -n -1 |
        cmp - <(sed -n '/^;LAYER:5$/,/^;LAYER:10$/p' outlines | head -n -1)
}

test_supports_are_for_flat_prints() {
    gate 12 >part.stl
    exits 1 stl-slice --supports part.stl
    says 'such as -p fdm'
    exits 2 stl-slice -p fdm --supports --cone 20 part.stl
    stl-slice -p fdm --layer-height 1 --supports part.stl | exits 1 zigzag-path -p waam
    says 'supports are for printing only'
}

test_island_that_starts_in_the_air_is_a_warning() {
    { box 0 0 0 5 5 4 && box 8 0 2 13 5 4; } >part.stl
    exits 0 stl-slice -p fdm --keep-position part.stl
    says 'warning: an island starts in the air at X10.5 Y2.5 Z2.20, in layer 10; give --supports'
    exits 0 stl-slice part.stl
    says 'starts in the air.*--rotate'
    for spared in --supports '--layers 12:15'; do
        # shellcheck disable=SC2086 # an option and its value
        exits 0 stl-slice -p fdm $spared part.stl
        never_says .
    done
    judged --supports
    json_is "$SOUND"
    # A peg in the middle of a tube has the tube all round it, and nothing under it.
    { box 0 0 0 9 9 3 && cavity 1 1 0 8 8 3 && box 3 3 1 6 6 3; } | exits 0 stl-slice -p fdm
    says 'starts in the air'
    gate 20 | exits 0 stl-slice -p fdm
    never_says .
    gate 20 | exits 0 stl-slice -p fdm --cone -10
    never_says 'in the air'
}

test_part_that_floats_over_the_bed_is_a_warning_or_is_carried() {
    box 10 10 2 16 16 3 >part.stl
    exits 0 stl-slice -p fdm --keep-position part.stl
    says 'starts in the air'
    judged --keep-position --supports
    json_is "$SOUND and .layers == 15"
}

test_empty_first_layer_is_an_error() {
    { box 2 2 0 2.05 2.05 1 && box 0 0 1 5 5 2; } >part.stl
    exits 1 stl-slice -p fdm part.stl
    says 'first layer is empty.*Z1.20.*--supports'
    never_says pipecam:end out
    judged --supports
    json_is "$SOUND"
    { box 2 2 0 2.2 2.2 1 && box 0 0 1 5 5 2; } | stl-slice -p fdm | exits 1 zigzag-path --bead-width 1.2
    says 'first layer is empty'
    never_says pipecam:end out
}
