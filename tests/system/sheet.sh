# shellcheck shell=bash
# shellcheck disable=SC2016 # the dollars are jq's
# gcode-lint --sheet.

# sheet_is 'JQ CONDITION' OPTION...: of in.nc. close(x) is within a part in a thousand.
sheet_is() {
    exits 0 gcode-lint -q --sheet sheet.json "${@:2}" in.nc
    json_is "def close(\$x): (. / \$x - 1 | fabs) < 0.001; .sheet | $1" sheet.json
}

# Two layers, of 20 s at 10 mm/s and 40 s at 5, with 1 s of gas before each and 2 s after.
two_layers() {
    program 'G21|G0 X0 Y0 Z2|M8|G4 P1|M4 S6|G1 X200 F600|M5|G4 P2|M9|G4 P90|G0 Z4|M8|G4 P1|M4|G1 X0 F300|M5|G4 P2|M9'
}

STATED=(-p waam --set current_a=200 --set voltage_v=25)

test_figures_are_those_of_the_closed_forms() {
    two_layers
    local prices=(--set wire_per_kg=4 --set gas_per_m3=10 --set machine_per_h=72 --set energy_per_kwh=0.3)
    sheet_is '(.arc_time_s | close(60)) and .wait_time_s == 90 and .arc_starts == 2 and .time_s > 156 and .time_s < 157
        and (.heat_input_kj_mm | .min == 0.4 and .mean == 0.6 and .max == 0.8)
        and (.travel_speed_mm_min | .min == 300 and .mean == 400 and .max == 600)
        and (.wire_length_m | close(6)) and (.wire_mass_kg | close(600 * 3.14159 * 0.06 * 0.06 * 7.85 / 1000))
        and (.gas_l | close(66 / 60 * 12)) and (.energy_kwh | close(5 / 60))
        and (.time_s as $s | .cost | close(0.05327 * 4 + 0.132 + $s * 0.02 + 0.025))
        and [.layers[] | .heat_input_kj_mm] == [0.4, 0.8] and (.layers[1].rest_s | . > 93 and . < 93.5)
        and .basis.current_a == "profile" and .basis.wire_speed_m_min == "program"' \
        "${STATED[@]}" "${prices[@]}" --set gas_flow_l_min=12
    json_is '.stats | .heat_input_kj_mm.mean == 0.6 and .arc_time_s > 60' sheet.json
}

# With no losses, after a long pause the bead's 80 kJ lie evenly in the plate and the bead.
test_interpass_temperature_keeps_the_heat_balance() {
    two_layers
    sed -i 's/P90/P9000/' in.nc
    sheet_is '.layers[0].start_c == 50 and (.interpass_c.max - 50 - 80000 / (0.004 * (100 * 100 * 10 + 2000 * 1.131)) | fabs) < 2' \
        "${STATED[@]}" --set convection_w_m2_k=0 --set emissivity=0 --set capacity_j_cm3_k=4 --set efficiency=1 \
        --set plate_length_mm=100 --set plate_width_mm=100 --set plate_thickness_mm=10 --set ambient_c=50
}

# 10 mm at up to 100 mm/s and 100 mm/s2 take 2 sqrt(10 / 100) s, and the wire runs all that time.
test_wire_runs_on_while_the_machine_accelerates() {
    program 'G21 M8|G0 X0 Y0 Z2|M4 S6|G1 X10 F6000|M5 M9'
    sheet_is '(.arc_time_s | close(0.63246)) and (.wire_length_m | close(0.063246))' \
        -p waam --set x.acceleration_mm_s2=100
}

test_cold_wire_is_the_profiles_and_a_mig_current_follows_its_wire() {
    program 'G21 M8|G0 X0 Y0 Z2|M3 S150|G1 X100 F100|M5 M9'
    sheet_is '.source == "tig" and (.wire_length_m | close(1.5)) and (.heat_input_kj_mm.mean | close(0.6 * 16 * 0.15 * 0.6))' \
        -p waam --set source=tig --set wire_feed_m_min=1.5
    program 'G21 M8|G0 X0 Y0 Z2|M4 S6|G1 X50 F600|G1 X100 S3|M5 M9'
    sheet_is '.current_a | .max == 200 and .min > 100 and .min < 140' "${STATED[@]}"
}

test_sheet_shows_that_waits_cure_a_hot_part() {
    box 0 0 0 60 5 10 | stl-slice | zigzag-path >in.nc
    sheet_is '.interpass_c.max > 400 and .wait_time_s == 0 and (.notes.interpass_c | test("too hot before 4 of 5"))'
    adapt-feed --heat --set margin_pct=0 -i in.nc 2>err
    sheet_is '.interpass_c.max <= 250 and .interpass_c.min > 235 and (.notes.interpass_c | test("too hot") | not)'
    near "$(jq .sheet.wait_time_s sheet.json)" "$(awk '/^;cool/ { getline; sum += substr($2, 2) } END { print sum }' in.nc)" 0.01
}

test_what_is_not_known_is_said_to_be() {
    program 'G20|G0 X0 Y0 Z0.08|M4|G1 X10 F20|M5|M0|G0 Z0.16|M4|G1 X0|M5'
    sheet_is '(.arc_time_s | close(60)) and ([.heat_input_kj_mm.max, .interpass_c.max, .wire_mass_kg, .cost] | unique) == [null]
        and ([.basis | .heat_input_kj_mm, .current_a, .wire_mass_kg, .cost] | unique) == ["unknown"]
        and (.notes.time_s | test("1 stop")) and (.notes.gas_l | test("no M8")) and (.gas_l | close(65 / 60 * 15))' -p waam
    sheet_is '(.heat_input_kj_mm.mean | close(4 / (20 * 25.4 / 60))) and .wire_mass_kg == null and .cost == null' \
        "${STATED[@]}" --set wire_per_kg=4 --set machine_per_h=60
    two_layers
    sheet_is '.basis.current_a == "estimated" and .gas_cost == null and (.notes.cost | test("only of what has a price"))' \
        -p waam --set wire_per_kg=4
    sheet_is 'has("time_s") and (has("wire_mass_kg") | not)'
    says 'no torch is lit.*-p waam'
}

test_weave_and_turntable_leave_the_heat_input_as_it_is() {
    box 0 0 0 200 5 2 | stl-slice >outline.nc
    local mean
    mean=$(zigzag-path outline.nc | gcode-lint --json | jq .stats.heat_input_kj_mm.mean)
    zigzag-path --set weave_width_mm=3 outline.nc >in.nc
    sheet_is "(.heat_input_kj_mm.mean / $mean - 1 | fabs) < 0.03"
    zigzag-path outline.nc | cart2cyl --center 0,80 >in.nc 2>err
    sheet_is ".heat_input_kj_mm.mean | close($mean)"
}

test_page_stands_alone_and_the_job_passes_through() {
    box 0 0 0 30 30 4 | stl-slice | zigzag-path >job.gcode
    gcode-lint --sheet page.html <job.gcode >passed.gcode
    cmp passed.gcode job.gcode
    says '<svg' page.html
    says '<th>Arc starts</th><td>[1-9]' page.html
    sed 's/ href="data:[^"]*"//' page.html >bare.html
    never_says '<script|href=|src=|nan' bare.html
    cp job.gcode '<b>&.nc'
    gcode-lint -q --sheet page.html '<b>&.nc'
    says '&#60;b&#62;&#38;.nc' page.html
    never_says '<b>' page.html
}

test_no_sheet_is_written_of_a_broken_job_or_over_one() {
    box 0 0 0 30 30 2 | stl-slice | zigzag-path >job.gcode
    echo old >page.html
    head -n -1 job.gcode | exits 1 gcode-lint --sheet page.html
    same "$(cat page.html)" old
    exits 1 gcode-lint --sheet nowhere/page.html <job.gcode
    never_says pipecam:end out
    exits 2 gcode-lint --sheet page.html job.gcode job.gcode
    gcode-lint --sheet job.gcode job.gcode 2>err && fail "the job was overwritten"
    says pipecam:end job.gcode
}

test_sheet_of_a_long_job_is_short() {
    not_sanitized
    awk 'BEGIN { print "G21 M8"; for (layer = 1; layer <= 600; layer++) {
        printf "G0 Z%g\nG0 X30 Y0\nM4 S3\nG2 I-30 P10 F600\nM5\nG4 P20\n", 2 * layer } }' >in.nc
    gcode-lint -q -p waam --ignore travel --sheet page.html in.nc
    says 'data:image/png;base64,iVBOR' page.html
    says 'One layer in 2 is drawn' page.html
    says '<td>585 to 599</td><td>1200</td>' page.html
    holds "$(wc -c <page.html) < 2000000"
}
