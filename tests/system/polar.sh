# shellcheck shell=bash
# cart2cyl, recenter and gcode-warp.

# Drives a polar program's two axes evenly, as a controller does, and prints "X Y" along each
# move that extrudes. $1 and $2 are the machine's arm miss and R zero.
driven() {
    awk -v miss="${1:-0}" -v zero="${2:-0}" '/^G[01] / {
        r0 = r; t0 = t; lays = 0
        for (i = 2; i <= NF; i++) {
            value = substr($i, 2)
            if ($i ~ /^R/) r = value
            if ($i ~ /^T/) t = value
            if ($i ~ /^E/) lays = value > 0
        }
        for (k = 0; lays && k <= 12; k++) {
            reach = r0 + (r - r0) * k / 12 + zero; angle = (t0 + (t - t0) * k / 12) * atan2(1, 1) / 45
            printf "%.5f %.5f\n", reach * cos(angle) - miss * sin(angle), reach * sin(angle) + miss * cos(angle)
        }
    }'
}

# The vertices of a Cartesian program, and the middles between them.
vertices() {
    awk '/^G[01] / { x0 = x; y0 = y
        for (i = 2; i <= NF; i++) { if ($i ~ /^X/) x = substr($i, 2); if ($i ~ /^Y/) y = substr($i, 2) }
        if (/ E[0-9]/) print x, y "\n" (x + x0) / 2, (y + y0) / 2 }'
}

# farthest X0 Y0 X1 Y1: how far the points on standard input stray from that segment.
farthest() {
    awk -v x0="$1" -v y0="$2" -v dx="$(awk "BEGIN { printf \"%.6f\", $3 - ($1) }")" -v dy="$(awk "BEGIN { printf \"%.6f\", $4 - ($2) }")" '{
        share = (($1 - x0) * dx + ($2 - y0) * dy) / (dx * dx + dy * dy); share = share < 0 ? 0 : share > 1 ? 1 : share
        off = sqrt(($1 - x0 - share * dx) ^ 2 + ($2 - y0 - share * dy) ^ 2); if (off > worst) worst = off
    } END { printf "%.5f\n", NR ? worst : 999 }'
}

line_program() {
    printf 'M83\nG0 X%s Y%s Z1 F3000\nG1 X%s Y%s E5\n' "$@"
}

# Seeded lines, at distances from the axis that run from 0 through the tolerance to far.
random_lines() {
    awk -v count="$1" 'BEGIN { srand(7)
        for (i = 0; i < count; i++) {
            d = i % 5 ? 10 ^ (rand() * 5 - 3.3) : 0; a = rand() * 6.283; from = -rand() * 80 - 1; to = i % 7 ? rand() * 80 + 1 : 0
            printf "%.4f %.4f %.4f %.4f\n", from * cos(a) - d * sin(a), from * sin(a) + d * cos(a), to * cos(a) - d * sin(a), to * sin(a) + d * cos(a)
        } }'
}

test_random_lines_convert_and_come_back_within_tolerance() {
    not_sanitized
    local ends
    while read -ra ends; do
        line_program "${ends[@]}" | cart2cyl >polar.gcode
        holds "$(driven <polar.gcode | farthest "${ends[@]}") <= 0.0102"
        holds "$(wc -l <polar.gcode) < 300"
        cart2cyl --inverse <polar.gcode >back.gcode
        holds "$(vertices <back.gcode | farthest "${ends[@]}") <= 0.0102"
        gcode-lint --json back.gcode >out
        json_is ".stats.end | .e == 5 and (.x - ${ends[2]} | fabs) < 0.006 and (.y - ${ends[3]} | fabs) < 0.006"
    done < <(random_lines 60)
}

test_recentred_lines_are_straight_on_the_faulty_machine() {
    local ends
    while read -ra ends; do
        line_program "${ends[@]}" | cart2cyl | recenter --arm-miss 0.7 --r-zero -0.4 --skirt 2>/dev/null >polar.gcode
        # Within the miss of the axis it has to go round.
        driven 0.7 -0.4 <polar.gcode | awk '$1 * $1 + $2 * $2 > 0.52' >points
        holds "$(farthest "${ends[@]}" <points) <= 0.0125"
        line_program "${ends[@]}" | recenter --arm-miss -0.3 --r-zero 0.5 --skirt 2>/dev/null | cart2cyl --tolerance 0.002 >polar.gcode
        driven -0.3 0.5 <polar.gcode | awk '$1 * $1 + $2 * $2 > 0.5' >points
        holds "$(farthest "${ends[@]}" <points) <= 0.0125"
    done < <(random_lines 25)
}

test_offset_is_subtracted_once() {
    echo 'G1 R5 T45 F100' | recenter --offset 2,1 | recenter >out
    says '^G1 R2.9643 T58.8007 F100$' out
    printf 'G21 G0 X5 Y5\nG2 X9 I2 F50\n' | recenter --offset 2,1 >out
    says '^G2 X7 Y4 I2 J0 F50$' out
}

test_point_that_cannot_be_reached_is_named() {
    line_program -5 0.1 5 0.1 >job.gcode
    exits 1 recenter --arm-miss 0.5 job.gcode
    says '^job.gcode:3:.*X-?0.000 Y0.100 .*nearer than 0.500'
    line_program -5 0.51 5 0.51 | recenter --arm-miss 0.5 >/dev/null
}

test_auto_centres_the_enclosing_circle_and_ignores_the_purge_line() {
    printf '%s\n' M83 'G1 X0 Y0 F600' 'G1 X200 E9' ';LAYER:0' 'G0 X100 Y50' 'G1 X160 E1' 'G1 X100 Y130 E1' 'G1 X101 Y51 E1' |
        recenter --auto >out
    # The middle of a right triangle's circle is that of its longest side.
    says '^G1 X-30 Y40 E1' out
}

test_tool_keeps_its_speed_in_every_feed_mode() {
    printf 'G20 G0 X2 Y1 Z1\nG91 G1 X-4 F60\nG3 X2 Y2 J2\nG90 G92 X0\nG1 X-1 Y1\n' >job.gcode
    local length_mm
    length_mm=$(gcode-lint --json job.gcode | jq .stats.feed_length_mm)
    for options in '' '--feed axis' '--feed axis --axes XY' '--axes XC'; do
        # shellcheck disable=SC2086 # several options
        cart2cyl $options job.gcode >polar.gcode
        near "$(gcode-lint --json polar.gcode | jq .stats.feed_length_mm)" "$length_mm" 0.05
        cart2cyl --inverse polar.gcode | grep -o 'F[0-9.]*$' | tr -d F | sort -n | sed -n '1p;$p' >feeds
        near "$(head -n 1 feeds)" 1524 4
        near "$(tail -n 1 feeds)" 1524 4
    done
    cart2cyl job.gcode | awk '/^G1/ { sum += 60 / substr($NF, 2) } END { print sum }' >seconds
    near "$(<seconds)" "$length_mm / 25.4" 0.001
}

test_table_limits_slow_the_feed_and_the_linter_knows_them() {
    { echo 'M109 S200' && line_program -20 0.3 20 0.3 && echo 'M104 S0'; } >job.gcode
    cart2cyl -p polar job.gcode >limited.gcode
    gcode-lint --json limited.gcode >out
    json_is '.findings == []'
    awk '/^G1.* T/ { for (i = 2; i < NF; i++) if ($i ~ /^T/) { turn = substr($i, 2) - t; t = substr($i, 2) }
        speed = sqrt(turn * turn) * substr($NF, 2) / 60; if (seen++ && speed > most) most = speed } END { print most }' limited.gcode >fastest
    near "$(<fastest)" 360 1
    cart2cyl job.gcode | gcode-lint -p polar --json >out
    json_is '[.findings[].rule] | unique - ["acceleration"] == ["speed"]'
    printf 'G21\nG0 R140 T0\nG1 T1 F60\nG0 R151\nG0 R-1\n' | gcode-lint -p polar --set steps_per_deg=20 --json >out || true
    json_is '[.findings[] | [.line, .rule]] == [[3, "resolution"], [4, "travel"], [5, "travel"]]'
}

test_the_axis_is_passed_with_a_paused_turn_or_a_negative_radius() {
    line_program -10 0 10 0 | cart2cyl -p polar | grep '^G1' | sed 's/ F.*//' | tail -n 5 | paste -sd, >out
    says '^G1 R0 E2.5,G1 E-0.8,G1 T-?(0|360),G1 E0.8,G1 R10 E2.5$' out
    line_program 10 0 -10 0 | cart2cyl -p polar --set negative_radius=yes >out
    same "$(grep '^G1' out | sed 's/ F.*//' | tail -n 2 | paste -sd,)" 'G1 R0 E2.5,G1 R-10 E2.5'
    printf 'G21 G0 X10 Y0 Z1\nM4 S5\nG1 X-10 F600\nM5\n' | cart2cyl -p waam >weld.gcode
    same "$(sed -n '/^M4/,$p' weld.gcode | grep -oE '^(M[45]|G1 [RT])' | paste -sd,)" 'M4,G1 R,M5,G1 T,M4,G1 R,M5'
    gsend -d sim weld.gcode >/dev/null
}

test_ready_profiles_suit_their_controllers() {
    printf 'G21\nG28 X Y\nM109 S200\nM82\nG1 X20 Y5 Z1 F900\nT1\nG1 X-20 E2\nM104 S0\n' >job.gcode
    for name in marlin reprap; do
        cart2cyl -p polar-$name job.gcode | gcode-lint >$name.gcode
        says '^T1$' $name.gcode
    done
    never_says G93 marlin.gcode
    says '^G1 X[0-9.]+ C[0-9.]+ E' reprap.gcode
    says '^G28 X C$' reprap.gcode
    printf 'G21 G0 X20 Y5\nM4 S100\nG1 X-20 F900\nM5\n' | cart2cyl -p polar-grbl | gcode-lint >grbl.gcode
    says '^G93$' grbl.gcode
    gsend -d sim --json grbl.gcode >out
    near "$(jq .position.y out)" 165.9638 0.002
}

test_jobs_and_machines_of_different_kinds_are_kept_apart() {
    printf 'G21 G0 X5 Y5\n' >job.gcode
    cart2cyl job.gcode >polar.gcode
    exits 1 cart2cyl polar.gcode
    exits 1 cart2cyl --inverse job.gcode
    exits 1 gcode-lint < <(cat polar.gcode && gcode-lint <job.gcode)
    says 'cannot be joined'
    start_sim
    exits 1 gsend -d "$SIM" polar.gcode
    says 'job is polar and the machine is not'
    start_sim -p polar
    exits 1 gsend -d "$SIM" job.gcode
    says 'put cart2cyl before'
    box 0 0 0 9 9 2 | stl-slice -p polar --cone 30 | zigzag-path >cone.gcode
    exits 1 gsend -d sim cone.gcode
    says 'cone space'
    exits 1 cart2cyl cone.gcode
    exits 1 gcode-warp --cone 20 cone.gcode
}

test_view_and_lint_show_the_true_path() {
    printf 'G21\nG0 R10 T0\nG1 T720 F600\n' >circles.gcode
    gcode-lint --json circles.gcode >out
    json_is '.stats | .bounds.min[:2] == [-10, -10] and .end.t == 720 and (.feed_length_mm - 125.6637 | fabs) < 0.001'
    gcode-view circles.gcode >out
    says 'spans 20 x 20 mm' out
}

# The heights of a warped program's vertices and middles, less an expression in x and y.
worst_height_error() {
    awk "function check(x, y, z) { off = z - ($1); if (off * off > worst * worst) worst = off }"'
        /^G1 / { x0 = x; y0 = y; z0 = z
            for (i = 2; i <= NF; i++) { v = substr($i, 2) + 0; if ($i ~ /^X/) x = v; if ($i ~ /^Y/) y = v; if ($i ~ /^Z/) z = v }
            check(x, y, z); if (moves++) check((x + x0) / 2, (y + y0) / 2, (z + z0) / 2) }
        END { printf "%.5f\n", (moves > 1 ? sqrt(worst * worst) : 999) }'
}

test_bed_mesh_is_followed_as_a_grid_as_rings_and_scattered() {
    printf 'G21\nG1 X-40 Y-30 Z1 F600\nG1 X40 Y35\nG1 Y-20\nG1 X-30 Y2\n' >job.gcode
    awk 'BEGIN { print "x,y,z"; for (x = -50; x <= 50; x += 25) for (y = -50; y <= 50; y += 50) print x "," y "," x * y / 5000 }' >grid.csv
    holds "$(gcode-warp --bed-mesh grid.csv --fade 0 job.gcode | worst_height_error '1 + x * y / 5000') <= 0.0052"
    holds "$(gcode-warp --bed-mesh grid.csv --fade 4 job.gcode | worst_height_error '1 + 0.75 * x * y / 5000') <= 0.0052"
    awk 'BEGIN { print "r;theta;z\n0;0;0"; for (r = 30; r <= 60; r += 30) for (t = 0; t <= 360; t += 60) print r ";" t ";" r / 100 }' >rings.csv
    holds "$(gcode-warp --bed-mesh rings.csv --fade 0 job.gcode | worst_height_error '1 + sqrt(x * x + y * y) / 100') <= 0.0052"
    printf '%s\n' '-90 -70 -0.2' '95 -60 1.55' '3 99 -0.96' '1 2 -0.01' >scattered.csv
    holds "$(gcode-warp --bed-mesh scattered.csv --fade 0 job.gcode | worst_height_error '1 + (x - y) / 100') <= 0.0052"

    cart2cyl job.gcode | gcode-warp --bed-mesh rings.csv --fade 0 | cart2cyl --inverse >back.gcode
    holds "$(worst_height_error '1 + sqrt(x * x + y * y) / 100' <back.gcode) <= 0.006"
}

test_lines_above_the_fade_stay_byte_for_byte() {
    printf 'x,y,z\n0,0,0.1\n50,0,0.2\n0,50,0\n' >mesh.csv
    printf 'G21\nG90\nM82\nG1 X1 Y1 Z1 F600\nG1 Z12\nG1 F900\r\ng1 x5,50 y6 E1.00 ; kept\r\n  X7\nN9 G0 X8 F5000\n' >job.gcode
    gcode-warp --bed-mesh mesh.csv job.gcode | tail -n 5 | head -n 4 | cmp - <(tail -n 4 job.gcode)
}

test_conical_job_lies_on_cones_and_deposits_the_volume() {
    { box -4 -4 0 4 4 6 && box -12 -9 6 12 9 8; } >mushroom.stl
    stl-slice -p polar --cone 30 mushroom.stl | zigzag-path --density 100 | gcode-warp --cone 30 >cones.gcode
    sed -n '/^;LAYER:40$/,/^;LAYER:41$/p' cones.gcode >layer.gcode
    local top_mm
    top_mm=$(sed -n 's/^;Z://p' layer.gcode)
    awk '/^G[01] / { for (i = 2; i <= NF; i++) at[substr($i, 1, 1)] = substr($i, 2) }
        /^G1.* [XY].* E/ { print "G1 X" at["X"], "Y" at["Y"], "Z" at["Z"] }' layer.gcode |
        awk -v top="$top_mm" '{ off = substr($4, 2) + 0.57735 * sqrt(substr($2, 2) ^ 2 + substr($3, 2) ^ 2) - top
            if (off * off > 1e-6) exit 1 } END { exit NR < 20 }'
    cart2cyl cones.gcode | gcode-lint --json >out
    json_is '.errors == 0 and .stats.bounds.min[2] > 0 and .stats.bounds.max[2] < 20'
    near "$(jq .stats.material_mm3 out) / (8 * 8 * 6 + 24 * 18 * 2)" 1 0.03
}

test_real_prints_satisfy_the_judge() {
    needs_shared
    not_sanitized
    for entry in slic3r:100,100 simplify3d-multitool:50,103; do
        local program=$SHARED/data/gcode/${entry%:*}.gcode
        cart2cyl --center "${entry#*:}" "$program" -o polar.gcode
        "$SHARED/judge/judge" polar "$program" polar.gcode --center "${entry#*:}" >out
        json_is '.max_error_mm <= 0.012 and .extrusion_error_mm <= 0.01 and ([.length_ratio, .time_ratio] | all(. - 1 | fabs < 0.005))'
    done
}
