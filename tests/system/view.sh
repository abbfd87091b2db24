# shellcheck shell=bash
# gcode-view. view_page.py drives the page in Chromium, and view_pictures.py measures pictures.

two_layers() {
    printf '%s\n' G21 ';LAYER:0' 'G0 X0 Y0 Z1' ';TYPE:</i><script>alert(1)</script>' 'G1 X40 F100' 'G1 Y20' \
        ';LAYER:1' 'G0 X0 Y0 Z9' $';TYPE:"&\e[2J\xff' 'G1 Y20 F300' 'G2 X40 I20'
}

test_svg_keeps_text_as_text_and_picks_layers() {
    two_layers | gcode-view >all.svg
    never_says $'<script|\e|\xff' all.svg
    says 'stroke-dasharray' all.svg
    two_layers | gcode-view --layer 0 --no-travel >first.svg
    never_says 'stroke-dasharray|&#34;&#38;' first.svg
    says 'layer 0 at Z 1; the path spans 40 x 20 mm' first.svg
    two_layers >job.gcode
    exits 1 gcode-view --layer 5 job.gcode -o none.svg
    says "last is 1"
    exits 2 gcode-view job.gcode -o job.jpg
    [[ ! -e none.svg ]]
}

test_layers_are_found_without_comments() {
    printf 'G21\nG1 Z1 F100\nG1 X5\nG1 Z2\nG1 X0\nG1 Z3\nG1 Y7\n' | gcode-view --layer 2 >out
    says 'layer 2 at Z 3; the path spans 0 x 7 mm' out
}

test_height_map_is_coloured_by_its_sign() {
    printf 'Map 3\r\nx;y;error_mm\r\n0;0;-0,5\r\n1;0;0\r\n0;1;0\r\n1;1;0,5\r\n' | gcode-view >map.svg
    same "$(grep '^<rect' map.svg | tail -n 4 | grep -o '#[0-9a-f]*' | xargs)" '#1f4e9e #f2f0ec #f2f0ec #b0202a'
}

test_log_plots_each_column_and_keeps_a_spike() {
    awk 'BEGIN { print "Timestamp;Current_A;<b>;Temp_C"
        for (i = 0; i < 50000; i++) print i / 100 ";" (i == 31337 ? 300 : 100) ";" i % 7 ";" }' | gcode-view >log.svg
    says '&#60;b&#62;' log.svg
    grep -m 1 'stroke="#2b7bba"' log.svg | grep -oE ',[0-9.]+' | sort -u >heights
    same "$(wc -l <heights)" 2
    holds "$(wc -c <log.svg) < 200000"
}

test_log_with_most_cells_empty_is_a_log() {
    printf '%s\n' 'Timestamp;X_pos;Y_pos;Z_pos;Current_A;Voltage_V;Temp_C;Feed_Rate' '0.7;;;;;;20;' '1.7;;;;;;35.5;' >marlin.csv
    exits 0 gcode-view marlin.csv -o log.svg
    says '2 rows, against Timestamp' log.svg
    says '>Temp_C<' log.svg
}

# Starting Chromium costs more than any one check, so they share it.
test_page_in_chromium() {
    not_sanitized
    /usr/bin/python3 -B "$ROOT/tests/system/view_page.py"
}

test_pictures_by_their_pixels() {
    /usr/bin/python3 -B "$ROOT/tests/system/view_pictures.py"
}

test_page_needs_no_network_and_has_no_text_of_the_job_as_markup() {
    two_layers >'<b>&job.gcode'
    gcode-view '<b>&job.gcode' -o page.html
    never_says 'https?:|<script>alert|<b>&|unsafe-' page.html
    says "default-src 'none'" page.html
}

# key_colours: those of the legend on standard input.
key_colours() {
    grep -oP '^<path stroke="#\K[0-9a-f]+(?=" stroke-width="8")' | xargs
}

features() {
    echo G21
    printf ';TYPE:%s\nG91 G1 X5 F100\n' "$@"
}

test_feature_has_one_colour_whatever_its_name_and_order() {
    local own
    own=$(features WALL-OUTER WALL-INNER WALL-OVERHANG BRIDGE SKIRT SUPPORT SUPPORT-INTERFACE FILL mine | gcode-view | key_colours)
    same "$(xargs -n 1 <<<"$own" | sort -u | wc -l)" 9
    same "$(features 'External perimeter' Perimeter 'Overhang perimeter' 'Bridge infill' Skirt/Brim 'Support material' \
        'Support material interface' 'Internal infill' mine | gcode-view | key_colours)" "$own"
    same "$(features mine 'Sparse infill' 'Support interface' Support Brim Bridge 'Overhang wall' 'Inner wall' 'Outer wall' |
        gcode-view | key_colours | xargs -n 1 | tac | xargs)" "$own"
}

test_faulty_program_is_drawn_and_still_fails() {
    program 'G21|G0 X0 Y0|G1 X40 F100|G1 X1.2.3|G1 Y20|G1 Q'
    exits 1 gcode-view in.nc -o job.svg
    says 'in.nc:4:.* error'
    never_says 'in.nc:6'
    says 'spans 40 x 20 mm' job.svg
    says '>\(1\) error in line 4: ' job.svg
    says '>\(2\) error in line 6: ' job.svg
    exits 1 gcode-view -f png in.nc
    same "$(tail -c 8 out | head -c 4)" IEND
    # Cut short, with only travel before the fault, and with nothing at all.
    printf ';pipecam:begin 1\nG21\nG1 X5 F100\n' | exits 1 gcode-view
    says '>\(1\) error' out
    printf 'G21\nG0 X0 Y0\nG0 X5\nG1 X9\n' | exits 1 gcode-view
    says 'error in line 4' out
    echo 'not a program' | exits 1 gcode-view -o none.svg
    [[ ! -e none.svg ]]
}

test_linters_error_is_marked_and_does_not_fail() {
    program 'G21|G0 X0 Y0 Z1|M3 S900|G1 X700 F100|M5'
    exits 0 gcode-view -p mill in.nc
    says '>\(1\) error in line 4: .*X' out
}

test_laser_is_drawn_by_its_power_with_gaps_at_s0() {
    program 'G21 G90|G0 X0 Y0|M4 S0|G1 X10 S255 F1000|G1 X20 Y5 S0|G1 X30 S128|M5'
    for profile in '' '-p laser' '-p mill --set tool=laser'; do
        # shellcheck disable=SC2086 # several words, or none
        exits 0 gcode-view $profile in.nc
        says 'power, S' out
        same "$(grep -oP '^<path stroke="#\K[0-9a-f]+(?=" stroke-width="1.2")' out | xargs)" '2b1810 b85f26'
    done
}

# map_colours AWK-VALUE: of the least and greatest but one of 1,000 cells, whose index is i.
map_colours() {
    awk "BEGIN { print \"x,y,error\"; for (i = 0; i < 1000; i++) print i % 40 \",\" int(i / 40) \",\" ($1) }" | gcode-view >map.svg
    grep '^<rect' map.svg | tail -n 1000 | sed -n '2p; 999p' | grep -o '#[0-9a-f]*' | xargs
}

test_map_scale_fits_its_data() {
    same "$(map_colours '3 + int(i / 100) / 100')" '#3b2a80 #f0c020'
    says '>3.09<' map.svg
    same "$(map_colours '-int(i / 100)')" '#f2f0ec #1f4e9e'
    never_says '>9<' map.svg
    same "$(map_colours 'i == 500 ? 80 : int(i / 100) - 4.5')" '#1f4e9e #b0202a'
    says '>&#62; 4.5<' map.svg
    says 'from -4.5 to 80' map.svg
}

test_log_without_numbers_for_its_time_is_drawn_by_rows() {
    printf 'time_s,current_a,volts,temp_c\n0 s,150,20,\n0.5 s,151,20,\n1 s,153,21,\n' | gcode-view >log.svg
    says "against the row&#39;s number; no numbers in time_s, temp_c" log.svg
    never_says '[M" ][0-9]{5}|>temp_c<' log.svg
}
