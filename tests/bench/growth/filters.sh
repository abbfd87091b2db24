# shellcheck shell=bash
# The rows of the tools that read and change programs.

# shellcheck source=tests/system/wrap.sh
source "$ROOT/tests/system/wrap.sh"

ROOMY=(--set x.max_mm=100000 --set y.max_mm=100000 --set z.max_mm=100000)

# Each maker writes job.gcode, and what else its tool needs.
wandering_moves() {
    plain_moves "$1" >job.gcode
}

circles() {
    awk -v count="$1" 'BEGIN {
        print "G21 G90 G17 F3000\nG0 X110 Y100 Z0"
        for (i = 0; i < count; i++) printf "G2 X110 Y100 I%.3f J0\n", -1 - i % 9
        print "M2" }' >job.gcode
}

loop_turns() {
    printf '%s\n' 'G21 G90 F3000' "o1 repeat [$1]" '#1 = [#1 + 1]' 'G1 X[100 + 80 * sin[#1]] Y[100 + 80 * cos[#1 / 2]]' 'o1 endrepeat' M2 >job.gcode
}

# planned PROFILE X Y Z [OPTION...]: a block of that size.
planned() {
    box 0 0 0 "$2" "$3" "$4" | stl-slice -p "$1" "${ROOMY[@]}" 2>/dev/null | zigzag-path "${@:5}" -o job.gcode 2>/dev/null
}

welded_layers() {
    planned waam 100 5 $((2 * $1))
}

welded_area() {
    planned waam $(($1 / 3)) 300 20
}

printed_layers() {
    planned fdm 40 40 $(($1 / 5))
}

printed_area() {
    planned fdm "$1" 100 20 --density 100
}

# wavy_grid HEADER POINTS SIDE_MM
wavy_grid() {
    awk -v header="$1" -v points="$2" -v side="$3" 'BEGIN {
        print header; n = int(sqrt(points) + 0.5)
        for (j = 0; j < n; j++) for (i = 0; i < n; i++)
            printf "%.4f,%.4f,%.4f\n", x = side * i / (n - 1), y = side * j / (n - 1), 0.2 * sin(x / 30) * cos(y / 40) }'
}

moves_over_a_bed() {
    wavy_grid x,y,z 100 200 >map.csv
    wandering_moves "$1"
}

bed_points() {
    wavy_grid x,y,z "$1" 200 >map.csv
    wandering_moves 1000
}

height_points() {
    box 0 0 0 100 100 2 | stl-slice | zigzag-path -o job.gcode
    wavy_grid x,y,error_mm "$1" 500 >map.csv
}

# A contour of a fixed length, and its readings.
readings() {
    measured_contour 400 "$1"
}

# A reading every 2 mm of a contour that grows with them.
readings_and_path() {
    measured_contour $((2 * $1)) "$1"
}

measured_contour() {
    awk -v long="$1" -v count="$2" 'BEGIN {
        r = long / 6.2832; print "x,y,error_mm" >"map.csv"
        printf "G21 G90 G17\nG0 X%.4f Y0 Z5\nG1 Z-2 F300\nG2 X%.4f Y0 I%.4f J0\nG0 Z5\nM2\n", r, r, -r
        for (i = 0; i < count; i++) {
            a = 6.2832 * (i + 0.5) / count
            printf "%.4f,%.4f,%.4f\n", (r - 5) * cos(a), (r - 5) * sin(a), 0.04 + 0.02 * sin(3 * a) + 0.005 * (rand() - rand()) >"map.csv"
        } }' >job.gcode
}

cone_layers() {
    box -10 -10 0 10 10 $(($1 / 5)) | stl-slice -p polar --cone 30 "${ROOMY[@]}" | zigzag-path -o job.gcode 2>/dev/null
}

sleeve_length() {
    coat 0 "$1" 1 30 34 >sleeve.obj
    stl-slice --cylinder x "${ROOMY[@]}" sleeve.obj | zigzag-path -o flat.gcode
    gcode-warp --wrap flat.gcode -o job.gcode 2>/dev/null
}

# Slots across a block of 100 mm by 5 mm for each, with a rapid between them.
slots() {
    awk -v count="$1" 'BEGIN {
        print "G21 G90 G17\nM3 S10000\nG0 Z5"
        for (i = 0; i < count; i++) printf "G0 X-10 Y%d\nG0 Z-1\nG1 X110 F600\nG0 Z5\n", 5 * i
        print "M5\nM2" }' >job.gcode
    box 0 0 -10 100 $((5 * $1)) 0 >stock.stl
}

tiles() {
    { echo 'G0 X100 Y100 Z0' && plain_moves 2000; } >job.gcode
    echo "gcode-place --tile $1,1,200,0 job.gcode" >command.sh
}

MILL=(-p mill --stock stock.stl --tool-diameter 6)
grows gcode-lint moves 400000 wandering_moves gcode-lint --json job.gcode
grows gcode-lint "layers of a print" 1000 printed_layers gcode-lint --json --layers job.gcode
grows gcode-lint "cm² of a print" 50 printed_area gcode-lint --json job.gcode
grows gcode-lint "cm² of a weld" 600 welded_area gcode-lint --json job.gcode
grows "gcode-lint --sheet" layers 100 welded_layers gcode-lint --sheet sheet.html job.gcode
grows gcode-flatten "turns of a loop" 20000 loop_turns gcode-flatten job.gcode
grows "gcode-flatten --lines" arcs 10000 circles gcode-flatten --lines 0.01 job.gcode
grows "gcode-flatten --arcs" moves 50000 wandering_moves gcode-flatten --arcs 0.01 job.gcode
grows gcode-place moves 100000 wandering_moves gcode-place --rotate 30 job.gcode
grows gcode-place tiles 50 tiles sh command.sh
grows gcode-post moves 100000 wandering_moves gcode-post --for linuxcnc job.gcode
grows cart2cyl moves 50000 wandering_moves cart2cyl --center 100,100 job.gcode
grows recenter moves 50000 wandering_moves recenter --offset 0.3,0.2 job.gcode
grows "gcode-view, PNG" moves 50000 wandering_moves gcode-view -f png job.gcode
grows "gcode-view, HTML" moves 100000 wandering_moves gcode-view -f html job.gcode
grows "adapt-feed --heat" layers 100 welded_layers adapt-feed --heat job.gcode
grows "adapt-feed --heat" "cm² of a layer" 150 welded_area adapt-feed --heat job.gcode
grows "adapt-feed --heat" "mm of a shaft" 100 sleeve_length adapt-feed --heat --set longest_wait_s=86400 job.gcode
grows "adapt-feed --height-map" points 20000 height_points adapt-feed --height-map map.csv job.gcode
grows "adapt-feed --melt" layers 1000 printed_layers adapt-feed --melt job.gcode
grows "adapt-feed --engagement" slots 20 slots adapt-feed --engagement "${MILL[@]}" job.gcode
grows "gcode-warp --bed-mesh" moves 100000 moves_over_a_bed gcode-warp --bed-mesh map.csv job.gcode
grows "gcode-warp --bed-mesh" points 20000 bed_points gcode-warp --bed-mesh map.csv job.gcode
grows "gcode-warp --cone" layers 100 cone_layers gcode-warp --cone 30 job.gcode
grows "gcode-warp --wrap" "mm of a shaft" 4000 sleeve_length gcode-warp --wrap flat.gcode
grows "gcode-warp --smooth-rapids" slots 20 slots gcode-warp --smooth-rapids "${MILL[@]}" job.gcode
grows "gcode-warp --measured" readings 2000 readings gcode-warp --measured map.csv --allowance 1 job.gcode
grows "gcode-warp --measured" "readings and path" 2000 readings_and_path gcode-warp --measured map.csv --allowance 1 job.gcode
