# shellcheck shell=bash
# shellcheck disable=SC2016 # the dollars are awk's, and a template's
# The tools that read a wrapped job, on programs that are written here from closed forms.

# helix RADIUS X0 X1 A0 A1: one bead at 600 mm/min on the part, in pieces of 90 degrees.
helix() {
    awk -v r="$1" -v x0="$2" -v x1="$3" -v a0="$4" -v a1="$5" 'BEGIN {
        n = (a1 > a0 ? a1 - a0 : a0 - a1) / 90
        mm = sqrt(((x1 - x0) / n) ^ 2 + (r * atan2(1, 0)) ^ 2)
        printf "G0 Z%g\nG0 X%g Y0 A%d\nG0 Z%g\nM8\nM4 S5\nG93\n", r + 5, x0, a0, r
        for (i = 1; i <= n; i++) printf "G1 X%.4f A%d F%.6f\n", x0 + (x1 - x0) * i / n, a0 + (a1 - a0) * i / n, 600 / mm
        printf "G94\nM5\nM9\nG0 Z%g\n", r + 5 }'
}

# wrapped [MARK...]: makes job.gcode of standard input.
wrapped() {
    {
        printf ';pipecam:%s\n' 'begin 1' 'profile waam' 'rotary center=0,0' 'set machine.kinematics=rotary' "$@"
        echo 'G21 G90'
        cat
        echo ';pipecam:end'
    } >job.gcode
}

# Ten turns at a radius of 32 are 2011.1 mm long, and take 201.1 s.
ten_turns() {
    helix 32 0 44 0 3600 | wrapped
}

# moves FILE: the X, Z and A, less any G92, and the F of each G1.
moves() {
    tr -d '\r' <"$1" | awk '/^G92 A/ { shift += w["A"] - substr($2, 2); w["A"] = substr($2, 2) }
        /^G[01] / { for (i = 2; i <= NF; i++) w[substr($i, 1, 1)] = substr($i, 2) + 0 }
        /^G1 / { printf "%.3f %.3f %.3f %s\n", w["X"], w["Z"], w["A"] + shift, w["F"] }'
}

test_lengths_time_and_heat_are_those_on_the_part() {
    ten_turns
    exits 0 gcode-lint --strict --sheet sheet.json --json --set current_a=200 --set voltage_v=25 job.gcode
    json_is '.stats | [.feed_length_mm - 2011.1, .arc_time_s - 201.1, .wire_mm / 100 - 167.6] | all(fabs < 0.1)'
    json_is '.stats | .end.a == 3600 and .end.z == 37 and .bounds.min[1] == -32 and (.heat_input_kj_mm.mean - 0.4 | fabs) < 0.001'
    json_is '.stats.rotary | .radius_mm.max == 32 and (.surface_speed_mm_min | [.min, .max] | all(. - 600 | fabs < 0.01))'
    json_is '.sheet | (.bead_length_m - 2.011 | fabs) < 0.001 and (.notes.preheat_c | test("bar of .60"))'
    gsend -d sim --json job.gcode >ran
    near "$(jq .stats.time_s out)" "$(jq .machine_time_s ran)" 0.5
}

# Under G94, F is the speed of X if that moves, and else in degrees a minute.
test_an_unmarked_program_is_rotary_by_the_profile() {
    printf '%s\n' G21 'G0 X0 Y10 Z80 A0' M8 'M4 S5' 'G1 A360 F1080' 'G1 X4 A720 F12' M5 >job.gcode
    exits 0 gcode-lint --json -p waam --set kinematics=rotary --set axis_y_mm=10 --set axis_z_mm=50 job.gcode
    json_is '.stats | [.feed_length_mm - 377.03, .arc_time_s - 40, .rotary.surface_speed_mm_min.min - 565.49] | all(fabs < 0.1)'
    exits 1 gcode-lint -q -p waam job.gcode
    says "the controller lacks 'A0'"
}

test_limits_are_the_motors_and_a_has_no_end() {
    helix 32 0 44 90000 93600 | wrapped
    exits 0 gcode-lint -q --strict --set y.min_mm=-1 --set y.max_mm=1 --set z.min_mm=20 job.gcode
    exits 1 gcode-lint -q --set x.max_mm=40 job.gcode
    says 'reaches X 40.7.*\[travel\]'
    exits 0 gcode-lint -q --set rotary.max_speed_deg_s=10 job.gcode
    says 'A would turn at 17.9 degrees/s.*335 mm/min'
    exits 0 gcode-lint -q --set rotary.acceleration_deg_s2=5 job.gcode
    same "$(grep -c 'A takes 3.6 s.* 18 mm of bead' err)" 1
    exits 1 gcode-lint -q --set reversed=true job.gcode
    says 'would be mirrored'
    exits 0 gcode-lint -q --set axis_z_mm=3 job.gcode
    says 'at Y0 Z0, and the profile at Y0 Z3'
}

test_a_machine_without_a_refuses_the_job() {
    ten_turns
    printf 'version: 1\nextend: waam\n' >flat.yaml
    exits 1 gcode-lint -q -p flat.yaml job.gcode
    says "the profile's machine is cartesian"
    start_sim
    exits 1 gsend -d "$SIM" job.gcode
    says 'set \$206=3'
    start_standin grbl
    exits 1 gsend -d port job.gcode
    says 'reports no such axis'
    end_standin
}

test_beads_are_met_again_at_any_number_of_turns() {
    { helix 32 10 10 -90 90 && helix 34 10 10 630 810; } >beads
    { cat beads && printf '%s\n' 'G0 X0 A3780' 'G0 Z31' 'G0 X20'; } | wrapped
    exits 0 gcode-lint -q --strict job.gcode
    { cat beads && printf '%s\n' 'G0 X0 A3600' 'G0 Z31' 'G0 X20'; } | wrapped
    exits 1 gcode-lint -q job.gcode
    says 'and 0 degrees at a radius of 31.00, where material stands to 34.00'
    { cat beads && printf '%s\n' 'G0 Z34' 'G0 A0'; } | wrapped
    exits 0 gcode-lint -q job.gcode
    says 'turns the part with the torch down'
    { cat beads && helix 32 10 10 180 360; } | wrapped
    exits 1 gcode-lint -q job.gcode
    says 'at a radius of 32.00, where material stands to 34.00'
}

test_a_bead_needs_metal_under_it_on_the_part() {
    { helix 32 0 22 0 1800 && helix 34 22 0 1890 3690; } | wrapped
    exits 0 gcode-lint -q --strict job.gcode
    { helix 32 10 10 -90 90 && helix 34 10 10 0 180; } | wrapped
    exits 0 gcode-lint -q job.gcode
    says 'from X10.0 to X10.0 and (9|10)[0-9] to 1(79|80) degrees is in mid-air'
}

# A shaft of radius 30 from X0 to X40, with one jaw of radius 60 at X40 and 90 degrees.
test_the_nozzle_meets_a_jaw_as_it_comes_round() {
    local map=('obstacles 0 0 5 9 36' 'heights 300 0*88 300 -300 0*233')
    helix 32 35 35 180 360 | wrapped "${map[@]}"
    exits 0 gcode-lint -q --strict job.gcode
    helix 32 30 30 0 360 | wrapped "${map[@]}"
    exits 0 gcode-lint -q --strict job.gcode
    # The jaw's tip enters the nozzle's 7.48 mm of half width at asin(7.48 / 60), 7.2 degrees, before the top.
    helix 32 35 35 0 180 | wrapped "${map[@]}"
    exits 1 gcode-lint -q job.gcode
    says 'X35.0, 8[0-4] degrees.*nozzle hits.* at X40.0 and 90 degrees, whose radius is 60.0.*stick_out_mm of 28'
    exits 0 gcode-lint -q --set stick_out_mm=28 job.gcode
    helix 28 10 10 0 90 | wrapped "${map[@]}"
    exits 1 gcode-lint -q job.gcode
    says 'inside the part or a fixture, whose radius is 30.0'
}

test_the_chuck_is_kept_clear_of() {
    ten_turns
    exits 0 gcode-lint -q --set chuck_face_mm=-9.1 job.gcode
    exits 1 gcode-lint -q --set chuck_face_mm=-8.9 job.gcode
    says 'the nozzle hits the chuck'
    exits 0 gcode-lint -q --set chuck_face_mm=-8.9 --set chuck_diameter_mm=90 job.gcode
    exits 1 gcode-lint -q --set chuck_face_mm=50 --set chuck_side=right job.gcode
    says 'at X41.0 and a radius of 32.0 the nozzle'
}

test_the_first_bead_is_reached_over_the_chuck() {
    box 20 -8 20 40 8 34 >pad.stl
    stl-slice --cylinder x --core 60 --set chuck_face_mm=0 --set 'start_code=G0 Z150\nG0 X-30 Y0' pad.stl |
        zigzag-path >flat.gcode
    gcode-warp --wrap flat.gcode >job.gcode
    exits 0 gcode-lint --strict job.gcode
    # The chuck's top is at Z80. Only the first crossing is that high.
    same "$(grep -c '^G0 Z90$' job.gcode)" 1
    same "$(grep -A1 '^G0 Z90$' job.gcode | tail -n 1 | tr -d '0-9.-')" 'G X A'
    gcode-warp --wrap --set z.max_mm=85 flat.gcode >low.gcode
    says '^G0 Z85$' low.gcode
}

test_heat_slows_a_helix_and_waits_between_layers() {
    { helix 32 0 44 0 3600 && helix 34 44 0 3600 7200; } | wrapped
    exits 0 adapt-feed --heat job.gcode -o hot.gcode
    says 'a helix has no place to wait'
    same "$(grep -c '^;cool to' hot.gcode)" 1
    gcode-lint --json job.gcode >before
    exits 0 gcode-lint --strict --json --sheet sheet.json hot.gcode
    # The path and the bead's section stay, and the speed falls with the wire.
    json_is "[.stats.feed_length_mm / $(jq .stats.feed_length_mm before), .stats.wire_mm / $(jq .stats.wire_mm before)] | all(. - 1 | fabs < 0.001)"
    json_is '.stats.rotary.surface_speed_mm_min | (.min - 510 | fabs) < 0.5 and (.max - 600 | fabs) < 0.5'
    json_is '.sheet.interpass_c.max | . > 150 and . < 250'
    exits 0 adapt-feed --heat --set plate_length_mm=100 job.gcode -o short.gcode
    holds "$(sed -n 's/^G4 P//p' short.gcode) > 1.2 * $(sed -n 's/^G4 P//p' hot.gcode)"
}

test_a_bar_is_as_long_as_its_weld() {
    { helix 32 0 440 0 36000 && helix 34 440 436 36000 36360; } | wrapped
    for mm in 100 440; do
        gcode-lint -q --sheet $mm.json --set plate_length_mm=$mm job.gcode
    done
    near "$(jq .sheet.layers[1].start_c 100.json) / $(jq .sheet.layers[1].start_c 440.json)" 1 0.05
}

test_filters_keep_a_wrapped_job_or_name_it() {
    ten_turns
    gcode-flatten job.gcode -o flat.gcode
    same "$(moves flat.gcode | cut -d' ' -f1-3)" "$(moves job.gcode | cut -d' ' -f1-3)"
    printf 'x,y,z\n0,0,0\n9,0,0\n0,9,0\n9,9,0\n' >map.csv
    for filter in 'gcode-place --move 1,0' cart2cyl 'cart2cyl --inverse' 'gcode-warp --bed-mesh map.csv' 'gcode-warp --cone 30' \
        'adapt-feed --melt' 'adapt-feed --height-map map.csv' 'gcode-warp --smooth-rapids'; do
        # shellcheck disable=SC2086 # a tool and its options
        exits 1 $filter job.gcode
        says 'the rotary axis A'
    done
}

test_pictures_show_the_path_on_the_part() {
    ten_turns
    exits 0 gcode-view job.gcode
    says 'at radius 32; the path spans 44 x 64 x 64 mm' out
    helix 32 0 44 -90 90 | wrapped
    exits 0 gcode-view --view unrolled job.gcode
    says 'spans 44 x 100.5 mm, unrolled' out
    helix 32 0 44 -180 -90 | wrapped
    exits 0 gcode-view job.gcode
    says unrolled out
    exits 0 gcode-view -f html job.gcode
    says 'name&#34;:&#34;shaft' out
    echo 'G1 X5 F100' | exits 1 gcode-view --view unrolled
    says 'only a job that is wrapped'
}

test_posts_keep_the_angles_and_the_time() {
    ten_turns
    for post in linuxcnc mach3 fanuc grbl marlin; do
        gcode-post --for $post job.gcode -o posted
        same "$(moves posted | cut -d' ' -f1-3)" "$(moves job.gcode | cut -d' ' -f1-3)"
        exits 0 gcode-lint --json --set tool=torch --set kinematics=rotary posted
        json_is '.stats.arc_time_s - 201.1 | fabs < 0.1'
    done
    # Marlin's F is that of X: 1.1 mm in 5.028 s.
    never_says G93 posted
    near "$(moves posted | awk 'END { print $4 }')" 13.127 0.001
}

test_a_long_slow_move_keeps_its_digits() {
    printf '%s\n' 'G0 X0 Y0 Z500 A0' M8 'M4 S5' 'G93 G1 X1000 A216000 F0.000318' G94 M5 | wrapped
    gcode-post --for linuxcnc job.gcode -o posted
    says '^G1 X1000 A216000 F0.000318$' posted
    gcode-post --for fanuc job.gcode -o posted
    never_says 'A[0-9]{6}|F0?\.|F[0-9]*\.[0-9]{4}' posted
    same "$(moves posted | awk '$3 - a > 90 { exit } { a = $3; minutes += 1 / $4 } END { printf "%d %.0f", a, minutes }')" '216000 3145'
}

test_a_brief_move_stays_within_fanucs_inverse_time() {
    printf '%s\n' 'G0 X0 Y0 Z32 A0' M8 'M4 S5' 'G93 G1 A0.05 F21000' G94 M5 | wrapped
    gcode-post --for fanuc job.gcode -o posted
    same "$(moves posted)" '0.000 32.000 0.050 9999'
}

test_poses_have_a_as_an_external_axis() {
    ten_turns
    exits 1 gcode-post --for rapid job.gcode
    says 'no external axis'
    exits 0 gcode-post --for csv job.gcode
    same "$(awk -F, 'NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i }
        $at["event"] == "line" { s += $at["move_s"]; a = $at["turn_deg"]; v = $at["speed_mm_s"] }
        END { printf "%d %.1f %g", a, s, v }' out)" '3600 201.1 10'
    exits 0 gcode-post --for rapid --with 'shared=[[${x},${y},${z}],[${turn},9E9]],v100\T:=${move_s}' job.gcode
    says 'MoveL \[\[44,0,32\],\[3600,9E9\]\],v100\\T:=5.0277' out
}

# Rings have the same X, Y and Z all round, so only A can tell where the arc went out.
test_a_ring_is_resumed_at_its_angle() {
    helix 32 5 5 720 1080 | wrapped
    start_sim --speed 8 --set kinematics=rotary --trace trace.csv
    gsend -d "$SIM" --journal journal job.gcode &
    eventually jq -e '.a[0] > 830' journal >/dev/null
    kill -9 $!
    wait $! || true
    eventually exits 3 gsend -d "$SIM" -c G4P0
    gsend -d "$SIM" -c '$E' >stop || true
    exits 0 gsend -d "$SIM" --journal journal --resume --json job.gcode
    json_is '.position.a == 1080'
    # The overlap of 1 mm is 1.79 degrees.
    near "$(sed -n 's/.*note: going on from X5.000 Y0.000 Z32.000 A\([0-9.]*\).*/\1/p' err)" "$(sed -n 's/.*CUTA:\([0-9.]*\).*/\1/p' stop) - 1.79" 0.01
}

test_the_overlap_reaches_into_the_piece_before() {
    ten_turns
    printf '{"version":2,"job_crc":%d,"line":14,"x":2.21222,"y":0,"z":32,"a":[181,0],"answered_line":14,"sent_line":20,%s}\n' \
        "$(grep -v '^;pipecam' job.gcode | gzip | tail -c 8 | od -An -tu4 -N4)" \
        '"offset_x":0,"offset_y":0,"offset_z":0,"session":9,"number":3,"other_lines":0' >journal
    exits 0 gsend -d sim --resume --journal journal --set resume_overlap_mm=5 --log log.csv --json job.gcode
    says 'going on from X2.103 Y0.000 Z32.000 A172.05'
    json_is '.position.a == 3600'
    # It lifts before it turns, and goes on in inverse time.
    exits 0 gsend -n --from-line 14 job.gcode
    paste -sd, out >sent
    says 'G0Z42,G0X2.2Y0A180,G0Z32,M8,.*M4S5,.*G93,G1X3.3000A270F11.93' sent
}

test_the_panel_jogs_and_shows_a() {
    # shellcheck source=tests/system/terminal.sh
    source "$ROOT/tests/system/terminal.sh"
    start_sim --set kinematics=rotary
    open_terminal 80 24 "gpanel $SIM"
    sees ' Idle '
    pane send-keys 3 .
    sees 'A +10.000'
    sees ' Idle '
    sleep 0.1
    pane send-keys A 90 Enter
    sees 'A +90.000'
}
