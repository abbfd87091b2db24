# shellcheck shell=bash
# Polar conversion, calibration in the simulator, SVG drawings, and cones.

# shellcheck source=tests/system/calibration.sh
source "$ROOT/tests/system/calibration.sh"

bench_polar_conversion() {
    heading "Polar conversion" Program Centre "Error, mm" "Length ratio" "Time ratio" "E error, mm" "Moves ratio"
    for entry in cura2-puzzle:100,100 prusaslicer-benchy:125,105 slic3r:100,100 simplify3d-multitool:70,75 \
        orcaslicer-klipper:125,125 arcwelder-benchy:100,100; do
        local program=$SHARED/data/gcode/${entry%:*}.gcode cells
        cart2cyl --center "${entry#*:}" "$program" -o polar.gcode 2>/dev/null
        mapfile -t cells < <(judge polar "$program" polar.gcode --center "${entry#*:}" | jq '.[]')
        row "${entry%:*}" "${entry#*:}" "${cells[@]}"
    done
}

bench_polar_speed() {
    heading "Polar speed" "Lines in" "Lines out" "cart2cyl, s" "÷ wc -w" "÷ wc -w in the C locale" MB
    for copies in 2 20; do
        for ((i = 0; i < copies; i++)); do cat "$SHARED/data/gcode/cura2-puzzle.gcode"; done >large.gcode
        measured cart2cyl --center 100,100 large.gcode >polar.gcode
        local ours_s
        ours_s=$(seconds "cart2cyl --center 100,100 large.gcode")
        row "$(wc -l <large.gcode)" "$(wc -l <polar.gcode)" "$(figure 3 "$ours_s")" \
            "$(figure 1 "$ours_s / $(seconds "wc -w polar.gcode")")" \
            "$(figure 1 "$ours_s / $(seconds "LC_ALL=C wc -w polar.gcode")")" "$(megabytes)"
    done
}

# calibration_row METHOD 'GSIM OPTIONS' COMMAND...: the command gets the seed and the machine first.
calibration_row() {
    local seed column cells=()
    [[ $1 == *"${ROWS:-}"* ]] || return 0
    for seed in {1..20}; do
        local machine="--seed $seed --polar-faults 1 --hall-noise 0.02 --missing-magnet $((1 + seed % 16)) $2"
        "$3" "$seed" "$machine" "${@:4}"
        try_path "$machine"
        echo "$(path_error_mm raw.csv) $(path_error_mm corrected.csv) $(calipers shape raw.csv) $(calipers shape corrected.csv)"
    done >errors
    for column in 1 2 3 4; do
        cells+=("$(cut -d' ' -f$column errors | sort -n | awk 'NR == 10 || NR == 20 { printf "%s%.3f", (NR == 10 ? "" : ", "), $1 }')")
    done
    row "$1" "${cells[@]}"
}

with_sensor() {
    by_sensor "$3" "$2" "${@:4}"
}

with_calipers_and_ring() {
    by_calipers "$1" "$2" 8 --set inner_ring_mm=none
    mv table.yaml measured.yaml
    by_sensor switch "$2" -p measured.yaml
}

bench_polar_calibration() {
    heading "Calibration, simulated: median and worst, mm" Method "Path, before" "Path, after" "Shape, before" "Shape, after"
    calibration_row "Analogue sensor" '' with_sensor analogue
    calibration_row "Analogue sensor, magnets 0.05 mm off" '--magnet-error 0.05' with_sensor analogue
    calibration_row "Switch" '' with_sensor switch
    calibration_row "Switch, magnets 0.05 mm off" '--magnet-error 0.05' with_sensor switch
    calibration_row "Switch, one ring" '' with_sensor switch --set inner_ring_mm=none
    calibration_row "Switch, one ring from both sides" '' with_sensor switch --set inner_ring_mm=none --set negative_radius=yes
    calibration_row "Calipers, 12 readings" '' by_calipers 12
    calibration_row "Calipers, 8 readings" '' by_calipers 8
    calibration_row "Calipers, 8 readings, then a switch and one ring" '' with_calipers_and_ring
}

bench_polar_drawings() {
    local mode seed drawn=(/usr/bin/python3 "$ROOT/tests/system/drawn.py")
    heading "Random SVG drawings against librsvg" "Read as" Drawings "Ink that differs, %: least, median, worst"
    for mode in plot fill; do
        for seed in {1..20}; do
            "${drawn[@]}" random "$seed" >random.svg
            "${drawn[@]}" compare $mode random.svg 2>/dev/null
        done >differences
        row $mode 20 "$(spread 1 differences)"
    done
}

bench_polar_cones() {
    heading "Cones of 30°" Mesh "Filament ÷ volume"
    for mesh in xyz-cube-20mm prusa-fan-shroud prusa-x-end-motor; do
        local volume_mm3
        volume_mm3=$(place "$SHARED/data/mesh/$mesh.stl" 1 part.stl)
        stl-slice -p polar --cone 30 part.stl | zigzag-path --density 100 2>/dev/null | gcode-warp --cone 30 | cart2cyl | gcode-lint --json >linted
        row $mesh "$(figure 4 "$(jq .stats.material_mm3 linted) / $volume_mm3")"
    done
}
