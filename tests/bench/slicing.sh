# shellcheck shell=bash
# Slicing and paths, beside CuraEngine and PrusaSlicer.

MESHES=$SHARED/data/mesh
PRINT_SLICE=(stl-slice -p fdm --layer-height 0.2)
PRINT_PATH=(zigzag-path --bead-width 0.4 --stepover 0.4 --walls 2 --density 100 --set skirt_loops=0)

# for_peers NAME SCALE: writes part.stl, binary, centred and on Z 0, and prints its volume.
for_peers() {
    place "$MESHES/$1.stl" "$2" part.stl
}

bench_outlines() {
    heading "Outlines" Mesh Scale "Area error, %"
    for entry in featuretype-block:25.4 angle-block:25.4 plate-holes:1 tray-thin-plate:1 xyz-cube-20mm:1 \
        box-multibody:25.4 multisolid-bodies:100 tube-round:1 prusa-{x-end-motor,fan-shroud,extruder-cover,spool-holder}:1 \
        vwheel-metres:1000 benchy-lowpoly:15; do
        stl-slice "$MESHES/${entry%:*}.stl" --scale "${entry#*:}" --layer-height 0.2 -o outlines.gcode 2>/dev/null
        row "${entry%:*}" "${entry#*:}" "$(judge outlines "$MESHES/${entry%:*}.stl" outlines.gcode \
            --layer-height 0.2 --scale "${entry#*:}" | jq .area_error_pct)"
    done
}

weld_row() {
    local cells
    mapfile -t cells < <(judge coverage outlines.gcode "$3" --bead-width 6 --stepover 4.4 |
        jq '.starts_per_island, .bare_pct, .volume_ratio, .spill_pct' | xargs printf '%.2f\n')
    row "$1" "$2" "${cells[@]}"
}

bench_welds() {
    heading "Welds" Mesh Planner "Starts per island" "Bare, %" "Volume ratio" "Spill, %"
    for entry in plate-holes:1 featuretype-block:25.4 prusa-x-end-motor:3; do
        for_peers "${entry%:*}" "${entry#*:}" >/dev/null
        stl-slice part.stl -o outlines.gcode
        for pattern in zigzag contour spiral; do
            zigzag-path --pattern $pattern --bead-width 6 --stepover 4.4 --walls 1 outlines.gcode -o job.gcode
            weld_row "${entry/:/ ×}" "pipecam $pattern" job.gcode
        done
        for peer in cura prusa; do
            "$PEERS/$peer" part.stl $peer.gcode 2 4.4 1 >/dev/null 2>&1
            weld_row "${entry/:/ ×}" $peer $peer.gcode
        done
    done
}

bench_weld_level() {
    local mesh scale
    heading "Level by plan, with the default profile" Mesh "Stacked error, layers" "Reversals per m" "Short moves, %" "Feed spread" "Bare, %" "Starts per island"
    for entry in xyz-cube-20mm.stl:3 plate-holes.stl:1 featuretype-block.stl:25.4 prusa-x-end-motor.stl:3 angle-block.stl:50 \
        prusa-extruder-cover.stl:3 vwheel-metres.stl:5000 prusa-fan-shroud.stl:3 box-multibody.stl:40 \
        prusa-spool-holder.stl:1.5 bunny-ascii.ply:700 teapot-open.stl:1.5 suzanne-ascii.ply:50; do
        mesh=${entry%:*} scale=${entry#*:}
        stl-slice "$SHARED/data/mesh/$mesh" --scale "$scale" -o outlines.gcode 2>/dev/null
        zigzag-path outlines.gcode -o job.gcode 2>/dev/null
        { judge deposit outlines.gcode job.gcode --bead-width 6 && judge coverage outlines.gcode job.gcode --bead-width 6; } |
            jq -rs --arg part "${mesh%.*} ×$scale" 'add | [.stacked_error_layers, .reversals_per_m, .short_moves_pct, .feed_spread,
                .bare_pct, .starts_per_island | . * 100 | round / 100] | "| \($part) | \(join(" | ")) |"'
    done
}

# The mean processor time of the runs that seconds() last made.
last_cpu_seconds() {
    jq '.results[0] | .user + .system' timing.json
}

bench_prints() {
    heading "Prints" Mesh "pipecam's CPU, s" "CuraEngine ÷ it, by the clock" "By CPU" "PrusaSlicer ÷ it, by CPU" "MB: ours, Cura, Prusa" "Bare, %" "Filament ÷ volume"
    for mesh in prusa-spool-holder prusa-x-end-motor prusa-fan-shroud; do
        local volume_mm3 ours_s our_cpu_s peer_s memory ratios=()
        volume_mm3=$(for_peers $mesh 1)
        ours_s=$(RUNS=21 seconds "${PRINT_SLICE[*]} part.stl | ${PRINT_PATH[*]} >job.gcode")
        our_cpu_s=$(last_cpu_seconds)
        measured "${PRINT_SLICE[@]}" part.stl | tee outlines.gcode | measured "${PRINT_PATH[@]}" -o job.gcode
        memory=$(megabytes)
        for peer in cura prusa; do
            peer_s=$(RUNS=5 seconds "$PEERS/$peer part.stl peer.gcode 0.2 0.4 2")
            [[ $peer != cura ]] || ratios+=("$(figure 1 "$peer_s / $ours_s")")
            ratios+=("$(figure 1 "$(last_cpu_seconds) / $our_cpu_s")")
            measured "$PEERS/$peer" part.stl peer.gcode 0.2 0.4 2 >/dev/null 2>&1
            memory+=", $(megabytes)"
        done
        row $mesh "$(figure 3 "$our_cpu_s")" "${ratios[@]}" "$memory" \
            "$(figure 2 "$(judge coverage outlines.gcode job.gcode --bead-width 0.4 | jq .bare_pct)")" \
            "$(figure 4 "$(gcode-lint --json job.gcode | jq .stats.material_mm3) / $volume_mm3")"
    done
}
