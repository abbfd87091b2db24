# shellcheck shell=bash
# The drop-cutter beside opencamlib, and mill-path under a stock simulation that shares no code with it.

# shellcheck source=tests/system/milling_jobs.sh
source "$ROOT/tests/system/milling_jobs.sh"

bench_mill_drop_cutter() {
    local peer=$PEERS/opencamlib mesh tool ours theirs
    if [[ ! -x $peer/bin/python ]]; then
        command -v micromamba >/dev/null || { echo "Without micromamba there is no opencamlib; skipped." && return; }
        micromamba create -y -p "$peer" -c conda-forge opencamlib >&2
    fi
    heading "10,000 drops of a 6 mm tool, index included" Mesh Facets Tool "From opencamlib, mm" "Over 0.001 mm" "From the third method, mm" \
        "Ours, CPU ms" "opencamlib, CPU ms" "Ratio, CPU" "Ratio, clock"
    for mesh in mesh/featuretype-block.stl mesh/prusa-x-end-motor.stl mesh/bunny-ascii.ply scan/worn-plate.stl; do
        for tool in flat:0 ball:3 bull:1; do
            read -ra ours < <(drop "$SHARED/data/$mesh" 6 "${tool#*:}" 100 "$(nproc)")
            read -ra theirs < <("$peer/bin/python" "$ROOT/tests/bench/drop_peer.py" 6 "${tool#*:}" "$(nproc)" | tail -n 1)
            row "$(basename "${mesh%.*}")" "${theirs[2]}" "${tool%:*}" "${theirs[@]:4:3}" "$(figure 0 "1000 * ${ours[1]}")" \
                "$(figure 0 "1000 * ${theirs[1]}")" "$(figure 0 "${theirs[1]} / ${ours[1]}")" "$(figure 0 "${theirs[0]} / ${ours[0]}")"
        done
    done
}

# The seeds take turns at a scallop of 0.01, 0.02 and 0.05 mm, 24 at a time.
random_solid_case() {
    local scallops=(0.01 0.02 0.05)
    local scallop=${scallops[($1 - 1) / 24 % 3]}
    mill_random_solid "$scallop" 0.07 "$1" | jq -c ".over_mm = .left_mm - $scallop"
}

bench_mill_random_solids() {
    local count=${SOLIDS:-216}
    heading "$count random solids" Job Solids "Worst gouge, mm" "Most left over the scallop, mm" "Over 0.02 mm" Collisions "Seeds that fail"
    each_seed "$count" random_solid_case >results
    (($(wc -l <results) == count)) || end_run "a solid was not milled"
    jq -rs 'def mm: . * 1000 | round / 1000;
        def fails: .gouge_mm > 0.02 or .over_mm > 0.02;
        def collides: .rapid_hit_mm + .shank_hit_mm + .holder_hit_mm > 0;
        group_by(.kind)[] | [.[0].kind, length, (map(.gouge_mm) | max | mm), (map(.over_mm) | max | mm), (map(select(fails)) | length),
            (map(select(collides)) | length), (map(select(fails or collides).seed | tostring) | join(", "))] |
        "| \(map(tostring) | join(" | ")) |"' results
}

# Each is milled from a block that is 0.5 mm larger, with tools that are long enough.
bench_mill_real_meshes() {
    local entry name stock tool mesh
    heading "Real meshes, with a scallop of 0.02 mm" Mesh "Tool and corner, mm" "Gouge, mm" "Left, mm" "Rapids in metal, mm" "Removed, mm³"
    for entry in prusa-fan-shroud:-26,-18.7,-8.1,18.3,10,12.3 prusa-extruder-cover:-71,-59,12,-5,-15.5,35.5 xyz-cube-20mm:-48.5,-5.4,-31,-27.5,15.6,-10.5; do
        name=${entry%:*} stock=${entry#*:} mesh=$SHARED/data/mesh/${entry%:*}.stl
        for tool in 6,0 4,2 6,1; do
            mill-path "$mesh" --stock "$stock" --tool "${tool%,*},$([[ $tool == *,0 ]] && echo flat || echo "bull,corner=${tool#*,}")" \
                --stick-out 40 --scallop 0.02 -o mesh.nc 2>plan.err || end_run "$(<plan.err)"
            row "$name" "${tool/,/, R}" "$(millcheck "$mesh" "$stock" --tool "$tool" <mesh.nc |
                jq -r '[(.gouge_mm, .left_mm, .rapid_hit_mm | . * 1000 | round / 1000), (.removed_mm3 | round)] | map(tostring) | join(" | ")')"
        done
    done
}

real_plate_case() {
    weld_real_plate "$@"
    mill_real_plate
}

repaired_row() {
    (($(wc -l <results) == $2)) || end_run "a repair of $1 failed"
    row "$1" "$2" "$(awk '{ for (i = 1; i <= 4; i++) if (NR == 1 || (i % 2 ? $i < v[i] : $i > v[i])) v[i] = $i
            if (NR == 1 || $6 < cells) cells = $6; within += $3 >= -0.1 && $4 <= 0.1; hits += $7 }
        END { printf "%.0f | %+.3f to %+.3f | %+.3f to %+.3f | %d | %d", cells / 4, v[1], v[2], v[3], v[4], within, hits }' results)"
}

bench_mill_repairs() {
    heading "Welded, scanned and milled in the simulator" Part Seeds "Repaired, mm²" "Error where it was worn, mm" \
        "Under all of the weld, mm" "Within 0.1 mm" Collisions
    for allowance in 4 2; do
        each_seed 3 real_plate_case $allowance >results
        repaired_row "The real plate, allowance $allowance mm" 3
    done
    each_seed 10 repair_die >results
    repaired_row "The example's die, allowance 4 mm" 10
}

minutes_of() {
    figure 1 "$(gcode-lint -p mill --json "$1" 2>/dev/null | jq .stats.time_s) / 60"
}

# time_row NAME DIAMETER CORNER FACE_Z 'X,Y...' SCAN MILL-PATH-ARGUMENT...
time_row() {
    local outline top ours whole facing
    read -ra outline <<<"$5"
    top=$(awk -F, 'NR > 1 && $3 > top { top = $3 } END { print top }' "$6")
    set -- "$@" --stock "$6" --tool "$2,bull,corner=$3"
    mill-path "${@:7}" -o ours.nc 2>/dev/null
    mill-path "${@:7}" --whole-faces -o whole.nc 2>/dev/null
    facing_program "$2" "$3" "$top" "$4" "${outline[@]}" >facing.nc
    ours=$(minutes_of ours.nc) whole=$(minutes_of whole.nc) facing=$(minutes_of facing.nc)
    row "$1" "$2, R$3" "$ours" "$whole" "$(figure 2 "$ours / $whole")" "$facing" "$(figure 2 "$ours / $facing")"
}

bench_mill_time() {
    local outline
    heading "Minutes of milling" Part "Tool and corner, mm" Ours "With --whole-faces" Ratio "Plain facing" Ratio
    weld_real_plate 4 1
    # The drawing is a 150 mm square about its origin.
    outline=$(awk 'NR == 2 || NR == 3 { a[NR] = $1; b[NR] = $2; shift[NR] = $4 } END {
        split("-75 75 75 -75 -75", c, " ")
        for (i = 1; i <= 4; i++) printf "%f,%f ", a[2] * c[i + 1] + b[2] * c[i] + shift[2], a[3] * c[i + 1] + b[3] * c[i] + shift[3] }' pose.txt)
    for tool in '16 1' '6 3'; do
        time_row "The real plate" "${tool% *}" "${tool#* }" 25.4 "$outline" welded.csv "$SHARED/data/scan/worn-plate-drawing.stl" --pose pose.txt
    done
    repair_die 1 >/dev/null
    for tool in '10 2' '6 3'; do
        time_row "The example's die" "${tool% *}" "${tool#* }" 25 '28,-24 92,-20 98,17 35,21' repair/out/welded.csv repair/die.obj --pose repair/out/pose.txt
    done
}
