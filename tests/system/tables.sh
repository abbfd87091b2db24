# shellcheck shell=bash
# Tables as instruments and spreadsheets write them, through the tools that read them.

# laid_out WAY <CSV: a table with a plain header, as some other program would have saved it.
laid_out() {
    case $1 in
    notes) sed '2,$s/$/,probed twice/' ;;
    unheaded_names) awk '{ print (NR > 1 ? "P" NR "," : "") $0 }' ;;
    blanks) sed -E '1s/_(mm|deg|s)(,|$)/ [\1]\2/g; 1s/^/Point name,/; 2,$s/^/P,/; s/,/   /g' ;;
    commented_header) sed '1s/^/# /; 1s/,/, /g; 2,$s/,/\t/g' ;;
    counted) sed '1s|^|//|; 1a 99' ;;
    report) awk -F, -v OFS=';' 'BEGIN { print "Report;7\r\nDatum;0;0;0\r" }
        { $1 = $1; gsub(/\./, ","); print (NR > 1 ? NR : "No.") ";" $0 ";" (NR > 1 ? NR % 3 ? "" : "out" : "Status") "\r" }' ;;
    esac
}

# reads_alike FILE COMMAND...: the command reads ./table.txt.
reads_alike() {
    cp "$1" table.txt
    exits 0 "${@:2}"
    mv out wanted
    for way in notes unheaded_names blanks commented_header counted report; do
        laid_out $way <"$1" >table.txt
        exits 0 "${@:2}"
        cmp wanted out || fail "misread: $way"
        never_says '\[(table|units|ambiguous)\]'
    done
}

test_meshes_and_maps_read_alike_in_any_layout() {
    printf 'G21 G90\nG0 X10 Y10 Z2\nM4 S5\nG1 X90 Y10 F600\nM5\n' >job.gcode
    printf '%s\n' y_mm,x_mm,z_mm 0,0,0 20,0,0 0,100,0.5 20,100,0.5 >mesh.csv
    reads_alike mesh.csv gcode-warp --fade 0 --bed-mesh table.txt job.gcode
    says '^G1 X90 Z2.45 ' out
    printf '%s\n' 'y_mm,x_mm,z_error_mm' {0,20},{0,100},0.5 >map.csv
    reads_alike map.csv adapt-feed --gain 0.2 --height-map table.txt job.gcode
    says ' F630$' out
}

test_measured_pass_is_read_by_its_actual_sizes() {
    printf 'G21 G18 G7\nG0 X20 Z0\nG1 Z-60 F100\n' >job.ngc
    printf '%s\n' diameter_mm,z_mm 22.0,0 22.03,-20 22.05,-40 22.06,-60 >sizes.csv
    reads_alike sizes.csv gcode-warp --allowance 2 --measured table.txt job.ngc
    says 'X19\.9' out
    awk -F, 'NR == 1 { print "Measured Z,Nominal diameter,Measured diameter" } NR > 1 { print $2 ",22," $1 }' sizes.csv >cmm.csv
    gcode-warp --allowance 2 --measured cmm.csv job.ngc | cmp - wanted
    printf '%s\n' z,diameter 0,22,00 -20,22,03 -40,22,05 >split.csv
    exits 1 gcode-warp --allowance 2 --measured split.csv job.ngc
    says '^split.csv:1:.*2 names.*3 values.*decimal commas'
}

test_bead_trials_read_alike_and_a_feed_of_1_200_is_refused() {
    awk 'BEGIN { print "width_mm,height_mm,current,voltage,feed_mm_min"
        for (i = 120; i <= 240; i += 60) for (u = 18; u <= 26; u += 4) for (v = 400; v <= 1200; v += 400)
            print 2 * i ^ 0.3 * u ^ 0.5 * v ^ -0.35 "," 9 * i ^ 0.55 * u ^ -0.15 * v ^ -0.6 "," i "," u "," v }' >beads.csv
    reads_alike beads.csv model-fit bead --json table.txt
    json_is '(.width.speed_power + 0.35 | fabs) < 0.001'
    sed 's/,1200$/,"1,200"/' beads.csv >sheet.csv
    exits 1 model-fit bead sheet.csv
    says "^sheet.csv:4:.*'1,200' in 'feed_mm_min' is ambiguous; write 1200 or 1.2"
}

# The top of a block, with a paraboloid pit of radius 8 and depth 2. Its columns are z, x and y, divided by $1.
pitted_top() {
    box 0 0 0 40 30 10 >part.stl
    awk -v unit="$1" 'BEGIN { for (x = 0.25; x < 40; x += 0.5) for (y = 0.25; y < 30; y += 0.5) {
        depth = 2 * (1 - ((x - 15) ^ 2 + (y - 15) ^ 2) / 64)
        printf "%.7f,%.7f,%.7f\n", (10 - depth * (depth > 0) + 0.01 * (rand() - 0.5)) / unit, x / unit, y / unit } }'
}

finds_the_pit() {
    exits 0 scan-diff --aligned --json part.stl "$@"
    json_is '.trusted and (.missing_volume_mm3 / (3.14159 * 64) - 1 | fabs) < 0.02'
}

test_scan_columns_go_by_name_and_unit() {
    { echo z_mm,x_mm,y_mm && pitted_top 1; } >scan.csv
    reads_alike scan.csv scan-diff --aligned --json part.stl table.txt
    { echo 'Normal X,Nom X,Elevation,Position X,Northing' && pitted_top 1 | sed 's/^/0,5,/'; } >mixed.csv
    finds_the_pit mixed.csv
    { echo 'Z [m],X [m],Y [m]' && pitted_top 1000; } >metres.csv
    finds_the_pit metres.csv
    finds_the_pit metres.csv --scan-scale 1000
    never_says units
    exits 0 scan-diff --aligned --json part.stl metres.csv --scan-scale 1001
    says 'name a unit of 1000 mm, but it is scaled by 1001'
    sed '1s/.*/a,b,c,d,e/' mixed.csv >unknown.csv
    exits 1 scan-diff --aligned --json part.stl unknown.csv
    says '^unknown.csv:1:.*names none of them'
    for entry in 'Achse Z,Achse X,Achse Y:names none of them' 'Z Nom,X Nom,Y Nom:not a measured coordinate'; do
        sed "1s/.*/${entry%:*}/" scan.csv >other.csv
        exits 1 scan-diff --aligned --json part.stl other.csv
        says "${entry#*:}"
    done
    { echo '# Scanned with model X' && pitted_top 1 | awk -F, '{ print $2, $3, $1, 255 }'; } >remark.xyz
    finds_the_pit remark.xyz
}

test_touches_read_alike_in_any_layout() {
    { echo z,x,y && pitted_top 1; } >scan.csv
    printf '%s\n' 'machine_x_mm,machine_y_mm,machine_z_mm,x_mm,y_mm,z_mm' 5,0,10,0,0,10 45,0,10,40,0,10 45,30,10,40,30,10 5,30,10,0,30,10 >touch.csv
    reads_alike touch.csv scan-diff --shape plane --json --touch table.txt scan.csv
    json_is '(.scan_to_machine[0][3] - 5 | fabs) < 0.001'
}

test_a_comma_that_may_group_thousands_is_never_silent() {
    printf 'extend: waam\nprocess:\n  feed_mm_min: 1,200\n' >shop.yaml
    exits 1 stl-slice -p shop.yaml --show-profile
    says "^shop.yaml:3:.*'1,200' for process.feed_mm_min is ambiguous; write 1200 or 1.2"
    for option in '--set process.feed_mm_min=1,200' '--set top_feed_mm_min=12,000' '--walls 1,000'; do
        # shellcheck disable=SC2086 # an option and its value
        exits 2 zigzag-path $option --show-profile
        says 'is ambiguous; write'
    done
    exits 2 gsend --from-line 1,000 job.gcode
    says 'write 1000 or 1 '
    exits 2 gsend --set baud=115,200 job.gcode
    says 'write 115200'
    exits 0 stl-slice --set x.steps_per_mm=78,740 --show-profile
    says 'is read as a decimal; write 78740 or 78.74'
    says 'steps_per_mm: 78.74$' out
    exits 0 stl-slice --layer-height 0,125 --set bead_width_mm=1,750 --set process.feed_mm_min=1200,5 --show-profile
    never_says .
    same "$(grep -cE '(layer_height_mm: 0.125|bead_width_mm: 1.75| feed_mm_min: 1200.5)$' out)" 3
}

test_a_stored_job_keeps_its_setting_with_a_comma() {
    box 0 0 0 20 20 2 | stl-slice --set process.feed_mm_min=300.125 >outlines.gcode
    sed 's/=300\.125/=300,125/' outlines.gcode >stored.gcode
    says '=300,125' stored.gcode
    zigzag-path outlines.gcode | grep '^G' >wanted
    zigzag-path stored.gcode | grep '^G' | cmp - wanted
}
