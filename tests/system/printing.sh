# shellcheck shell=bash
# Simulated prints under the quality loop, and their scores against the simulator's truth. For the
# tests, the benchmarks and the training of the detector.

# print_with SENSORS SIM_OPTIONS WATCH_OPTIONS [GSEND_OPTION...]: prints ./job.gcode, and leaves
# truth.csv, log, err and gsend's exit status in ./status. SENSORS names any of: encoder (the
# controller's), outside (a late encoder that loses readings), shake and camera.
print_with() {
    local sim="--truth truth.csv $2" feeds="" watch="--log log --set longest_pause_s=10 $3" settings=() status=0
    [[ $1 != *encoder* ]] || settings=(--set encoder_counts_per_mm=100)
    [[ $1 != *camera* ]] || { sim+=" --frames frames" && feeds+=" --frames frames --pixel 0.04"; }
    case $1 in
    *outside* | *encoder*shake*) sim+=" --sensors sensors" && feeds+=" --sensors sensors" ;;
    esac
    rm -f frames sensors
    [[ $1 != *camera* ]] || : >frames
    if [[ -n ${SPOIL:-} ]]; then
        # A first gwatch only puts the outside sensors into the telemetry, where they can be spoilt.
        watch="gwatch --loop quality $feeds --record /dev/fd/3 3>&1 >/dev/null 2>&1 |
            gawk -b $SPOIL -f '$ROOT/tests/system/spoil.awk' | gwatch --loop quality $watch"
    else
        watch="gwatch --loop quality $feeds $watch"
    fi
    gsend -d sim "${settings[@]}" --sim "$sim" "${@:4}" --watch "$watch" job.gcode >out 2>err || status=$?
    echo $status >status
}

# slice_block CORNERS RADIUS HEIGHT FLARE [OPTION...]: a block whose radius grows by FLARE for each
# millimetre of height, as job.gcode.
slice_block() {
    local corners
    mapfile -t corners < <(awk -v n="$1" -v r="$2" 'BEGIN { for (i = 0; i < n; i++) print r * cos(6.2832 * i / n) "," r * sin(6.2832 * i / n) }')
    prism 0 "$3" "${corners[@]}" | awk -v r="$2" -v flare="$4" '$1 == "vertex" { $2 *= 1 + flare * $4 / r; $3 *= 1 + flare * $4 / r } 1' |
        stl-slice -p fdm "${@:5}" | zigzag-path >job.gcode
}

# slice_gear TEETH RADIUS DEPTH HEIGHT: a wall with no straight piece, as job.gcode.
slice_gear() {
    local corners
    mapfile -t corners < <(awk -v teeth="$1" -v r="$2" -v depth="$3" 'BEGIN { for (i = 0; i < 12 * teeth; i++) {
        a = 6.283185 * i / (12 * teeth); print (r + depth * sin(teeth * a)) * cos(a) "," (r + depth * sin(teeth * a)) * sin(a) } }')
    prism 0 "$4" "${corners[@]}" | stl-slice -p fdm 2>/dev/null | zigzag-path >job.gcode
}

# slice_ribs SEED: walls from one bead to four thick, whose beads are of all widths, as job.gcode.
slice_ribs() {
    local i long wide
    for ((i = 0; i < 4; i++)); do
        long=$((8 + ($1 + 7 * i) % 20)) wide=$((4 * i + ($1 + i) % 2)).$((50 + ($1 * 7 + i * 13) % 45))
        box 0 $((4 * i)) 0 $long "$wide" 6
        box $((4 * i)) 18 0 "$wide" $((18 + long)) 6
    done | stl-slice -p fdm 2>/dev/null | zigzag-path >job.gcode
}

# slice_posts SEED: a plate with a hole, under posts and ribs of all sizes, as job.gcode. It has the
# short lines, ledges and retractions that a block lacks.
slice_posts() {
    local i x y
    {
        box 0 0 0 28 22 1.2
        cavity 3 3 0.2 9 7 1
        for ((i = 0; i < 6; i++)); do
            x=$((1 + i % 3 * 9)) y=$((1 + 11 * (i > 2)))
            box "$x" "$y" 1.1 "$((x + 1 + ($1 + i * 3) % 7)).3" "$((y + 1 + ($1 * 3 + i) % 8)).1" "$((3 + ($1 + i) % 3))"
            box "$x.$((3 + ($1 + i) % 6))" "$y.4" 2 "$((x + 3))" "$((y + 4))" 6
        done
    } | stl-slice -p fdm 2>/dev/null | zigzag-path >job.gcode
}

# feed_error_pct FROM_S: filament that came against filament asked for, from then to the end.
feed_error_pct() {
    awk -F, -v from="$1" 'NR > 1 && $1 <= from { asked = $4; fed = $5 }
        END { error = 100 * (($5 - fed) / ($4 - asked) - 1); printf "%.3f\n", error < 0 ? -error : error }' truth.csv
}

# settling_s FROM_S: how long after FROM_S the volume fed for a bead came back, to stay for 10 s, to within
# 3% of what it had been. It is the mean over a second of laying, dated at its middle.
settling_s() {
    awk -F, -v from="$1" 'NR > 1 { n++; time[n] = $1; laid[n] = $3; came[n] = $3 * $14 }
        NR > 1 && $1 <= from && $1 > from - 10 { before += $3 * $14; before_mm += $3 }
        END {
            settled = from
            for (i = 3; i < n - 2 && time[i] < settled + 10; i++) {
                sum = weight = 0
                for (k = i - 2; k <= i + 2; k++) { sum += came[k]; weight += laid[k] }
                if (time[i] > from && (sum / weight / (before / before_mm) - 1) ^ 2 > 0.03 ^ 2) settled = time[i + 1]
            }
            printf "%.1f\n", settled - from
        }' truth.csv
}

# layer_cost FROM_S: the mean cost of the layers from then on, with the default weights.
layer_cost() {
    awk -F, -v from="$1" 'function size(x) { return x < 0 ? -x : x }
        NR > 1 && $1 > from {
            laid[$2] += $3
            cost[$2] += $3 * (1 - $11 + 5 * ($8 < 1 ? 1 - $8 : 0) + 2 * $12 + 5 * size($9) + 5 * size($10))
        }
        END { for (layer in laid) { sum += cost[layer] / laid[layer]; layers++ }; printf "%.3f\n", sum / layers }' truth.csv
}

# When the watcher first paused or stopped the print, or nothing.
halted_at_s() {
    jq -s 'map(select(.action == "pause" or .action == "stop"))[0].time_s // empty' log
}

# spoilt_print SENSORS SEED KEY frozen|missing|nan FROM_S: a print in which that reading goes bad. It
# writes the least and the most flow, the least feed and the largest trim that were asked for since.
spoilt_print() {
    SPOIL="-v key=$3 -v how=$4 -v from_s=$5" print_with "$1" "--seed $2" ""
    holds "$(tail -n 1 truth.csv | cut -d, -f1) > $5"
    jq -rs --argjson from "$5" --argjson job_c "$(sed -n 's/^M109 S//p' job.gcode)" '
        def asked($action): .[] | select(.action == $action and .time_s >= $from).value;
        [([100, asked("flow_pct")] | min, max), ([100, asked("feed_pct")] | min),
         ([0, (asked("temp_c") - $job_c | fabs)] | max)] | join(" ")' log
}

# labelled_print SEED SENSORS FROM_S [SIM_OPTIONS]: prints job.gcode with a flaw that the seed picks, from that time
# on, and writes its features with the simulator's truth as their label. One flaw in five is too small
# to be a defect. The limits are wide, so that the print goes on.
labelled_print() {
    local flaw size=$(($1 * 37 % 100))
    case $(($1 % 10)) in
    0) flaw="--slip $((7 + size * 15 / 100))" ;;
    1) flaw="--clog $((55 + size * 15 / 100))" ;;
    2 | 3) flaw="--oversize $((7 + size * 13 / 100))" ;;
    4 | 5) flaw="--shift 0.$((35 + size * 64 / 100))" ;;
    6) flaw="--fault sensor-loose" ;;
    7) flaw="--fault heater-stuck" ;;
    8) flaw="--slip $((1 + size * 2 / 100))" ;;
    9) flaw="--oversize $((1 + size * 3 / 100))" ;;
    esac
    print_with "$2" "--seed $1 $flaw@$3 ${4:-}" \
        "--features features.csv --set hard_shift_mm=100 --set hard_heat_c=100 ${NETWORK:+--network $NETWORK}"
    awk -F, -v OFS=, 'NR == FNR { defect[int($1 * 5 + 0.5)] = $13; next }
        FNR <= 2 { print; next }
        int($1 * 5 + 0.5) in defect { $NF = defect[int($1 * 5 + 0.5)]; print }' truth.csv features.csv
}

# outrun_hot_end SEED: the feed error and the cost of a job that is too fast, as it is and as
# adapt-feed --melt leaves it. Nothing watches it.
outrun_hot_end() {
    slice_block $((4 + $1 % 3)) 40 1.2 0 --layer-height 0.3 --set process.feed_mm_min=9000 --set machine.max_flow_mm3_s=100
    adapt-feed --melt job.gcode -o slowed.gcode 2>/dev/null
    for job in job slowed; do
        gsend -d sim --sim "--seed $1 --truth truth.csv" $job.gcode &>/dev/null
        echo "$(feed_error_pct 0) $(layer_cost 0)"
    done | paste -sd' '
}

# for_seeds FIRST LAST COMMAND...: runs COMMAND SEED on every core, each in a folder of its own, and
# writes their output in the order of the seeds.
for_seeds() {
    local seed folder
    folder=$(mktemp -d)
    for ((seed = $1; seed <= $2; seed++)); do
        (($(jobs -rp | wc -l) < $(nproc))) || wait -n
        mkdir "$folder/$seed"
        (cd "$folder/$seed" && "${@:3}" "$seed" >"../$seed.out" && rm -r "${folder:?}/$seed") &
    done
    wait
    for ((seed = $1; seed <= $2; seed++)); do
        [[ ! -d $folder/$seed ]] || fail "${*:3} $seed failed in $folder/$seed"
        cat "$folder/$seed.out"
    done
    rm -r "$folder"
}
