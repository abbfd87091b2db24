# shellcheck shell=bash
# What zigzag-path writes for a welder and for a printer.

statistic() {
    gcode-lint --json | jq ".stats.$1"
}

# The lines of one type, each with its layer's number before it.
of_type() {
    awk -v type=";TYPE:$1" '/^;LAYER:/ { layer = substr($0, 8) } /^;TYPE:/ { on = $0 == type }
        on && /^G1 X/ { print layer, $0 }'
}

test_each_pattern_welds_an_island_in_one_bead_with_the_right_metal() {
    { box 0 0 0 90 60 6 && cavity 20 20 0 40 40 6 && box 120 0 0 150 30 6; } | stl-slice >outlines.gcode
    for pattern in zigzag contour spiral; do
        zigzag-path --pattern $pattern outlines.gcode | gcode-lint --json >out
        json_is '.errors + .warnings == 0 and .stats.arc_starts == 6'
        # 92.5% of the wire reaches the part.
        near "$(jq .stats.material_mm3 out) * 0.925 / (5900 * 6)" 1 0.03
    done
}

# Seen from the middle, a spiral turns one way for half its length and then the other.
test_spiral_reverses_once_where_contours_reverse_at_every_ring() {
    local outline
    mapfile -t outline < <(awk 'BEGIN { for (i = 0; i < 60; i++) print 60 * cos(i * atan2(1, 1) / 7.5) "," 60 * sin(i * atan2(1, 1) / 7.5) }')
    prism 0 2 "${outline[@]}" | stl-slice >outlines.gcode
    for pattern in spiral contour; do
        zigzag-path --pattern $pattern outlines.gcode | awk '/^G1/ {
            x = substr($2, 2); y = substr($3, 2); turn = px * y - py * x; px = x; py = y
            if (x * x + y * y < 225 || turn * turn < 900) next
            reversals += turn * before < 0; before = turn } END { print reversals }' >$pattern.turns
    done
    holds "$(<spiral.turns) <= 4 && $(<contour.turns) >= 9"
}

test_thin_wall_is_one_faster_pass_down_its_middle_from_alternate_ends() {
    box 0 0 0 80 3 4 | stl-slice | zigzag-path --set lead_in_mm=0 >job.gcode
    gcode-lint --json job.gcode >out
    json_is '.stats.arc_starts == 2 and (.stats.bounds.max[1] | fabs) < 0.3'
    near "$(jq .stats.feed_length_mm out)" 154 6
    near "$(jq .stats.material_mm3 out) * 0.925 / (80 * 3 * 4)" 1 0.08
    # Each layer starts where the one before it ended.
    same "$(grep -c '^G0 X' job.gcode)" 1
}

test_start_points_move_from_layer_to_layer() {
    { box 0 0 0 60 60 16 && cavity 9 9 0 51 51 16; } | stl-slice | zigzag-path | grep '^G0 X' >starts
    same "$(wc -l <starts)" 8
    awk '{ x = substr($2, 2); y = substr($3, 2) } NR > 1 && (x - px) ^ 2 + (y - py) ^ 2 < 25 { exit 1 } { px = x; py = y }' starts
}

test_what_is_too_thin_is_reported() {
    { box 0 0 0 20 20 2 && box 40 0 0 90 0.05 2; } | stl-slice >outlines.gcode
    exits 0 zigzag-path outlines.gcode
    says 'warning: 2.5 mm2 .* too thin'
}

test_welding_practice_comes_from_the_profile() {
    box 0 0 0 40 3 4 | stl-slice >outlines.gcode
    zigzag-path outlines.gcode --set source=plasma --set gas_before_s=1.5 --set gas_after_s=4 \
        --set layer_pause_s=30 --set 'start_code=G54' --set 'end_code=M30' >job.gcode
    local bead='M8 G4 P1.5 M3 S150 M3 S90 G4 P0.4 M5 G4 P4 M9'
    same "$(grep -vE '^(G0|G1 |G9|G21|;)' job.gcode | xargs)" "G54 $bead G4 P30 $bead M30"

    # The lead-in is the first move, at the fastest feed, and the bead goes on in its direction.
    local plain_s
    box 0 0 0 80 5 2 | stl-slice | zigzag-path --set lead_in_mm=6 | awk '/^G[01] X/ { print substr($2, 2), substr($4, 2) }' >moves
    near "$(awk 'NR == 1 { x = $1 } NR == 2 { print sqrt(($1 - x) ^ 2) }' moves)" 6 0.75
    holds "$(sed -n '2s/.* //p' moves) > 800"
    sort -gc moves 2>/dev/null || sort -gcr moves
    plain_s=$(zigzag-path outlines.gcode | statistic time_s)
    zigzag-path outlines.gcode --set weave_width_mm=4 >woven.gcode
    near "$(statistic 'bounds.max[1]' <woven.gcode)" 2 0.3
    near "$(statistic time_s <woven.gcode) / $plain_s" 1 0.08
}

test_allowance_and_stepover_follow_the_settings() {
    box 0 0 0 40 40 2 | stl-slice >outlines.gcode
    near "$(zigzag-path outlines.gcode --set allowance_mm=2 | statistic 'bounds.max[0]')" "22 - 6 * 1.738 / 4" 0.002
    near "$(zigzag-path outlines.gcode --bead-width 2 | statistic feed_length_mm)" "1600 / (0.738 * 2)" 30
}

test_print_has_skins_brim_retraction_fan_and_a_slow_first_layer() {
    { box 0 0 0 20 20 4 && box 0 0 4 8 20 6; } | stl-slice -p fdm | zigzag-path --set brim_mm=2 --set skirt_loops=0 >job.gcode
    gcode-lint --json job.gcode >out
    json_is '.errors + .warnings == 0'
    same "$(of_type SOLID <job.gcode | cut -d' ' -f1 | uniq | xargs)" "0 1 2 3 15 16 17 18 19 25 26 27 28 29"
    same "$(of_type FILL <job.gcode | cut -d' ' -f1 | uniq | xargs)" "$(seq 4 24 | xargs)"
    same "$(of_type BRIM <job.gcode | cut -d' ' -f1 | uniq)" 0
    near "$(jq '.stats.bounds.max[0]' out)" "135 + 3.5 * 0.45" 0.002
    same "$(sed '/^;LAYER:1$/q' job.gcode | grep '^G1 X.* F' | grep -o 'F.*' | sort -u)" F1200
    same "$(sed '/^;LAYER:1$/q' job.gcode | grep -c '^M106') $(grep -c '^M106 S255' job.gcode)" "0 1"
    same "$(grep -c '^G1 E-0.8' job.gcode)" "$(($(grep -c '^G1 E0.8' job.gcode) + 1))"
}

test_solid_print_extrudes_the_volume() {
    { box 0 0 0 20 20 3 && cavity 1.1 1.1 0 10 18.9 3 && box 20 5 0 30 5.3 3; } | stl-slice -p fdm |
        zigzag-path --density 100 | statistic material_mm3 >volume
    near "$(<volume) / (3 * (400 - 8.9 * 17.8 + 3))" 1 0.02
}

test_real_parts_satisfy_the_judge() {
    needs_shared
    not_sanitized
    for entry in featuretype-block:25.4 plate-holes:1 prusa-x-end-motor:3; do
        stl-slice "$SHARED/data/mesh/${entry%:*}.stl" --scale "${entry#*:}" -o outlines.gcode
        zigzag-path --bead-width 6 --stepover 4.4 --walls 1 outlines.gcode | gcode-lint -o job.gcode
        "$SHARED/judge/judge" coverage outlines.gcode job.gcode --bead-width 6 --stepover 4.4 >out
        json_is '.starts_per_island <= 2.5 and .bare_pct <= 0.5'
        json_is '.volume_ratio >= 0.95 and .volume_ratio <= 1.15 and .spill_pct <= 10'
    done
}

# Floating-point offsets gave up on both.
test_layers_that_once_could_not_be_offset() {
    local cases=$SHARED/cases/planning
    [[ -d $cases ]] || skip "the shared cases are absent"
    zigzag-path "$cases/cannot-offset/outlines.g" -o print.gcode
    same "$(grep -c '^;LAYER:' print.gcode)" "$(grep -c '^;LAYER:' "$cases/cannot-offset/outlines.g")"
    stl-slice --keep-position "$cases/cannot-offset-patch/gs_p.stl" | zigzag-path -o weld.gcode
    grep -q '^;LAYER:6$' weld.gcode
}

# The wall runs half a bead within the noise. It grows no mitre on each spike, and no ring round each pinhole where the outline crosses itself.
# A disc whose rim has spikes up to 3 mm long, and with an argument a fin of 0.5 mm that long.
spiky_disc() {
    awk -v fin="${1:-0}" 'BEGIN { print "G21\nG90\nG0 X40 Y0.25 Z2"; seed = 1
        for (i = 2; i < 999; i++) {
            seed = seed * 16807 % 2147483647; r = 38.5 + 3 * seed / 2147483647
            printf "G1 X%.3f Y%.3f F600\n", r * cos(i * 6.2831853e-3), r * sin(i * 6.2831853e-3)
        }
        printf "G1 X40 Y-0.25\nG1 X%g\nG1 Y0.25\nG1 X40\n", 40 + fin }'
}

test_the_spikes_of_a_noisy_outline_are_no_ribs() {
    spiky_disc | zigzag-path --bead-width 6 -o job.gcode
    same "$(grep -c '^;TYPE:RIB' job.gcode)" 0
    spiky_disc 30 | zigzag-path --bead-width 6 | gcode-lint --json >out
    json_is '.stats.bounds.max[0] > 66'
}

test_a_noisy_outline_gets_a_smooth_wall() {
    awk 'BEGIN { srand(1); print "G21\nG90\nG0 X40 Y0 Z2"
        for (i = 1; i < 10000; i++) printf "G1 X%.3f Y%.3f F600\n", (39.8 + 0.4 * rand()) * cos(i * 6.2831853e-4), (39.8 + 0.4 * rand()) * sin(i * 6.2831853e-4)
        print "G1 X40 Y0" }' | zigzag-path --bead-width 6 --density 0 -o job.gcode
    awk '/^G1 X/ { print sqrt(substr($2, 2) ^ 2 + substr($3, 2) ^ 2) }' job.gcode | sort -g >radii
    near "$(head -n 1 radii)" 37 0.4
    near "$(tail -n 1 radii)" 37 0.4
    (($(wc -l <radii) < 200))
}
