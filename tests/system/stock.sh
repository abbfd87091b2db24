# shellcheck shell=bash
# The kinds of stock, through the tools that take one.

# A plate with its top at Z0, and a pad 2 mm high from X20 to X40. With a shift, it is that far off.
padded_table() {
    awk -v shift="${1:-0}" -v name="${2:-z}" 'BEGIN { print "x,y," name
        for (x = 0; x <= 60; x += 0.25) for (y = 0; y <= 30; y += 0.25) print x + shift "," y "," (x >= 20 && x <= 40 ? 2 : 0) }'
}

# removes MM3 WITHIN OPTION...: by a slot 6 mm wide along the plate's top.
removes() {
    program 'G21 G90|S9000 M3|G0 X-10 Y15 Z9|G1 Z0 F300|X70|G0 Z9|M5'
    exits 0 adapt-feed --engagement --json --tool-diameter 6 "${@:3}" in.nc
    near "$(jq .removed_mm3 out)" "$1" "$2"
}

test_table_and_errors_over_a_part_are_the_same_stock() {
    padded_table >table.csv
    removes 240 8 --stock table.csv
    padded_table 0 error_mm >errors.csv
    removes 240 8 --stock errors.csv --part 0,0,-9,60,30,0
    { echo 'Die 7, after welding' && cat errors.csv; } >titled.csv
    removes 240 8 --stock titled.csv --part 0,0,-9,60,30,0
    box 100 0 -9 160 30 0 >part.stl
    printf '%s\n' '# pipecam transform 1 part to machine' '1 0 0 -100' '0 1 0 0' '0 0 1 0' >pose.txt
    removes 240 8 --stock errors.csv --part part.stl --pose pose.txt
    exits 1 adapt-feed --engagement --tool-diameter 6 --stock errors.csv --part part.stl in.nc
    says 'misses the part, which spans X100.0 to 160.0'
    exits 1 adapt-feed --engagement --tool-diameter 6 --stock errors.csv in.nc
    says 'heights over a part; give that with --part'
}

test_saved_matrix_places_a_scan() {
    padded_table 500 >scan.csv
    printf '%s\n' '# pipecam transform 1 scan to machine' '1 0 0 -500' '0 1 0 0' '0 0 1 0' >matrix.txt
    removes 240 8 --stock scan.csv --matrix matrix.txt
    sed -i s/scan/part/ matrix.txt
    exits 1 adapt-feed --engagement --tool-diameter 6 --stock scan.csv --matrix matrix.txt in.nc
    says 'this places a part'
}

test_cut_below_a_scan_is_not_air() {
    padded_table | sed 's/,2$/,0/' | sed 's/,0$/,3/' >flat.csv
    removes '60 * 6 * 3' 20 --stock flat.csv
}

test_weld_program_is_its_beads_and_a_margin() {
    printf '%s\n' ';pipecam:begin 1' ';pipecam:profile waam' ';pipecam:set process.bead_width_mm=8' 'G21 G90' \
        'G0 X30 Y0 Z2' 'M4 S100' 'G1 Y30 F400' M5 'G1 X10' 'Y0' ';pipecam:end' >weld.gcode
    removes '8 * 2 * 6' 7 --stock weld.gcode --part 0,0,-9,60,30,0 --stock-margin 0
    removes '14 * 5 * 6' 16 --stock weld.gcode --part 0,0,-9,60,30,0
    grep -v M4 weld.gcode >dry.gcode
    exits 1 adapt-feed --engagement --tool-diameter 6 --stock dry.gcode --part 0,0,-9,60,30,0 in.nc
    says 'lays no bead'
}

test_job_for_grbl_with_two_tools_is_levelled_and_drawn() {
    box 0 0 -9 20 10 0 >part.stl
    box 0 0 -9 20 10 1 >stock.stl
    mill-path part.stl --stock stock.stl --tool 10,flat,rough --tool 8,flat --dialect grbl -o job.nc
    exits 0 adapt-feed --engagement job.nc
    same "$(grep -o '^T. M6' out | xargs)" 'T1 M6 T2 M6'
    exits 0 gcode-view --color load job.nc
    rm stock.stl
    exits 1 adapt-feed --engagement job.nc
    says 'this job names its own stock'
}

test_rapids_keep_clear_of_a_scanned_pad() {
    padded_table >table.csv
    program 'G21 G90|S9000 M3|G0 X15 Y15 Z3|G1 Z-1 F300|G0 Z3|X55|G1 Z-1|G0 Z9|M5'
    gcode-warp --smooth-rapids --stock table.csv --tool-diameter 6 in.nc -o smooth.nc
    holds "$(grep -c . smooth.nc) > 20"
    exits 0 adapt-feed --engagement --json smooth.nc
    json_is '.rapids_into_stock == 0'
}

# The stock's boxes, less the background.
test_view_draws_a_part_that_has_no_stock() {
    box 0 0 0 60 30 5 >part.stl
    program 'G21 G90|M4 S5|G0 X10 Y15 Z7|G1 X50 F300|M5'
    exits 0 gcode-view --color type --view iso --part part.stl in.nc
    says '^<image' out
    mv out placed.svg
    box -100 0 0 -40 30 5 >aside.stl
    printf '%s\n' '# pipecam transform 1 part to machine' '1 0 0 100' '0 1 0 0' '0 0 1 0' '0 0 0 1' >pose.txt
    exits 0 gcode-view --color type --view iso --part aside.stl --pose pose.txt in.nc
    cmp out placed.svg
    exits 1 gcode-view --part missing.stl in.nc
}

test_view_draws_the_stock_under_the_path() {
    padded_table >table.csv
    program 'G21 G90|S9000 M3|G0 X-10 Y15 Z9|G1 Z0 F300|X70|G0 Z9|M5'
    exits 0 gcode-view --color type --stock table.csv in.nc
    says '^<image' out
    holds "$(grep -n '^<image' out | cut -d: -f1) < $(grep -n '^<path stroke="#2b7bba"' out | tail -n 1 | cut -d: -f1)"
    exits 0 gcode-view -f html --stock table.csv in.nc
    says 'name&#34;:&#34;stock' out
    adapt-feed --engagement --tool-diameter 6 --stock table.csv in.nc -o job.nc
    exits 0 gcode-view --color type job.nc
    says '^<image' out
    exits 0 gcode-view --color type --no-stock job.nc
    never_says '^<image' out
    exits 0 gcode-view --no-stock --part 0,0,-5,60,30,0 job.nc
    says '>part<' out
    rm table.csv
    exits 0 gcode-view job.nc
    says "warning: the job's stock is not drawn"
    exits 1 gcode-view --stock table.csv in.nc
}
