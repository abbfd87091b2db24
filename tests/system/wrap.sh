# shellcheck shell=bash
# shellcheck disable=SC2016 # the dollars are awk's
# Cylinder layers: stl-slice --cylinder, helices, and gcode-warp --wrap.

# coat X0 X1 STEPS 'INNER' 'OUTER' [A0 A1]: an OBJ of what lies between two radii, which are awk's
# expressions of x and of the angle a in degrees. At the angle a, y = -r sin a and z = r cos a.
coat() {
    awk -v x0="$1" -v x1="$2" -v steps="$3" -v a0="${6:-0}" -v a1="${7:-360}" '
        function vertex(i, j, is_outer) {
            x = x0 + (x1 - x0) * i / steps; a = (a0 + (a1 - a0) * j / 180 + 720) % 360
            r = is_outer ? ('"$5"') : ('"$4"')
            printf "v %.6f %.6f %.6f\n", x, -r * sin(a * RAD), r * cos(a * RAD)
        }
        function quad(i, j, o, di, dj, do_, ei, ej, eo) {
            vertex(i, j, o); vertex(i + di, j + dj, o + do_)
            vertex(i + di + ei, j + dj + ej, o + do_ + eo); vertex(i + ei, j + ej, o + eo)
            print "f -4 -3 -2 -1"
        }
        BEGIN {
            RAD = atan2(1, 1) / 45
            for (j = 0; j < 180; j++) {
                quad(0, j, 0, 0, 0, 1, 0, 1, 0); quad(steps, j, 0, 0, 1, 0, 0, 0, 1)
                for (i = 0; i < steps; i++) { quad(i, j, 1, 1, 0, 0, 0, 1, 0); quad(i, j, 0, 0, 1, 0, 1, 0, 0) }
            }
            for (i = 0; a1 - a0 < 360 && i < steps; i++) {
                quad(i, 0, 0, 1, 0, 0, 0, 0, 1); quad(i, 180, 0, 0, 0, 1, 1, 0, 0)
            }
        }'
}

# wrap_job MESH [OPTION OF zigzag-path...]: writes job.gcode.
wrap_job() {
    stl-slice --cylinder x "$1" | zigzag-path "${@:2}" | gcode-warp --wrap -o job.gcode
}

# bead_points [AXIS_Y AXIS_Z]: for job.gcode, a line for each half millimetre of bead:
# LAYER BEAD X PART_ANGLE RADIUS SPEED_MM_MIN MINUTES
bead_points() {
    awk -v axis_y="${1:-0}" -v axis_z="${2:-0}" 'BEGIN { RAD = atan2(1, 1) / 45 }
        /^;LAYER:/ { layer = substr($0, 8) }
        /^M4/ { bead += !lit; lit = 1 }
        /^M5/ { lit = 0 }
        /^G9[34]/ { mode = $1 }
        /^G[01] / {
            x = w["X"]; a = w["A"]; delete w["F"]
            for (i = 2; i <= NF; i++) w[substr($i, 1, 1)] = substr($i, 2)
            if (!lit) next
            if (mode != "G93" || !w["F"]) exit 1
            y = w["Y"] - axis_y; z = w["Z"] - axis_z; r = sqrt(y ^ 2 + z ^ 2)
            mm = sqrt((w["X"] - x) ^ 2 + ((w["A"] - a) * RAD * r) ^ 2); n = int(2 * mm) + 1
            for (k = 0.5; k < n; k++)
                printf "%d %d %.4f %.4f %.4f %.3f %.8f\n", layer, bead, x + (w["X"] - x) * k / n,
                    a + (w["A"] - a) * k / n + atan2(-y, z) / RAD, r, mm * w["F"], 1 / w["F"] / n
        }' job.gcode
}

# The metal that 92% of a 1.2 mm wire gives, at the speed of the job's first M4.
welded_mm3() {
    local wire_m_min
    wire_m_min=$(sed -n '/^M4 S/{s///p;q}' job.gcode)
    bead_points | awk -v wire="$wire_m_min" '{ minutes += $7 } END { print minutes * wire * 1000 * 1.131 * 0.92 }'
}

starts_by_layer() {
    bead_points | awk '!seen[$2]++ { count[$1]++ } END { for (i = 0; i in count; i++) print count[i] }' | paste -sd ' '
}

# farthest_from_bead LAYER 'CONDITION': of the points at that layer's radius whose x and a meet it.
farthest_from_bead() {
    bead_points | awk -v layer="$1" '$1 == layer { r = $5; cell[int($3 / 4), int(($4 % 360 + 360) % 360 / 10)] = \
            cell[int($3 / 4), int(($4 % 360 + 360) % 360 / 10)] " " $3 " " ($4 % 360 + 360) % 360 }
        END {
            for (x = 0.5; x < 100; x += 1.5) for (a = 1; a < 360; a += 3) {
                if (!('"$2"')) continue
                best = 99; tried++
                for (i = -1; i < 2; i++) for (j = 35; j < 38; j++) {
                    n = split(cell[int(x / 4) + i, (int(a / 10) + j) % 36], p, " ")
                    for (k = 1; k < n; k += 2) {
                        mm = sqrt((p[k] - x) ^ 2 + (((p[k + 1] - a + 540) % 360 - 180) * r / 57.2958) ^ 2)
                        best = mm < best ? mm : best
                    }
                }
                far = best > far ? best : far
            }
            print tried ? far : "none"
        }'
}

test_a_sleeve_is_one_helix_a_layer_at_the_profiles_speed() {
    coat 0 50 1 30 34 >sleeve.obj
    wrap_job sleeve.obj --set feed_mm_min=500
    same "$(starts_by_layer)" '1 1'
    bead_points >points
    same "$(awk '$6 < 499.5 || $6 > 500.5' points)" ''
    near "$(welded_mm3)" '3.14159 * (34 * 34 - 30 * 30) * 50' 1200
    # The chuck never turns back, X never turns back within a layer, and the ends are square.
    same "$(awk 'NR > 1 && ($4 < a - 180 * ($2 != bead) || ($2 == bead && ($3 - x) * ($1 ? -1 : 1) < 0)) { print }
        { x = $3; a = $4; bead = $2 }' points)" ''
    same "$(awk '$2 != bead { run = 0 } ++run > 14 && ($3 < 2.1 || $3 > 47.9) || $3 < 1.2 || $3 > 48.8; { bead = $2 }' points)" ''
    exits 0 gcode-lint --strict job.gcode
    holds "$(farthest_from_bead 0 'x < 50') < 3"
    holds "$(farthest_from_bead 1 'x < 50') < 3"
}

test_a_pad_across_the_seam_or_across_zero_is_one_patch() {
    for middle in 0 180 77; do
        coat 0 40 1 30 34 $((middle - 50)) $((middle + 50)) >pad.obj
        wrap_job pad.obj
        same "$(starts_by_layer)" '1 1'
        near "$(welded_mm3)" '3.14159 * (34 * 34 - 30 * 30) * 40 / 3.6' 600
        same "$(bead_points | awk -v middle="$middle" '((($4 - middle) % 360 + 540) % 360 - 180) ^ 2 > 49 ^ 2')" ''
    done
}

test_a_keyway_stays_open_and_the_land_round_it_is_covered() {
    for key in 0 180; do
        coat 0 80 40 30 "x > 25 && x < 55 && ((a - $key + 540) % 360 - 180) ^ 2 < 144 ? 30.01 : 34" >keyed.obj
        for pattern in rings lengthwise helix; do
            wrap_job keyed.obj --round $pattern
            same "$(bead_points | awk -v key="$key" '$3 > 25 && $3 < 55 && ((($4 - key) % 360 + 540) % 360 - 180) ^ 2 < 144')" ''
            holds "$(farthest_from_bead 1 "x > 2 && x < 78 && (x < 19 || x > 61 || ((a - $key + 540) % 360 - 180) ^ 2 > 400)") < 3.6"
            near "$(welded_mm3)" '3.14159 * (34 * 34 - 30 * 30) * (80 - 30 / 16)' 4500
        done
        same "$(starts_by_layer)" '3 3'
    done
}

test_steps_and_tapers_get_a_helix_on_each_band() {
    { coat 0 30 1 20 22 && coat 40 70 1 30 34; } >stepped.obj
    wrap_job stepped.obj
    same "$(bead_points | awk '!seen[$2]++ { printf "%.0f@%d ", $5, ($3 > 35) }')" '22@0 32@1 34@1 '
    coat 0 80 1 '25 + x / 10' '29 + x / 10' >taper.obj
    wrap_job taper.obj
    same "$(starts_by_layer)" '1 1 1 1 1 1'
    near "$(welded_mm3)" '3.14159 * 8 * 31 * 80' 3000
    same "$(bead_points | awk '$5 < 25 + $3 / 10 + 1 || $5 > 29 + $3 / 10 + 1.1')" ''
}

test_a_band_with_wavy_edges_needs_no_second_start() {
    coat 0 60 60 30 'x > 10 + sin(a / 19.1) && x < 50 + sin(a / 11.46) ? 32 : 30.01' >wavy.obj
    wrap_job wavy.obj
    same "$(starts_by_layer)" 1
    near "$(welded_mm3)" '3.14159 * (32 * 32 - 30 * 30) * 40' 800
}

test_rings_and_lengthwise_beads_alternate_sides() {
    coat 0 50 1 30 32 >sleeve.obj
    wrap_job sleeve.obj --round rings
    same "$(starts_by_layer)" 11
    bead_points | awk '!seen[$2]++ { print $4 }' >angles
    same "$(awk 'NR > 1 && cos(($1 - a) / 57.2958) > -0.95 { print } { a = $1 }' angles)" ''
    wrap_job sleeve.obj --round lengthwise
    same "$(starts_by_layer)" 46
    # The sum of the beads' directions is how hard they bend the shaft: never over one bead's worth.
    bead_points | awk '!seen[$2]++ { y += sin($4 / 57.29578); z += cos($4 / 57.29578); print y * y + z * z }' >pulls
    holds "$(sort -g pulls | tail -n 1) < 1.001"
}

test_the_axis_the_offset_and_the_sense_change_no_place_on_the_part() {
    coat 0 40 1 30 34 20 120 >pad.obj
    stl-slice --cylinder x pad.obj | zigzag-path -o flat.gcode
    gcode-warp --wrap flat.gcode -o job.gcode
    bead_points >plain
    gcode-warp --wrap --torch-offset -8 --set axis_y_mm=40 --set axis_z_mm=100 flat.gcode -o job.gcode
    says '^;pipecam:rotary center=40,100$' job.gcode
    says '^G0 X[0-9.]+ Y32 A' job.gcode
    says '^;Z:130.98' job.gcode
    bead_points 40 100 >moved
    gcode-warp --wrap --set rotary.reversed=true flat.gcode | sed 's/ A/ A-/; s/--//' >job.gcode
    bead_points >reversed
    for other in moved reversed; do
        near "$(sum_of_column 7 <$other)" "$(sum_of_column 7 <plain)" 0.0001
        for column in 3 4 5; do
            near "$(awk -v c=$column '{ s += $c * $7 } END { print s }' $other)" \
                "$(awk -v c=$column '{ s += $c * $7 } END { print s }' plain)" 0.002
        done
    done
    exits 1 gcode-warp --wrap --torch-offset 17 flat.gcode
    says 'keep --torch-offset within 15.99'
}

test_start_and_end_code_stay_in_machine_coordinates() {
    coat 0 20 1 30 32 >sleeve.obj
    wrap_job sleeve.obj --set 'start_code=G0 Z90\nG0 X-50 Y70' --set 'end_code=G0 Z120\nG1 X-60 Y80 F900'
    same "$(grep -m 2 '^G0' job.gcode | paste -sd '|')" 'G0 Z90|G0 X-50 Y70'
    same "$(tail -n 4 job.gcode | paste -sd '|')" 'G0 Z120|G94|G1 X-60 Y80 F900|;pipecam:end'
}

test_a_solid_shaft_is_coated_from_its_core_about_any_axis() {
    coat 0 50 1 0 34 >solid.obj
    exits 1 stl-slice --cylinder x solid.obj
    says 'give the shaft.s diameter with --core'
    stl-slice --cylinder x --core 60 solid.obj | outline_areas >wanted
    same "$(paste -sd ' ' wanted)" '0 10053.100 1 10681.400'
    same "$(stl-slice --rotate y:-90 --cylinder z --core 60 solid.obj | outline_areas)" "$(<wanted)"
    same "$(stl-slice --rotate z:90 --cylinder y --core 60 solid.obj | outline_areas)" "$(<wanted)"
    exits 1 stl-slice --cylinder x --core 70 solid.obj
    says 'under half a layer'
    exits 2 stl-slice --core 60 solid.obj
    coat 0 50 1 30 34 >sleeve.obj
    exits 1 stl-slice --cylinder x --core 30 sleeve.obj
    says 'starts at a diameter of 59.99 mm, so on a shaft of 30 mm'
}

test_an_unrolled_job_reaches_no_machine_and_a_flat_one_is_not_wrapped() {
    coat 0 20 1 30 32 >sleeve.obj
    stl-slice --cylinder x sleeve.obj | zigzag-path -o flat.gcode
    for tool in 'gsend -d sim' gcode-lint 'gcode-post --for linuxcnc' 'gcode-place --move 1,0' cart2cyl \
        'gcode-warp --cone 20' 'adapt-feed --heat'; do
        # shellcheck disable=SC2086 # a tool and its options
        exits 1 $tool flat.gcode
        says 'gcode-warp --wrap|give --wrap'
    done
    box 0 0 0 20 20 2 | stl-slice | zigzag-path -o box.gcode
    exits 1 gcode-warp --wrap box.gcode
    says 'give stl-slice --cylinder x'
    gcode-warp --wrap flat.gcode -o job.gcode
    exits 1 gcode-warp --wrap job.gcode
    says 'wrapped already'
    exits 1 gcode-warp --wrap -p polar flat.gcode
    says 'has no axis A'
    stl-slice -p fdm --cylinder x sleeve.obj -o outlines
    exits 1 zigzag-path outlines
    says 'welding only'
}

test_touches_that_put_the_axis_elsewhere_are_not_ignored() {
    coat 0 20 1 30 32 >sleeve.obj
    stl-slice --cylinder x sleeve.obj | zigzag-path | sed 's/center=0,0/placed center=3,80/' >flat.gcode
    exits 0 gcode-warp --wrap flat.gcode
    says 'axis at Y3.00 Z80.00, so A is taken to be there'
    says '^G0 Z111.99' out
    exits 1 gcode-warp --wrap --set axis_z_mm=50 flat.gcode
    says 'the profile has A at Y0 Z50'
    exits 0 gcode-warp --wrap --set axis_y_mm=3 --set axis_z_mm=80.5 flat.gcode
    says '^G0 Z112.49' out
    same "$(<err)" ''
}

# weld_journal ALLOWANCE SEED: runs the example, and prints the least and the most stock.
weld_journal() {
    cp -r "$ROOT/examples/journal" .
    make -C journal clean run -j 1 ALLOWANCE="$1" SEED="$2" >log 2>&1 || fail "$(tail log)"
    cp journal/out/journal.gcode job.gcode
    jq -r '[.least_stock_mm, .most_stock_mm | . * 100 | round / 100] | join(" ")' journal/out/summary.json
}

test_a_worn_journal_ends_with_an_even_stock() {
    not_sanitized
    weld_journal 1.75 2 >stock
    read -r least most <stock
    holds "$least >= 0.5 && $most <= 3"
    same "$(starts_by_layer)" '1 1'
}

test_layers_reach_from_an_even_floor_to_the_allowance() {
    gsim --set kinematics=rotary --bar 40,40 --wear-band 10,30,1 --scan scan.csv </dev/null >/dev/null
    scan-diff --shape cylinder --allowance 2 scan.csv -o patch.stl
    exits 0 stl-slice --cylinder x patch.stl
    says 'the wear is even, so the layers are 1.5[01] mm high'
    sed -n 's/^;Z://p' out >tops
    same "$(wc -l <tops)" 2
    near "$(head -n 1 tops)" 20.5 0.05
    near "$(tail -n 1 tops)" 22 0.05
    near "$(sed -n 's/.*process.bead_width_mm=//p' out)" 4.5 0.05
    exits 0 stl-slice --cylinder x --layer-height 2 patch.stl
    never_says 'the wear is even|bead_width_mm'
}

test_the_middle_of_a_round_pit_is_not_left_empty() {
    not_sanitized
    local part='--seed 1 --bar 130,80 --pit 40,0,15,4'
    # shellcheck disable=SC2086 # options
    gsim --set kinematics=rotary $part --scan scan.csv </dev/null >/dev/null
    scan-diff --shape cylinder --allowance 2 --build-up radial scan.csv -o patch.stl
    wrap_job patch.stl
    exits 0 gsend -d sim --sim "$part --least-wear 0.2 --summary summary.json" job.gcode
    holds "$(jq .least_stock_mm summary.json) > 0.3"
}

test_tapered_bore_is_the_shaft_and_a_flange_still_overhangs() {
    local bore
    for bore in '25 + x / 10' '40 - x / 3' '25 + (x < 20 ? 0 : x < 60 ? x - 20 : 40) / 4'; do
        coat 0 80 8 "$bore" "($bore) + 6" >taper.obj
        wrap_job taper.obj
        gcode-lint --json job.gcode >out
        json_is '.errors + .warnings == 0'
    done
    gcode-lint --json --set taper_rise_mm=0 job.gcode >out
    json_is '[.findings[].rule] | unique == ["overhang"]'
    { coat 0 30 1 25 35 && coat 30 60 1 31 35; } >flange.obj
    wrap_job flange.obj
    gcode-lint --json job.gcode >out
    json_is '[.findings[].rule] | unique == ["overhang"]'
}
