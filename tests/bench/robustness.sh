# shellcheck shell=bash
# Whether planning ever fails, on seeded jobs. JOBS and PATCHES change their numbers.

# Each real mesh, and the length of its longest side.
MESH_SIZES=(angle-block.stl:1.35 benchy-lowpoly.stl:4.2 box-multibody.stl:7.25 bunny-ascii.ply:0.156 counter-assembly.3mf:305
    cycloidal-drive-binary.ply:2.2 featuretype-block.stl:5 featuretype-inch.3mf:127 multisolid-bodies.stl:1.09 plate-holes.stl:305
    prusa-extruder-cover.stl:65 prusa-fan-shroud.stl:43 prusa-spool-holder.stl:193 prusa-x-end-motor.stl:83 suzanne-ascii.ply:2.7
    teapot-open.stl:63 tray-thin-plate.stl:356 tube-round.stl:61 vwheel-metres.stl:0.024 xyz-cube-20mm.stl:20)

# seeded_jobs COUNT: a pipeline a line. A third of the parts stand as drawn, a third are turned by right angles, and a
# third by any. Prints are 20 to 100 beads long, and welds 6 to 30.
seeded_jobs() {
    perl -e '($count, @meshes) = @ARGV; srand 1;
        sub between { sprintf "%.6g", $_[0] * ($_[1] / $_[0]) ** rand }
        sub any { $_[rand @_] }
        for (1 .. $count) {
            ($mesh, $size) = split /:/, any @meshes;
            ($kind, $width, $beads) = $_ % 2 ? ("fdm", between(0.3, 1), between(20, 100)) : ("waam", between(4, 9), between(6, 30));
            $step = any 0, 90, 0.001;
            $turn = $step ? join "", map { " --rotate $_:" . $step * int rand 360 / $step } qw(x y z) : "";
            printf "stl-slice -j1 -p $kind \"\$SHARED/data/mesh/$mesh\" --scale %.6g --layer-height %.3f$turn | ", $width * $beads / $size,
                $width * ($kind eq "fdm" ? 0.6 : 0.35);
            printf "zigzag-path -j1 --bead-width $width --walls %d --pattern %s --density %d\n", any(1, 1, 2, 3),
                any(qw(zigzag zigzag contour spiral)), any(100, 100, 30)
        }' "$1" "${MESH_SIZES[@]}"
}

# Prints what became of a pipeline, and shows one that fails. A print that stands on a point gets supports, as its error advises.
outcome_of() {
    local said
    if said=$({ eval "$1" | tail -n 1; } 2>&1) && [[ $said == *";pipecam:end"* ]]; then
        echo planned
    elif [[ $said == *"too thin for this bead everywhere"* || $said == *"no layer holds any material"* ]]; then
        echo thin
    elif [[ $said == *"[first-layer]"* && $1 != *--supports* ]]; then
        outcome_of "${1/stl-slice/stl-slice --supports}"
    else
        echo failed
        echo "$1: $said" >&2
    fi
}

outcomes() {
    export -f outcome_of
    # shellcheck disable=SC2016
    xargs -d '\n' -n 50 -P "$(nproc)" bash -o pipefail -c 'for job; do outcome_of "$job"; done' -
}

outcome_row() {
    awk -v title="$1" '{ n[$1]++ } END { printf "| %s | %d | %d | %d | %d |\n", title, NR, n["planned"], n["thin"], n["failed"] }'
}

# patch_jobs COUNT: a pipeline for the patch of each generated workshop in which scan-diff finds wear.
patch_jobs() {
    local seed found=0
    for ((seed = 1; found < $1; seed++)); do
        shop $seed aligned >/dev/null
        scan-diff --aligned --points 30000 --allowance $((seed % 3)) part.stl scan.xyz -o patch$seed.stl 2>/dev/null || continue
        echo "stl-slice -j1 --layer-height 1.$((seed % 7)) patch$seed.stl | zigzag-path -j1 --bead-width $((4 + seed / 3 % 3)).$((seed * 37 % 100))"
        found=$((found + 1))
    done
}

bench_robustness() {
    heading "Seeded jobs, every layer of each" Input Jobs Planned "Too thin for the bead" Failed
    seeded_jobs "${JOBS:-5000}" | outcomes | outcome_row "real meshes"
    patch_jobs "${PATCHES:-500}" | outcomes | outcome_row "patches of generated wear"
}
