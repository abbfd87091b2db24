# shellcheck shell=bash
# shellcheck disable=SC2016 # the dollars are awk's and the templates'
# gcode-post for G-code controllers, and gsend with a post. robots.sh has the robots.

weld() {
    { box 0 0 0 24 24 4 && box 40 0 0 60 20 4; } | stl-slice "$@" | zigzag-path
}

# posts_to POST 'LINE|LINE...' [OPTION...]: what it makes of in.nc, less comments, modes and the end.
posts_to() {
    exits 0 gcode-post --for "$1" "${@:3}" in.nc
    same "$(tr -d '\r' <out | grep -vE '^(;|%|O1000|\(in\)|G17 G21|G21$|G90$|G64( P0.01)?$|M2$|M30$|M400$)' |
        paste -sd '|')" "$2"
}

# events MS_PER_P S_SCALE: the moves and events of the plain G-code on standard input, by awk alone.
events() {
    tr -d '\r' | awk -v per_p="$1" -v scale="$2" '{ sub(/[;(].*/, ""); sub(/^N[0-9]+ /, "") }
        { for (i = 1; i <= NF; i++) word[substr($i, 1, 1)] = substr($i, 2) + 0 }
        /^M[347]( |$)/ && !lit { print "on"; lit = 1 }
        /S[0-9]/ { printf "level %.3f\n", word["S"] * scale }
        /^M5/ { print "off"; lit = 0 }
        /^M[89]$/ { print $1 }
        /^G4 / { printf "dwell %.0f\n", word["P"] * per_p }
        /^G[01] / { printf "%s %.3f %.3f %.3f %s\n", $1, word["X"], word["Y"], word["Z"], $1 == "G1" ? word["F"] : "" }'
}

test_each_gcode_post_keeps_a_welds_path_and_events() {
    weld | adapt-feed --heat >job.gcode
    same "$(events 1000 1 <job.gcode | grep -c '^on')" 4
    # The source's full scale is 20 m/min.
    for row in linuxcnc:1000:1 grbl:1000:50 mach3:1000:50 fanuc:1:50 marlin:1:12.75; do
        IFS=: read -r post ms_per_p scale <<<"$row"
        exits 0 gcode-post --for "$post" --with line_step=10 --with decimals=4 job.gcode -o job.nc
        # A post may round a level to a whole number, and a half either way.
        paste <(events 1000 "$scale" <job.gcode) <(events "$ms_per_p" 1 <job.nc) |
            awk -F'\t' '$1 != $2 && !($0 ~ /^level .*\tlevel / && (substr($1, 7) - substr($2, 7)) ^ 2 <= 0.25)' >unlike
        same "$(head -n 3 unlike)" ''
        never_says '^(N[0-9]+ )?M[47]( |$)' job.nc
        exits 0 gcode-lint --dialect "$post" job.nc
    done
}

test_a_weld_planned_for_a_shops_controller_loads_there() {
    weld --set dialect=linuxcnc | adapt-feed --heat | gcode-lint --strict >job.ngc
    same "$(tail -n 2 job.ngc | head -n 1)" 'M2 ;pipecam:close'
    same "$(grep -c '^M2' job.ngc)" 1
    never_says '^M[47]( |$)' job.ngc
    # It is still MIG to the tools and to our firmware, and can still be joined.
    weld | adapt-feed --heat >own.gcode
    diff <(gsend -n job.ngc) <(gsend -n own.gcode)
    cat job.ngc job.ngc | gcode-lint | gcode-lint --json >twice
    gcode-lint --json own.gcode >out
    near "$(jq .stats.wire_mm twice)" "2 * $(jq .stats.wire_mm out)" 0.001
    exits 1 gcode-lint --strict --dialect linuxcnc own.gcode
    says 'to linuxcnc this is a spindle in reverse'
}

test_a_laser_does_not_switch_grbls_mist_on() {
    weld --set source=laser >job.gcode
    says '^M7 S80' job.gcode
    exits 0 gsend -n --protocol grbl job.gcode
    says '^M3S80$' out
    never_says '^M7' out
    exits 0 gcode-post --for grbl job.gcode
    says '^M3 S800$' out
    never_says '^M7' out
}

test_each_controller_gets_its_own_spelling() {
    program 'G21|T2 M6|S900 M3 M8|G0 X1 Y2 Z3|G4 P1.5|G1 X5 F100|G0 Z9|G1 Z3 S800|M2'
    posts_to fanuc 'T2 M6|M3 S900|M8|G0 X1. Y2. Z3.|G4 P1500|G1 X5. F100.|G0 Z9.|G1 Z3. S800|M5|M9'
    posts_to marlin 'M5|M0 Change to tool 2|M3 S230|M8|G0 X1 Y2 Z3 F6000|G4 P1500|G1 X5 F100|G0 Z9 F6000|M3 S204|G1 Z3 F100|M5|M9' \
        --with full_level=1000
    never_says '^M(2|30)$' out
    program 'G20|G0 X0 Y0 Z1|G61|G1 X1 F10|G64 P0.01|G1 X2'
    posts_to linuxcnc 'G0 X0 Y0 Z25.4|G61|G1 X25.4 F254|G64 P0.254|G1 X50.8'
    posts_to grbl 'G0 X0 Y0 Z25.4|G61|G1 X25.4 F254|G1 X50.8'
    program 'G21|T1 M6|G0 X0 Y0|G43 H1 Z10|G1 Z0 F100'
    posts_to fanuc 'T1 M6|G0 X0. Y0.|G0 G43 H1 Z10.|G1 Z0. F100.'
}

test_what_would_mean_something_else_is_refused_at_its_line() {
    program 'G21|G81 X1 Y1 Z-1 R1 F100|X2|G80|G91 G28 Z0'
    exits 1 gcode-post --for marlin in.nc
    says '^in.nc:5:.*G28 means something else to marlin'
    same "$(wc -c <out)" 0
    program 'G21|G0 X1|G38.2 Z-5 F50'
    exits 1 gcode-post --for fanuc in.nc
    says '^in.nc:3:.*G38.2 does not exist for fanuc'
    program 'G21|G0 X1|M30|G0 X2'
    exits 1 gcode-post --for linuxcnc in.nc
    says '^in.nc:4:.*after the program.s end'
    program 'G21|M123 P4|G0 X1'
    posts_to linuxcnc 'M123 P4|G0 X1'
    says 'M123 is not known here, and is passed on'
    exits 1 gcode-post --for grbl in.nc
    box 0 0 0 9 9 1 | stl-slice -p fdm | zigzag-path >print.gcode
    exits 1 gcode-post --for grbl print.gcode
    says 'post a print for marlin'
    weld | gcode-post --for grbl >posted.nc
    exits 1 gcode-post --for grbl posted.nc
    says 'posted already'
    exits 1 gsend -d sim posted.nc
    says 'posted for another controller'
    weld | head -n 30 | exits 1 gcode-post --for grbl
    same "$(wc -c <out)" 0
}

test_a_print_keeps_its_commands_and_comments() {
    printf '; thumbnail begin 1x1 4\nM104 S200\nM117 Hi (you)\nM900 K0.05\nG28 X\nM83\nG1 X1 Y1 E.5 F900\n' >in.nc
    posts_to marlin 'M104 S200|M117 Hi (you)|M900 K0.05|G28 X|M83|M83|G1 X1 Y1 E0.5 F900'
    says '^; thumbnail begin 1x1 4$' out
}

test_arcs_become_lines_where_a_post_has_none() {
    program 'G21|G0 X10 Y0 Z0|G3 X0 Y10 I-10 F100|G18 G2 X5 Z5 I5|G17 G3 X5.0004 Y10.0002 R9'
    for options in arcs=none decimals=2; do
        exits 0 gcode-post --for linuxcnc --with tolerance_mm=0.05 --with "$options" in.nc
        never_says '^G[23] ' out
        events 1 1 <out | awk '$4 == 0 && NR > 1 { r = sqrt($2 ^ 2 + $3 ^ 2); middle = sqrt(($2 + x) ^ 2 + ($3 + y) ^ 2) / 2
            if (r > 10.01 || middle < 9.95) bad++; n++ } { x = $2; y = $3 } END { exit bad || n < 8 }'
    done
    exits 0 gcode-post --for marlin in.nc
    same "$(grep -E '^G([23] |1[789])' out)" 'G3 X0 Y10 I-10 J0 F100'
}

test_a_jobs_text_cannot_become_a_command() {
    printf '%s\n' G21 ';py,import os' '; LOGOPEN,/etc/x' ';a) M3 S9 (b %' '(MSG, ?! ~ ; 5%)' $';\xc3\xa4\x18\x85' \
        ";$(printf 'x%.0s' {1..197}) abort,now" 'G0 X1' >in.nc
    exits 0 gcode-post --for linuxcnc --name 'py,M3 (x' in.nc
    never_says '^[;(] *([pP][yY]|LOG|abort)' out
    same "$(grep -c NOTE out)" 3
    for post in fanuc mach3; do
        exits 0 gcode-post --for "$post" --name '%) M3 (' in.nc
        same "$(tr -d '\r' <out | sed -E 's/\([^()%;]*\)$//' | grep -vE '^(%|O1000 |G17.*|G21|G90|G64|M30|)$' | tr -d .)" 'G0 X1'
    done
    exits 0 gcode-post --for grbl in.nc
    same "$(LC_ALL=C tr -d '\n -}' <out | wc -c)" 0
    never_says '[?!]' out
}

test_a_post_is_a_file_that_a_user_edits() {
    program 'G21|G0 X0 Y0 Z2|M8 M4 S5|G1 X9 F600|X12 S10|S3|G4 P0.4|M5 M9'
    gcode-post --for linuxcnc --show-post >copy.yaml
    diff <(gcode-post -p waam --for copy in.nc) <(gcode-post -p waam --for linuxcnc in.nc)
    mkdir shop
    printf '%s\n' 'extend: linuxcnc' 'io: {arc_delay_s: "0,25"}' 'source: {at_zero: 1, at_full: 9}' 'code:' \
        $'  arc_on: M64\xc2\xa0P0' '  arc_off: M65 P0' '  set_point: M68 Q${set_point}' \
        '  moving_set_point: M67 Q${set_point:0}' >shop/torch.yaml
    printf 'extend: waam\nmachine: {post: torch}\n' >shop/machine.yaml
    local wanted='G0 X0 Y0 Z2|M8|M68 Q3|M64 P0|G4 P0.25|G1 X9 F600|M67 Q5|G1 X12|M68 Q2.2|G4 P0.4|M65 P0|M9'
    posts_to shop/torch.yaml "$wanted" -p waam
    gcode-post -p shop/machine.yaml in.nc | cmp - out
    exits 1 gcode-post -p waam --for shop/torch --with full_level=8 in.nc
    says '^in.nc:5:.*S10 is beyond'
    posts_to linuxcnc 'G0 X0 Y0 Z2|M8|M68 E1 Q12|M3 S5|G1 X9 F600|M68 E1 Q13|G1 X12|M68 E1 Q11|G4 P0.4|M5|M9' \
        -p waam --with 'jobs=3.05=11 5=12 10=13'
    exits 1 gcode-post -p waam --for linuxcnc --with 'jobs=5=12 10=13' in.nc
    says '^in.nc:6:.*no job of the source is within 3% of S3'
    exits 0 gcode-post -p waam --for linuxcnc --with arc_ok_input=2 in.nc
    same "$(sed -n '/^M3/,/endif/p' out | paste -sd '|')" \
        'M3 S5|M66 P2 L3 Q2|o<arc1> if [#5399 LT 0]|M5|M9|(ABORT, No arc at bead 1)|o<arc1> endif'
}

test_a_faulty_post_is_refused_at_its_line() {
    program 'G21|G0 X1'
    while IFS='|' read -r line cause; do
        printf 'extend: grbl\ncode:\n  %s\n' "$line" >mine.yaml
        exits 1 gcode-post --for mine.yaml in.nc
        says "^mine.yaml:3:.*$cause"
    done <<'END'
dwell: G4 P${secnds}|did you mean 'seconds'
dwell: G4 P${seconds|without its '}'
dwell: G4 X${x}|only a post of poses
start: (${text})|only a comment
start: ${code.start}|is there a loop
gass_on: M8|did you mean 'code.gas_on'
arc_off: ""|every weld needs it
END
    echo 'extend: ./two' >one.yaml
    echo 'extend: ./one' >two.yaml
    exits 1 gcode-post --for one in.nc
    says 'more than 8 deep'
    printf 'version: 2\nextend: grbl\n' >mine.yaml
    exits 1 gcode-post --for mine in.nc
    says 'reads version 1'
    echo 'extend: grbl' >mine.yaml
    exits 2 gcode-post --for mine.yaml in.nc -o mine.yaml
    exits 1 gcode-post in.nc
    says 'name a post with --for'
}

test_a_long_program_is_cut_between_beads() {
    weld >job.gcode
    gcode-post --for fanuc job.gcode >whole.nc
    local kib=$(($(wc -c <whole.nc) * 2 / 3 / 1024)) options=(--for fanuc --with line_step=5)
    exits 0 gcode-post "${options[@]}" --with "max_kib=$kib" job.gcode -o job.nc
    local parts=(JOB_*.nc)
    holds "${#parts[@]} >= 2"
    same "$(grep -o 'M98 P[0-9]*' job.nc | cut -c 6-)" "$(grep -ho '^O[0-9]*' "${parts[@]}" | cut -c 2-)"
    diff <(events 1 1 <whole.nc) <(cat "${parts[@]}" | events 1 1)
    for part in "${parts[@]}"; do
        holds "$(wc -c <"$part") <= $kib * 1024"
        same "$(events 1 1 <"$part" | grep -E '^(on|off|M[89])' | tail -n 1)" M9
    done
    rm "${parts[@]}"
    exits 1 gcode-post "${options[@]}" --with "max_kib=$kib" job.gcode
    says 'name a file with -o'
    exits 1 gcode-post "${options[@]}" --with max_lines=20 job.gcode -o short.nc
    says 'cannot end while the tool works'
    exits 1 gcode-post --for grbl --with "max_kib=$kib" job.gcode -o short.nc
    says 'no subprograms'
    exits 2 gcode-post "${options[@]}" --with "max_kib=$kib" --name job job.gcode -o JOB_002.nc
    same "$(echo ./*.nc)" './job.nc ./whole.nc'
}

test_gsend_applies_the_profiles_post() {
    weld >job.gcode
    for row in grbl:1000 marlin:1; do
        gcode-post --for "${row%:*}" job.gcode | events "${row#*:}" 1 >posted
        gsend -n --set "post=${row%:*}" job.gcode | sed -E 's/ //g; s/(.)([A-Z])/\1 \2/g' | events "${row#*:}" 1 | diff posted -
    done
    exits 0 gsend -d sim --set post=grbl job.gcode
    says 'the post grbl is not for the pipecam firmware'
    exits 1 gsend -n --protocol marlin --set post=grbl job.gcode
    says 'is not for marlin'
    printf 'extend: grbl\ncode: {arc_on: M64 P0, arc_off: M65 P0}\n' >aux.yaml
    exits 1 gsend -n --set post=aux job.gcode
    says 'switches only the spindle.s output off'
}

test_gsend_resumes_a_bead_by_the_post() {
    program 'G21|G0 X0 Y0 Z2|M8|M4 S5|G1 X9 F600|G1 X12|M5|M9'
    printf 'extend: grbl\ncode:\n  start: "G0 Z50\\nM64 P2"\n  gas_on: M64 P1\n  gas_off: M65 P1\n' >mine.yaml
    exits 0 gsend -n -p waam --set post=mine in.nc
    same "$(paste -sd '|' out)" 'G0 Z50|M64 P2|G21|G0X0Y0Z2|M64 P1|M3 S250|G1X9F600|G1X12|M5|M65 P1|M2'
    exits 0 gsend -n -p waam --set post=mine --from-line 6 in.nc
    same "$(grep -E '^M|Z50' out | paste -sd '|')" 'M64 P2|M64 P1|M3 S250|M5|M65 P1|M2'
}

test_a_stop_switches_the_posts_own_outputs_off() {
    program 'G21|G0 X0 Y0 Z2|M8|M4 S5|G1 X90 F60|M5|M9'
    printf 'extend: marlin\ncode: {gas_on: M106 S200, gas_off: M106 S0}\n' >mine.yaml
    STANDIN_TRACE=trace start_standin marlin
    gsend -d port -p waam --set post=mine in.nc 2>err &
    eventually awk '$6 == 1 && $2 > 0.1 { found = 1 } END { exit !found }' trace
    kill $!
    wait $! || true
    end_standin
    says 'its tool is off'
    same "$(grep -E '^M(106|3|5)( |$)' executed | uniq | paste -sd '|')" 'M106 S200|M3 S64|M5|M106 S0'
}

test_a_printer_gets_a_mills_lines_one_code_at_a_time() {
    program 'G21 G90|S500 M3|G0 X1 Y1|X20|G1 X3 F100 M8|G91 G1 X1|S200|F200|Y2 S300|M5 M9|M3|G4 P1.5 M5'
    exits 0 gsend -n -p mill --protocol marlin in.nc
    same "$(paste -sd '|' out)" 'G21|G90|M3 S500|G0 X1 Y1|G0 X20|M8|G1 X3 F100|G91|G1 X1|M3 S200|G1 F200|M3 S300|G1 Y2|M5|M9|M3 S300|M5|G4 P1500'
}

test_a_list_of_poses_keeps_a_first_lift_and_may_lack_z() {
    program 'G21|G0 Z13|G0 X5 Y6 Z2|M3 S9|G1 X7 F600|M5'
    exits 0 gcode-post --for csv in.nc
    same "$(grep -E 'rapid|line' out | cut -d, -f1-3 | paste -sd '|')" '5,6,13|5,6,2|7,6,2'
    program 'G21|G0 X5 Y6|M3 S9|G1 X7 F600|M5'
    exits 0 gcode-post --for csv in.nc
    same "$(grep -E 'rapid|line' out | cut -d, -f1-3 | paste -sd '|')" '5,6,|7,6,'
    exits 1 gcode-post --for rapid in.nc
    says '^in.nc:4:.*put a G0 with X, Y and Z'
}

test_a_torch_without_a_set_point_draws_a_warning() {
    program 'G21|G0 X5 Y6|M3|G1 X7 F600|M5'
    exits 0 gcode-post -p waam --for grbl in.nc
    says '^in.nc:3:.*set point of 0'
}

test_a_laser_is_dark_in_rapids_and_scaled_on_other_controllers() {
    program 'G21 G90|G0 X0 Y0|M4 S0|G1 X10 S500 F1000|G0 X20|G1 X30 S1000|G4 P1|M5'
    posts_to grbl 'G21 G90|G0 X0 Y0|M4 S0|G1 X10 F1000 S500|G0 X20|G1 X30 S1000|G4 P1|M5' -p laser
    posts_to linuxcnc 'G21 G90|G0 X0 Y0|M3 S0|S500|G1 X10 F1000|S0|G0 X20|S1000|G1 X30|S0|G4 P1|M5' -p laser
    local wanted='G0 X0 Y0 F6000|M3 S0|M3 S128|G1 X10 F1000|M3 S0|G0 X20 F6000|M3 S255|G1 X30 F1000|M3 S0|G4 P1000|M5'
    posts_to marlin "$wanted" -p laser
    exits 0 gsend -n -p laser --set post=marlin in.nc
    same "$(grep -vE '^(G21|G90|M400)$' out | paste -sd '|')" "$wanted"
    exits 1 gsend -n -p laser --protocol marlin in.nc
    says '^in.nc:5:.*keep the beam on'
}

test_a_mills_end_and_speed_suit_marlin() {
    program 'G21|S12000 M3 M8|G91 G1 X5 F100|M30'
    exits 0 gsend -n -p mill --protocol marlin in.nc
    same "$(paste -sd '|' out)" 'G21|M3 S12000|M8|G91|G1 X5 F100|M5|M9|G90'
    says 'takes S only up to 255'
    exits 0 gsend -n -p mill --set post=marlin in.nc
    says '^M3 S128$' out
    never_says '^M30|S12000' out
}

test_a_stop_at_the_height_of_the_first_lift_resumes_where_it_was() {
    program 'G21|G0 Z7|G0 X10 Y10|G0 Z2|M8|M4 S5|G1 X90 F120|M5|M9'
    STANDIN_TRACE=trace start_standin grbl
    gsend -d port -p waam --journal journal in.nc 2>err &
    eventually awk '$6 == 1 && $2 > 12 { found = 1 } END { exit !found }' trace
    kill $!
    wait $! || true
    gsend -d port -p waam --journal journal --resume in.nc 2>err &
    eventually grep -q 'going on from' err
    says '^in.nc:7:.*going on from X1[1-9].* Y10.000 Z2.000'
}
