# shellcheck shell=bash
# Bridges, overhangs, cooling, seams, the skirt and travel in a print.

# print_part OPTION...: part.stl becomes job.gcode, and what print_facts.py measures of it is in ./out.
print_part() {
    stl-slice -p fdm part.stl | zigzag-path "$@" | gcode-lint --strict -o job.gcode
    /usr/bin/python3 "$ROOT/tests/system/print_facts.py" job.gcode part.stl >out
}

# moves_of TYPE: for each move of that type in job.gcode, LAYER LENGTH DEGREES FEED FAN E_PER_MM X Y, where it ends.
moves_of() {
    awk -v type=";TYPE:$1" '/^;LAYER:/ { layer = substr($0, 8) } /^;TYPE:/ { on = $0 == type } /^M106/ { fan = substr($2, 2) }
        /^G[01] / {
            x = w["X"]; y = w["Y"]
            for (i = 2; i <= NF; i++) w[substr($i, 1, 1)] = substr($i, 2)
            mm = sqrt((w["X"] - x) ^ 2 + (w["Y"] - y) ^ 2)
            if (on && $1 == "G1" && mm) print layer, mm, int(atan2(w["Y"] - y, w["X"] - x) * 45 / atan2(1, 1) + 360.5) % 180,
                w["F"], fan + 0, w["E"] / mm, w["X"], w["Y"]
        }' job.gcode
}

# Two piers, 30 mm apart, under a deck in layer 5.
piers_and_deck() {
    box 0 0 0 5 10 1 && box 35 0 0 40 10 1 && box 0 0 1 40 10 2
}

# leaning DEGREES: a block of 10 x 10 x 2 whose top is shifted along X.
leaning() {
    box 0 0 0 10 10 2 | awk -v deg="$1" '/^vertex/ { a = deg * atan2(1, 1) / 45; $2 += $4 * sin(a) / cos(a) } 1'
}

# pin X Y RADIUS HEIGHT
pin() {
    local rim
    mapfile -t rim < <(awk -v x="$1" -v y="$2" -v r="$3" 'BEGIN {
        for (i = 0; i < 24; i++) print x + r * cos(i * atan2(1, 1) / 3) "," y + r * sin(i * atan2(1, 1) / 3) }')
    prism 0 "$4" "${rim[@]}"
}

test_bridge_runs_from_pier_to_pier_at_any_angle() {
    local angle
    for angle in 0 23 90 131; do
        piers_and_deck | awk -v deg=$angle '/^vertex/ { a = deg * atan2(1, 1) / 45; x = $2
            $2 = x * cos(a) - $3 * sin(a); $3 = x * sin(a) + $3 * cos(a) } 1' >part.stl
        print_part
        json_is '.loose_mm == 0 and .over_air_mm > 600 and .over_air_mm < 30 * 10 / 0.45'
        same "$(moves_of BRIDGE | awk '$2 > 2 { print $1, ($2 > 31), $3, $4 }' | sort -u)" "5 1 $angle 1500"
    done
}

test_lid_is_bridged_the_short_way_on_to_thin_walls() {
    local wall_mm
    for wall_mm in 0.5 0.9 3; do
        { box 0 0 0 40 16 2 && cavity $wall_mm $wall_mm 0 "$(jq -n "40 - $wall_mm")" "$(jq -n "16 - $wall_mm")" 1; } >part.stl
        print_part
        json_is '.loose_mm == 0 and .over_air_mm > 500'
        same "$(moves_of BRIDGE | awk '$2 > 2 { print $3 }' | sort -u)" 90
    done
}

test_deck_that_is_drawn_a_hair_from_its_piers_is_still_bridged() {
    { box 0 0 0 5 10 2 && box 25 0 0 30 10 2 && box 5.03 0 1 24.97 10 2; } >part.stl
    print_part
    json_is '.loose_mm == 0 and .over_air_mm > 300'
}

test_bridge_has_its_own_feed_flow_and_fan() {
    piers_and_deck >part.stl
    print_part --density 100 --set fan_pct=40 --set bridge_fan_pct=80 --set bridge_feed_mm_min=900 --set bridge_flow_pct=70
    same "$(moves_of BRIDGE | cut -d' ' -f4,5 | sort -u)" '900 204'
    near "$(moves_of BRIDGE | awk '$2 > 2 { print $6; exit }') * 2.405 / (0.45 * 0.2)" 0.7 0.04
    same "$(moves_of SOLID | awk '$1 { print $5 }' | sort -u)" 102
    print_part --set fan_pct=0
    never_says '^M106' job.gcode
}

test_only_the_overhanging_side_is_slowed_and_cooled() {
    leaning 40 >part.stl
    print_part --set fan_pct=40 --set min_layer_time_s=0
    never_says 'OVERHANG|BRIDGE' job.gcode
    leaning 60 >part.stl
    print_part --set fan_pct=40 --set min_layer_time_s=0
    same "$(moves_of WALL-OVERHANG | awk '$2 > 1 { print $1, $3, $4, $5 }' | xargs)" "$(seq -f '%g 90 1200 255' 9 | xargs)"
    same "$(moves_of WALL-OUTER | awk '$1 { print $4 }' | sort -u)" 2100
    same "$(moves_of SOLID | awk '$1 { print $5 }' | sort -u)" 102
}

test_small_layers_are_slowed_to_the_least_time_or_the_least_feed() {
    pin 0 0 3.5 2 >part.stl
    print_part
    json_is '.least_layer_s >= 5 and .least_layer_s < 5.3'
    print_part --set min_layer_time_s=0
    json_is '.least_layer_s < 2.5'
    pin 0 0 1.5 2 >part.stl
    print_part
    same "$({ moves_of WALL-OUTER && moves_of WALL-INNER && moves_of SOLID; } | awk '$1 { print $4 }' | sort -u)" 600
}

test_seams_line_up_or_go_to_the_rear() {
    { pin 0 0 6 3 && pin 20 3 4 3 && leaning 30 | awk '/^vertex/ { $3 += 10 } 1'; } >part.stl
    print_part
    json_is '.seams == 37 and .aligned_pct == 100'
    pin 0 0 6 3 >part.stl
    print_part --set seam=nearest
    json_is '.aligned_pct < 50'
    print_part --set seam=rear
    same "$(moves_of WALL-OUTER | awk '{ end[$1] = int($7 + 0.5) " " int($8 + 0.5) } END { for (n in end) print end[n] }' | sort -u)" '125 131'
}

test_skirt_primes_the_nozzle_first_and_stays_on_the_bed() {
    pin 0 0 2 0.4 >part.stl
    print_part --set brim_mm=2
    same "$(grep -E '^;TYPE:(SKIRT|BRIM|WALL)' job.gcode | head -n 2 | xargs)" ';TYPE:SKIRT ;TYPE:BRIM'
    holds "$(moves_of SKIRT | awk '{ e += $2 * $6 } END { print e }') >= 4"
    near "$(moves_of SKIRT | awk '{ print sqrt(($7 - 125) ^ 2 + ($8 - 125) ^ 2) }' | sort -g | sed -n 1p)" '2 + 1.8 + 3 + 0.225' 0.1
    print_part --set skirt_loops=0
    never_says SKIRT job.gcode
    box 0 0 0 20 20 0.2 | stl-slice -p fdm --center 11,11 | zigzag-path | gcode-lint --strict -o job.gcode
    holds "$(moves_of SKIRT | awk '{ e += $2 * $6 } END { print e }') >= 4"
}

test_travel_keeps_inside_the_walls() {
    local x
    {
        box 0 0 0 50 30 1.2 && cavity 22 8 0 28 30 1.2
        for x in 4 13 33 42; do cavity $x 5 0 $((x + 4)) 12 1.2 && cavity $x 17 0 $((x + 4)) 26 1.2; done
    } >part.stl
    print_part
    # The nozzle comes in once, from the skirt.
    json_is '.crossings <= 1'
    print_part --set max_detour_mm=0
    json_is '.crossings > 20'
}

test_short_travel_keeps_the_filament_and_a_dot_gets_no_blob() {
    { pin 0 0 0.24 1 && pin 1.2 0 0.26 1; } >part.stl
    print_part --set skirt_loops=0
    json_is '.retractions == 1'
    near "$(jq .filament_mm out) * 2.405" '3.106 * (0.24 ^ 2 + 0.26 ^ 2)' 0.04
    holds "$(moves_of WALL-OUTER | cut -d' ' -f6 | sort -g | tail -n 1) * 2.405 / (0.45 * 0.2) < 1.7"
}

test_short_moves_of_a_wide_bead_keep_within_the_hot_end() {
    local i
    for i in {1..12}; do pin $((i * 7)) 0 "2.$i" 0.9; done | stl-slice -p fdm --layer-height 0.3 |
        zigzag-path --bead-width 1.2 --density 100 --set min_layer_time_s=0 --set wall_feed_mm_min=3000 | gcode-lint --strict >/dev/null
}

test_real_parts_print_alike_on_any_number_of_threads_without_findings() {
    needs_shared
    not_sanitized
    local mesh
    for mesh in prusa-fan-shroud prusa-extruder-cover; do
        stl-slice -p fdm "$SHARED/data/mesh/$mesh.stl" -o outlines.gcode
        zigzag-path -j1 outlines.gcode -o job.gcode
        zigzag-path -j3 outlines.gcode | cmp - job.gcode
        gcode-lint --strict job.gcode >/dev/null
    done
}
