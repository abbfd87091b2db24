# shellcheck shell=bash
# mill-path --turn.

# shellcheck source=tests/system/cutting.sh
source "$ROOT/tests/system/cutting.sh"

# turn_random_shaft SEED mesh|scan: leaves the figures in ./out.
turn_random_shaft() {
    /usr/bin/python3 -B "$ROOT/tests/system/lathe.py" "$@" >out 2>err || fail "$(<err)"
}

# is_turned_well LEFT_MM
is_turned_well() {
    json_is ".reachable_left_mm < $1"
    json_is '.gouge_mm < 0.003 and .rapid_mm == 0 and .sound_touched_mm2 == 0
        and .depth_mm <= 1 and .said_left_mm3 > 0.9 * .left_mm3 - 2'
}

test_random_welded_shafts_are_turned_to_their_drawings() {
    for seed in {1..4}; do
        turn_random_shaft $((${SEED:-0} + seed)) mesh
        is_turned_well 0.02
        json_is '.said_left_mm3 < 1.1 * .left_mm3 + 5'
    done
}

test_scanned_shaft_is_turned_to_its_drawing() {
    turn_random_shaft $((${SEED:-0} + 16)) scan
    is_turned_well 0.055 # the noise hides what is thinner
}

test_welded_journal_is_turned_back_from_its_program_and_from_its_scan() {
    weld_journal 1
    for stock in weld.gcode welded.csv; do
        turn_journal $stock >out
        json_is '.gouge_mm < 0.003 and .rapid_mm == 0 and .reachable_left_mm < 0.05 and .depth_mm > 0.5 and .depth_mm < 1.2'
    done
}

test_bar_loses_the_volume_of_its_closed_form() {
    exits 0 mill-path --turn 20 --stock 26,100 --between 5,-60 --json
    # The nose leaves a fillet of (1 - pi / 4) 0.8^2 at the shoulder, 0.18 mm over the diameter.
    near "$(jq .removed_mm3 out)" '3.14159 * (169 - 100) * 60 - 0.1373 * 6.283 * 10.18' 1
    json_is '.roughing_passes == 3 and .finishing_passes == 1 and .rpm == 1469 and .z_mm[0] == -60'
    json_is '.unreached | length == 1 and (.[0].volume_mm3 - 8.78 | fabs) < 0.5'
    says "Z-60.00 to -59.[0-9]*, .* the nose's fillet"
    exits 0 mill-path --turn 20 --stock 26,100 --between 5,-60 --leave 0.25
    same "$(sed -n 's/^G[01] X\([0-9.]*\).*/\1/p' out | sort -n | head -n 1)" 20.5
}

test_each_controller_is_told_what_x_is() {
    local bar=(mill-path --turn 20 --stock "22,50")
    least_x() { sed -n 's/^G1 X\([0-9.]*\).*/\1/p' out | sort -n | head -n 1; }
    while read -r x code options; do
        # shellcheck disable=SC2086 # several words
        exits 0 "${bar[@]}" $options
        same "$(least_x)" "$x"
        says "^$code" out
        mv out job.nc
        exits 0 gcode-lint --json job.nc
        json_is '(.stats.bounds.min[0] - 10 | fabs) < 1e-6 and (.findings | length) == 0'
    done <<-'EOF'
		20 G7$ --dialect=linuxcnc
		10 G8$ --x-mode=radius
		10 G94$ --dialect=grbl
		20. G97.G99$ --dialect=fanuc-lathe
	EOF
    exits 0 mill-path --turn --dialect fanuc-lathe 20 --stock 22,50
    never_says 'G90|[;:a-z]' out
    same "$(sed -n '1,2p;$p' out | xargs)" '% O1000 %'
    exits 1 "${bar[@]}" --dialect mach3
    says 'give --x-mode'
    exits 1 "${bar[@]}" --dialect grbl --x-mode diameter
    says 'to grbl X is a radius'
    exits 1 "${bar[@]}" --dialect marlin
    box 0 0 0 20 20 10 >part.stl
    exits 1 mill-path -p lathe part.stl --stock 0,0,0,20,20,12 --tool-diameter 6
    says 'a lathe cannot mill; give --turn'
}

test_post_does_not_halve_a_diameter() {
    mill-path --turn 20 --stock 22,50 -o job.nc
    exits 1 gcode-post --for linuxcnc job.nc
    says 'X is a diameter here, and a post writes a radius'
    gcode-flatten job.nc | exits 0 gcode-post --for grbl
    says '^G1 X10 ' out
    never_says diameter out
}

test_start_code_and_coolant_surround_the_passes() {
    exits 0 mill-path --turn 20 --stock 22,50 --dialect grbl --set start_code=G55 --set end_code=G28 --set coolant=flood --rpm 500
    same "$(grep -v '^;\|^G[01] ' out | paste -sd '|')" 'G55|G18 G21 G40 G90|G94|M3 S500|M8|G4 P3|M5|M9|G28'
}

test_a_mills_speed_and_a_welders_profile_reach_no_lathe() {
    printf '%s\n' 'extend: mill' 'process: {mill: {spindle_rpm: 12000, stepdown_mm: 0.1}}' >mill.yaml
    exits 0 mill-path --turn 20 --stock 22,50 -p mill.yaml --json
    json_is '.rpm == 1736 and .roughing_passes == 7'
    says 'spindle_rpm is for milling'
    exits 0 mill-path --turn 20 --stock 22,50 --set spindle_rpm=20000
    says '20000 rpm are 1382 m/min'
    exits 1 mill-path --turn 20 --stock 22,50 -p waam
    says 'has no spindle'
    exits 2 mill-path --turn 20 --stock 22,50 --rpm 100 --cutting-speed 100
}

test_tip_stays_on_the_bar_and_the_picture_lies_along_z() {
    exits 0 mill-path --turn 20 --stock 22,50 --json
    json_is '.z_mm[0] == -50'
    mill-path --turn 20 --stock 22,50 -o job.nc
    exits 0 gcode-view job.nc
    says 'spans diameters 20 to' out
    gcode-view --view lathe job.nc | cmp - out
    holds "$(sed -n 's/^<svg.* height="\([0-9]*\)".*/\1/p' out) < 500"
}

# drawn COLOUR: the least and greatest Z of the boxes in ./out, and their greatest radius.
drawn() {
    python3 -B - "$1" <<-'EOF'
		import re, sys
		svg = open("out").read()
		ticks = [(float(x), float(y), float(v)) for x, y, v in re.findall(r'<text x="([^"]*)" y="([^"]*)"[^>]*>(-?[0-9.]+)<', svg)]
		along = [t for t in ticks if t[1] == max(u[1] for u in ticks)]
		mm = (along[-1][2] - along[0][2]) / (along[-1][0] - along[0][0])
		boxes = [[float(n) for n in box] for box in re.findall(r'<rect x="(.*?)" y="(.*?)" width="(.*?)" height="(.*?)" fill="#' + sys.argv[1], svg)]
		ends = [along[0][2] + (x - along[0][0]) * mm for b in boxes for x in (b[0], b[0] + b[2])]
		print(min(ends), max(ends), max(b[3] for b in boxes) * mm)
	EOF
}

test_picture_has_the_stock_and_the_part_under_the_passes() {
    mill-path --turn 6 --stock 9,50 --z0 70 -o job.nc
    exits 0 gcode-view job.nc
    read -r low_mm high_mm radius_mm < <(drawn f3e3c8)
    near "$low_mm" -50 0.2
    near "$high_mm" 0 0.2
    near "$radius_mm" 4.5 0.2
    read -r low_mm high_mm radius_mm < <(drawn cdd0d5)
    near "$radius_mm" 3 0.2
    # A weld from X100 to X120, which is Z-20 to 0 on this lathe.
    awk 'BEGIN { for (x = 100; x <= 120; x += 0.5) for (a = 0; a < 6.28; a += 0.2) print x, 4 * cos(a), 4 * sin(a) }' >welded.xyz
    mill-path --turn 6 --stock welded.xyz --z0 120 -o job.nc
    exits 0 gcode-view job.nc
    read -r low_mm high_mm radius_mm < <(drawn f3e3c8)
    near "$low_mm" -20 0.2
    near "$high_mm" 0 0.2
    exits 0 gcode-view --stock welded.xyz --set lathe_z0_mm=0 job.nc
    says 'the stock is not under this path'
    exits 0 gcode-view --stock welded.xyz -f html job.nc
    says 'name&#34;:&#34;stock' out
    rm welded.xyz
    exits 0 gcode-view job.nc
    says "the job's stock is not drawn"
}

test_a_lathes_load_is_not_made_up() {
    mill-path --turn 20 --stock 22,50 -o job.nc
    exits 1 gcode-view --color load job.nc
    says "only a mill's load is simulated"
    exits 1 adapt-feed --engagement --loads job.nc
    says "only a mill's load is simulated"
}

test_turned_bar_has_its_size_in_the_simulator() {
    mill-path --turn 20 --stock 24,40 --dialect pipecam --feed-per-turn 0.4 --finish-per-turn 0.3 |
        gsend -d sim --sim '--shaft 24,40 --surface true.csv'
    # The simulated shaft and its centre give way by a few hundredths.
    awk -F, 'NR > 1 && $1 > -39 && ($2 < 19.99 || $2 > 20.06) { exit 1 } END { if (NR < 5) exit 1 }' true.csv
}

# A helix from X40 to X52, whose top is at a radius of 32 about Y0 Z0.
wrapped_weld() {
    printf '%s\n' ';pipecam:begin 1' ';pipecam:profile waam' ';pipecam:set machine.kinematics=rotary' \
        ';pipecam:set process.bead_width_mm=6' ';pipecam:rotary center=0,0' 'G21 G90' 'G0 Z45' 'G0 X40 Y0 A0' 'G0 Z32' \
        'M4 S5' G93 'G1 X52 A1080 F1.06' G94 M5 'G0 Z45' ';pipecam:end'
}

test_wrapped_weld_is_turned_where_it_lies() {
    wrapped_weld >weld.gcode
    exits 0 mill-path --turn 60 --stock weld.gcode --stock-margin 1 --json
    near "$(jq .removed_mm3 out)" '3.14159 * (33 ^ 2 - 30 ^ 2) * 20' 60
    json_is '.z_mm[0] > 32 and .z_mm[0] < 36 and .z_mm[1] > 56 and .z_mm[1] < 60'
    says 'all from Z56.0 to 36.0 is turned to 60 mm, a collar or a shoulder too'
    exits 0 mill-path --turn 60 --stock weld.gcode --stock-margin 1 --json --z0 100
    says 'Z0 is at X100 .* holds its -X end'
    json_is '.z_mm[0] > -68 and .z_mm[1] < -40'
    exits 0 mill-path --turn 60 --stock weld.gcode --stock-margin 1 --json --set chuck_side=right --set chuck_face_mm=50
    json_is '.z_mm[0] == -48 and .z_mm[1] < -32'
    says 'holds its \+X end'
    exits 1 mill-path --turn 70 --stock weld.gcode
    says 'there is nothing to turn'
    program 'G0 X0 Y0 Z50|S900 M3|G1 Z30 F100|X60'
    exits 1 adapt-feed --engagement --tool-diameter 6 --stock weld.gcode --part 0,-30,-30,99,30,30 in.nc
    says 'goes round a shaft'
}

test_jaws_in_a_scan_are_not_taken_for_weld() {
    awk 'BEGIN { for (x = 0; x <= 80; x += 0.5) for (a = 0; a < 360; a += 3) {
        r = x < 15 ? 30 : x > 40 && x < 50 ? 12 : 10; print x, r * cos(a / 57.2958), r * sin(a / 57.2958) } }' >scan.xyz
    exits 1 mill-path --turn 20 --stock scan.xyz
    says 'more like a chuck or a bed than a weld; give --between'
    exits 0 mill-path --turn 20 --stock scan.xyz --between 20,80 --json
    json_is '.z_mm[0] > 35 and .z_mm[1] < 55'
    exits 0 mill-path --turn 20 --stock scan.xyz --between 20,80
    holds "$(sed -n 's/^G0 X//p' out | head -n 1) > 60"
    awk '$3 > 1' scan.xyz >half.xyz
    exits 0 mill-path --turn 20 --stock half.xyz --between 20,80
    says 'does not go all round'
}

test_what_cannot_be_turned_is_refused() {
    box 0 0 0 50 20 20 >block.stl
    exits 1 mill-path --turn block.stl --stock 40,50
    says 'not round about a line along X, Y or Z'
    exits 1 mill-path --turn 20
    says 'give --stock'
    exits 1 mill-path --turn 20 --stock 22,50 --entering-angle 100 --point-angle 80
    says 'minor edge would rub'
    exits 2 mill-path --turn 20 --stock 22,50 --tool-diameter 6
    exits 2 mill-path block.stl --stock 0,0,0,50,20,22 --tool-diameter 6 --nose-radius 0.4
}

test_drawing_in_other_units_than_its_stock_is_doubted() {
    turn_random_shaft 1 mesh
    exits 0 mill-path --turn shaft.obj --stock welded.obj
    never_says 'must be in mm'
    awk '$1 == "v" { $2 /= 25.4; $3 /= 25.4; $4 /= 25.4 } 1' shaft.obj >inches.obj
    mill-path --turn inches.obj --stock welded.obj >out 2>err || true
    says 'both must be in mm'
}

# stepped RADIUS...: a mesh along X, with 20 mm of each radius.
stepped() {
    awk -v radii="$*" 'BEGIN { steps = split(radii, r); n = 48
        for (i = 0; i < 2 * steps + 2; i++) for (k = 0; k < n; k++) {
            radius = r[int((i + 1) / 2)]; a = k * 6.2831853 / n
            print "v", 20 * int(i / 2), radius * cos(a), radius * sin(a)
            if (i) print "f", i * n + k + 1 - n, i * n + (k + 1) % n + 1 - n, i * n + (k + 1) % n + 1, i * n + k + 1 } }' |
        sort -s -r -k 1,1
}

test_misplaced_stock_and_the_jaws_are_warned_of() {
    stepped 15 15 10 10 >shaft.obj
    stepped 15 15 12 10 >welded.obj
    exits 0 mill-path --turn shaft.obj --stock welded.obj
    never_says warning
    stepped 10 12 15 15 >reversed.obj
    exits 0 mill-path --turn shaft.obj --stock reversed.obj
    says 'from Z-80.0 to -40.0 this lies up to 5.00 mm under the drawing'
    stepped 16 15 10 10 >held.obj
    exits 0 mill-path --turn shaft.obj --stock held.obj
    says 'the chuck holds the end at Z-80.0'
    exits 0 mill-path --turn shaft.obj --stock held.obj --set chuck_face_mm=8 --json
    never_says 'the chuck holds the end'
    json_is '.z_mm[0] >= -70'
    exits 0 mill-path --turn shaft.obj --stock welded.obj --between -25,-35
    says 'beyond the stretch that may be cut'
    exits 1 mill-path --turn shaft.obj --stock welded.obj --between 40,60
    says 'the part is from Z-80.0 to 0.0, and none of that may be cut'
    exits 1 mill-path --turn 30,50 --stock 34,50
    says 'one diameter'
}

test_real_tube_is_found_round_and_skimmed() {
    needs_shared
    exits 0 mill-path --turn "$SHARED/data/mesh/tube-round.stl" --stock 10,5 --json
    near "$(jq .removed_mm3 out)" '3.14159 * (25 - 2.54 ^ 2) * 5 - 0.1373 * 6.283 * 2.72' 0.2
    near "$(jq .z0_mm out)" 60.96 0.001
}
