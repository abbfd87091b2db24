# shellcheck shell=bash
# Whether planning ever fails, on seeded jobs. JOBS and PATCHES change their numbers.

# Each real mesh, and the length of its longest side.
MESH_SIZES=(angle-block.stl:1.35 benchy-lowpoly.stl:4.2 box-multibody.stl:7.25 bunny-ascii.ply:0.156 counter-assembly.3mf:305
    cycloidal-drive-binary.ply:2.2 featuretype-block.stl:5 featuretype-inch.3mf:127 multisolid-bodies.stl:1.09 plate-holes.stl:305
    prusa-extruder-cover.stl:65 prusa-fan-shroud.stl:43 prusa-spool-holder.stl:193 prusa-x-end-motor.stl:83 suzanne-ascii.ply:2.7
    teapot-open.stl:63 tray-thin-plate.stl:356 tube-round.stl:61 vwheel-metres.stl:0.024 xyz-cube-20mm.stl:20)

# seeded_jobs COUNT: a pipeline a line. A third of the parts stand as drawn, a third are turned by right angles, and a
# third by any. Prints are 20 to 100 beads long, and welds 6 to 30. One job in ten plans the whole part. The others
# plan a run of layers at a seeded height: eight of a print, or four of a weld.
seeded_jobs() {
    perl -e '($count, @meshes) = @ARGV; srand 1;
        sub between { sprintf "%.6g", $_[0] * ($_[1] / $_[0]) ** rand }
        sub any { $_[rand @_] }
        for (1 .. $count) {
            ($mesh, $size) = split /:/, any @meshes;
            ($kind, $width, $beads) = $_ % 2 ? ("fdm", between(0.3, 1), between(20, 100)) : ("waam", between(4, 9), between(6, 30));
            $step = any 0, 90, 0.001;
            $turn = $step ? join "", map { " --rotate $_:" . $step * int rand 360 / $step } qw(x y z) : "";
            $first = 1 + int rand $beads;
            $layers = $_ % 20 < 2 ? "" : " --layers $first:" . ($first + ($kind eq "fdm" ? 7 : 3));
            printf "stl-slice -j1 -p $kind \"\$SHARED/data/mesh/$mesh\" --scale %.6g --layer-height %.3f$turn$layers | ", $width * $beads / $size,
                $width * ($kind eq "fdm" ? 0.6 : 0.35);
            printf "zigzag-path -j1 --bead-width $width --walls %d --pattern %s --density %d\n", any(1, 1, 2, 3),
                any(qw(zigzag zigzag contour spiral)), any(100, 100, 30)
        }' "$1" "${MESH_SIZES[@]}"
}

# Prints what became of a pipeline, and shows one that fails. Layers above the part are tried lower down, and a print
# that stands on a point gets supports, as its error advises.
outcome_of() {
    local said thin='too thin for this bead everywhere|no layer holds any material|under half a layer|first layer is empty'
    if said=$({ eval "$1" | tail -n 1; } 2>&1) && [[ $said == *";pipecam:end"* ]]; then
        echo planned
    elif [[ $said == *"has the layers 0 to "* && $1 =~ --layers\ (([0-9]+):([0-9]+)) ]]; then
        local top=${said#*has the layers 0 to }
        local first=$((BASH_REMATCH[2] % (${top%% *} + 1)))
        outcome_of "${1/--layers ${BASH_REMATCH[1]}/--layers $first:$((first + BASH_REMATCH[3] - BASH_REMATCH[2]))}"
    elif [[ $said == *"[first-layer]"* && $1 != *--supports* ]]; then
        outcome_of "${1/stl-slice/stl-slice --supports}"
    elif [[ $said =~ $thin ]]; then
        echo thin
    else
        echo failed
        echo "$1: $said" >&2
    fi
}

outcomes() {
    export -f outcome_of patch_of pitted_plate
    # shellcheck disable=SC2016
    xargs -d '\n' -n 20 -P "$(nproc)" bash -o pipefail -c 'for job; do outcome_of "$job"; done' -
}

outcome_row() {
    awk -v title="$1" '{ n[$1]++ } END { printf "| %s | %d | %d | %d | %d |\n", title, NR, n["planned"], n["thin"], n["failed"] }'
}

# pitted_plate SEED: a noisy scan of 70 mm square, with up to six ragged pits and grooves that may run into each other.
pitted_plate() {
    perl -e 'srand shift;
        @pits = map [22 + rand 26, 22 + rand 26, 2 + rand 5, 3 + rand 12, rand 3.14, 1 + rand 6, rand 0.3], 0 .. rand 6;
        for $i (0 .. 70 * 70 - 1) {
            ($x, $y, $z) = ($i % 70 + rand 0.5, int($i / 70) + rand 0.5, 10 + rand 0.06);
            for (@pits) {
                ($cx, $cy, $across, $along, $angle, $depth, $ragged) = @$_;
                ($u, $v) = (($x - $cx) * cos($angle) + ($y - $cy) * sin($angle), ($y - $cy) * cos($angle) - ($x - $cx) * sin($angle));
                $share = 1 - ($u / $along) ** 2 - ($v / $across) ** 2 + $ragged * sin($x) * sin($y * 1.3);
                $z = 10 - $depth * $share if 10 - $depth * $share < $z
            }
            printf "%.3f %.3f %.3f\n", $x, $y, $z
        }' "$1" >scan.xyz
}

# patch_of SEED: writes scan-diff's patch. One scan in five is of a generated workshop, and the rest are of plates.
patch_of() (
    local against=(--shape plane)
    mkdir "scan$1" && cd "scan$1" || exit
    if (($1 % 5)); then pitted_plate "$1"; else shop $(($1 / 5)) aligned >/dev/null && against=(--aligned part.stl); fi
    scan-diff -j1 --allowance $(($1 % 3)) "${against[@]}" scan.xyz
    cd .. && rm -r "scan$1"
)

patch_jobs() {
    local seed
    for ((seed = 1; seed <= $1; seed++)); do
        echo "patch_of $seed | stl-slice -j1 --layer-height 1.$((seed % 7)) | zigzag-path -j1 --bead-width $((4 + seed / 3 % 3)).$((seed * 37 % 100))"
    done
}

bench_robustness() {
    heading "Seeded jobs" Input Jobs Planned "Too thin for the bead" Failed
    seeded_jobs "${JOBS:-5000}" | outcomes | outcome_row "real meshes"
    patch_jobs "${PATCHES:-500}" | outcomes | outcome_row "patches of generated wear"
}
