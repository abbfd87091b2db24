# shellcheck shell=bash
# The quality of a print's paths, beside PrusaSlicer's.

# PrusaSlicer, set as the profile fdm is. Its lines are 0.45 mm apart at a width of 0.493.
prusa_like_fdm() {
    prusa-slicer -g --center 125,125 --bed-shape 0x0,250x0,250x250,0x250 --gcode-flavor marlin2 --use-relative-e-distances \
        --layer-gcode 'G92 E0' --layer-height 0.2 --first-layer-height 0.2 --extrusion-width 0.493 --first-layer-extrusion-width 0 \
        --perimeters 2 --top-solid-layers 5 --bottom-solid-layers 4 --fill-density 20% --fill-pattern rectilinear \
        --solid-infill-below-area 0 --no-extra-perimeters \
        --{perimeter,infill,solid-infill,top-solid-infill}-speed=50 --{external-perimeter,small-perimeter,gap-fill}-speed=35 \
        --bridge-speed 25 --first-layer-speed 20 --travel-speed 150 --slowdown-below-layer-time 5 --min-print-speed 10 \
        --retract-length 0.8 --retract-speed 35 --retract-lift 0.4 --retract-before-travel 1.5 \
        --seam-position aligned --skirts 1 --skirt-distance 3 --min-skirt-length 4 "$@" >/dev/null 2>&1
}

print_facts_row() {
    local cells
    mapfile -t cells < <(/usr/bin/python3 "$ROOT/tests/system/print_facts.py" "$3" part.stl |
        jq '(.aligned_pct * 10 | floor / 10), (.over_air_mm + .over_infill_mm, .over_air_mm, .loose_mm | round), .retractions, .crossings,
            (.least_layer_s * 10 | floor / 10), (.filament_mm | round), (.time_s | round)')
    ((${#cells[@]})) || end_run "$3 could not be measured"
    row "$1" "$2" "${cells[@]}"
}

bench_print_paths() {
    heading "Print paths" Mesh Slicer "Seams aligned, %" "Unsupported, mm" "Over air, mm" "Loose, mm" \
        Retractions Crossings "Least layer, s" "Filament, mm" "Time, s"
    local entry mesh scale sink_mm
    for entry in benchy-lowpoly:15:0.62 prusa-x-end-motor:1:0 prusa-extruder-cover:1:0 prusa-fan-shroud:1:0 prusa-spool-holder:1:0; do
        IFS=: read -r mesh scale sink_mm <<<"$entry"
        place "$SHARED/data/mesh/$mesh.stl" "$scale" part.stl "$sink_mm" >/dev/null
        stl-slice -p fdm part.stl 2>/dev/null | zigzag-path -o ours.gcode 2>/dev/null
        print_facts_row "$mesh" pipecam ours.gcode
        prusa_like_fdm --avoid-crossing-perimeters -o prusa.gcode part.stl
        print_facts_row "" PrusaSlicer prusa.gcode
    done
}

# Each mesh is scaled to millimetres, and to fit the bed.
bench_own_findings() {
    heading "Findings in our own programs" Job Meshes Refused "With findings" Rules
    local job entry mesh options refused
    for job in '-p fdm' '-p fdm --supports' '-p waam'; do
        read -ra options <<<"$job"
        refused=0
        for entry in {angle-block,box-multibody,featuretype-block,multisolid-bodies}.stl:25.4 benchy-lowpoly.stl:15 \
            bunny-ascii.ply:500 counter-assembly.3mf:0.5 {cycloidal-drive-binary,suzanne-ascii}.ply:25.4 featuretype-inch.3mf:1 \
            {plate-holes,tray-thin-plate}.stl:0.5 prusa-{extruder-cover,fan-shroud,spool-holder,x-end-motor}.stl:1 \
            {teapot-open,tube-round,xyz-cube-20mm}.stl:1 vwheel-metres.stl:1000; do
            mesh=$SHARED/data/mesh/${entry%:*}
            if stl-slice "${options[@]}" --scale "${entry#*:}" "$mesh" -o outlines.gcode 2>/dev/null; then
                zigzag-path outlines.gcode 2>/dev/null | gcode-lint --json 2>/dev/null | jq -c '[.findings[].rule]'
            else
                refused=$((refused + 1))
            fi
        done >rules
        row "\`$job\`" $((refused + $(wc -l <rules))) $refused "$(jq -s 'map(select(length > 0)) | length' rules)" \
            "$(jq -rs 'add | unique | join(", ")' rules)"
    done
}
