# shellcheck shell=bash
# Supports, judged by supportcheck.c, and their material beside PrusaSlicer's.

# Prints the verdict on part.stl, printed solid, and leaves the slicer's messages in ./said.
supports_verdict() {
    stl-slice -p fdm --supports part.stl 2>said | zigzag-path --density 100 2>/dev/null |
        supportcheck 0.45 1 0.4 10 2>/dev/null
}

supported_seed() {
    python3 "$ROOT/tests/system/random_overhangs.py" "$1" >part.stl
    supports_verdict >verdict
    jq -c --argjson told "$(grep -c '\[support\]' said)" '.told = $told' verdict
}

bench_supports_seeded() {
    heading "Supports on generated parts" Parts "Part, m" "Support, m" "Within a gap, mm" "Least side gap, mm" \
        "Loose support, mm" "Loose part, mm" "Parts with any" "Of those, reported" "Worst part, mm" "No room, mm"
    local cells
    mapfile -t cells < <(each_seed "${SEEDS:-200}" supported_seed | jq -s '
        def sum(f): map(f) | add * 10 | round / 10;
        map(select(.loose_part_mm + .loose_support_mm > 0)) as $loose |
        length, (sum(.part_mm), sum(.support_mm) | . / 1000 | round), sum(.too_close_mm), (map(.least_side_gap_mm) | min),
        sum(.loose_support_mm), sum(.loose_part_mm), ($loose | length), ($loose | map(select(.told > 0)) | length),
        (map(.loose_part_mm) | max), (sum(.cramped_mm) | round)')
    row "${cells[@]}"
}

# prusa_support_mm3 STYLE: with our angle, gaps, spacing and interface. It spares bridges of any length.
prusa_support_mm3() {
    prusa_like_fdm --support-material --support-material-style "$1" --support-material-threshold 40 \
        --support-material-contact-distance 0.2 --support-material-xy-spacing 0.4 --support-material-spacing 2.1 \
        --support-material-interface-layers 2 --support-material-interface-spacing 0.2 -o prusa.gcode part.stl
    supportcheck 0.45 0 0 10 <prusa.gcode 2>/dev/null | jq '.support_mm3 | round'
}

bench_supports_real() {
    heading "Supports on real meshes" Mesh "Part, m" "Within a gap, mm" "Loose support, mm" "Loose part, mm" "No room, mm" \
        "Support, mm3" "PrusaSlicer snug" "PrusaSlicer grid"
    local entry mesh scale sink_mm cells
    for entry in benchy-lowpoly:15:0.62 prusa-x-end-motor:1:0 prusa-extruder-cover:1:0 prusa-fan-shroud:1:0 \
        prusa-spool-holder:1:0 featuretype-block:12:0; do
        IFS=: read -r mesh scale sink_mm <<<"$entry"
        place "$SHARED/data/mesh/$mesh.stl" "$scale" part.stl "$sink_mm" >/dev/null
        mapfile -t cells < <(supports_verdict | jq '(.part_mm / 1000 | round), .too_close_mm, .loose_support_mm,
            .loose_part_mm, (.cramped_mm, .support_mm3 | round)')
        ((${#cells[@]})) || end_run "$mesh could not be measured"
        row "$mesh" "${cells[@]}" "$(prusa_support_mm3 snug)" "$(prusa_support_mm3 grid)"
    done
}
