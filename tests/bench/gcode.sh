# shellcheck shell=bash
# Reading G-code, beside LinuxCNC's rs274 and PrusaSlicer's own estimate.

PROGRAMS=$SHARED/data/gcode
TOOLS=$SHARED/data/tools.tbl

bench_flattening() {
    heading "Flattening" Program "Farthest from rs274, mm" "Length ratio"
    for program in "$PROGRAMS"/*; do
        "$RS274" -t "$TOOLS" -g "$program" </dev/null >/dev/null 2>&1 || continue
        gcode-flatten --tool-table "$TOOLS" --tool-units inch "$program" -o flat.ngc 2>/dev/null
        judge same-path "$program" flat.ngc >judged
        row "${program##*/}" "$(jq .max_error_mm judged)" "$(jq .length_ratio judged)"
    done
}

# Prints how far apart the two are for one seed, or which of them refused it.
compare_seed() {
    local refused=""
    awk -v seed="$1" -f "$ROOT/tests/bench/program.awk" >"$1.in"
    "$RS274" -t random.tbl -g "$1.in" </dev/null >"$1.canon" 2>"$1.why" || refused=rs274
    gcode-flatten --tool-table random.tbl --tool-units inch "$1.in" -o "$1.flat" 2>>"$1.why" || refused+=pipecam
    if [[ $refused ]]; then
        echo "$1 $refused"
        return
    fi
    awk -f "$ROOT/tests/bench/canon.awk" "$1.canon" >"$1.theirs"
    echo "$1 $(judge same-path "$1.theirs" "$1.flat" | jq -r '"\(.max_error_mm) \(.length_ratio)"')"
}

bench_random_programs() {
    printf 'T1 P1 D0.25 Z0.5\nT2 P2 D0.1 Z-0.3\nT3 P3 D0.4 Z0\n' >random.tbl
    # One at a time, since two runs of rs274 share a file of tools.
    for seed in $(seq "${SEEDS:-200}"); do compare_seed "$seed"; done >compared
    heading "Random programs" Seeds "Both refuse" "Only rs274 refuses" "Only pipecam" "Over 0.01 mm" "Farthest, mm" "Worst length error, %"
    awk '$2 == "rs274pipecam" { both++; next }
        $2 !~ /^[0-9]/ { alone[$2 == "rs274"]++; seeds = seeds " " $1; next }
        { if ($2 > far) far = $2; if (($3 - 1) ^ 2 > worst ^ 2) worst = $3 - 1 }
        $2 > 0.01 { over++; seeds = seeds " " $1 }
        END { printf "| %d | %d | %d | %d | %d | %.4f | %.2f |\n", NR, both, alone[1], alone[0], over, far, 100 * worst
              if (seeds) print "\nThe seeds that differ:" seeds }' compared
}

# How far the path in one output of rs274 is from that in another, in mm: cuts alone, and all moves.
canon_distance() {
    local all worst=0
    for all in 0 1; do
        awk -v all="$all" -f "$ROOT/tests/bench/canon.awk" "$1" >first.ngc
        awk -v all="$all" -f "$ROOT/tests/bench/canon.awk" "$2" >second.ngc
        cmp -s first.ngc second.ngc && continue
        # The judge refuses a program that never leaves the origin, so both get the same first cut.
        sed -i '1a G0 Z-1\nG1 Z0' first.ngc second.ngc
        worst=$(judge same-path first.ngc second.ngc |
            jq --argjson worst "$worst" '[$worst, .max_error_mm, ((.length_ratio - 1 | fabs) - 0.001) * .feed_length_mm] | max')
        [[ $worst ]] || return
    done
    echo "$worst"
}

# rs274 does not print a spline's shape. So each end of its other moves must be one of ours, in order.
missed_ends() {
    awk -f "$ROOT/tests/bench/canon.awk" "$1" >first.ngc
    awk -f "$ROOT/tests/bench/canon.awk" "$2" | awk -F '[ XYZ]+' '!/^G[0-3] / { next }
        NR == FNR { n++; x[n] = $2; y[n] = $3; z[n] = $4; next }
        { while (i < n && (x[i + 1] - $2) ^ 2 + (y[i + 1] - $3) ^ 2 + (z[i + 1] - $4) ^ 2 < 1e-4) i++ }
        END { print n - i }' first.ngc -
}

# Prints a verdict on a program that rs274 runs by itself, with its folder's tool table if it has one.
compare_program() {
    local table=${1%/*}/test.tbl distance
    [[ -f $table ]] || table=$TOOLS
    timeout 20 "$RS274" -t "$table" -g "$1" </dev/null >theirs.canon 2>/dev/null || return 0
    if ! gcode-flatten --dialect "$2" --tool-table "$table" --tool-units inch "$1" -o flat.ngc 2>said; then
        echo "refused $(grep -m 1 -o 'error: .*' said | cut -c 8-)"
    elif ! "$RS274" -t "$table" -g flat.ngc </dev/null >ours.canon 2>why; then
        echo "silent rs274 refuses the result: $(sed -n 2p why)"
    elif grep -q NURBS_FEED theirs.canon; then
        missed_ends theirs.canon ours.canon | awk '{ print $1 ? "silent " $1 " ends are missed" : "spline" }'
    else
        distance=$(canon_distance theirs.canon ours.canon)
        if awk -v mm="$distance" 'BEGIN { exit mm == "" || mm > 0.01 }'; then
            echo "same $distance"
        elif grep -q 'warning: .*\[dialect\]' said; then
            echo "warned $(grep -m 1 -o 'warning: .*\[dialect\]' said | cut -c 10-)"
        else
            echo "silent ${distance:-unknown} mm"
        fi
    fi
}

bench_linuxcnc() {
    [[ -d ${LINUXCNC:-} ]] || { echo $'\n'"LinuxCNC's programs: give LINUXCNC=FOLDER, a copy of its source." && return; }
    local program verdict dialect
    heading "LinuxCNC's programs" --dialect "rs274 runs" "Same path" "Same but for splines" "Another, with a warning" \
        "Another, silently" Refused "Farthest of the same, mm"
    for dialect in linuxcnc auto; do
        while read -r program; do
            verdict=$(compare_program "$LINUXCNC/$program" "$dialect")
            [[ -z $verdict ]] || echo "${program// /_} $verdict"
        done < <(cd "$LINUXCNC" && find tests/interp tests/ccomp nc_files -name '*.ngc' | sort) >"$dialect.verdicts"
        awk -v dialect="$dialect" '{ n[$2]++ } $2 == "same" && $3 > far { far = $3 }
            END { printf "| %s | %d | %d | %d | %d | %d | %d | %.4f |\n", dialect, NR, n["same"], n["spline"], n["warned"],
                  n["silent"], n["refused"], far }' "$dialect.verdicts"
    done
    echo
    awk '$2 != "same" && $2 != "spline" && !seen[$0]++' linuxcnc.verdicts auto.verdicts
}

# The processor time until each kind of endless loop is refused, at its worst over four tools.
bench_endless_loops() {
    local name body tool
    heading "Endless loops" "It holds" "Refused after, s"
    while read -r name body; do
        tr '|' '\n' <<<"G21 G98 S100 M3|G0 X1 Y1 Z1 F100|o9 sub|#<n>=#1|o9 endsub|o1 while [1]|$body|o1 endwhile" >loop.ngc
        for tool in gcode-lint cart2cyl "gcode-flatten --lines 0.001" "gcode-view -f svg"; do
            # shellcheck disable=SC2086 # a command and its options
            /usr/bin/time -f '%U %S' -o spent $tool loop.ngc >/dev/null 2>said || true
            grep -q 'is this loop endless' said || { echo "$name: $tool does not refuse it" >&2 && exit 1; }
            tail -n 1 spent
        done >spent.all
        row "$name" "$(awk '$1 + $2 > most { most = $1 + $2 } END { printf "%.1f", most }' spent.all)"
    done <<EOF
nothing
circles G2 I50 P20
helices G2 X1 Y1 Z1 A1 B1 C1 I5 J5 P2 F1 S1 T1
pecks G83 Z-90 R1 Q0.01
splines G5 I90 J0 P90 Q90 X1 Y1
threads G76 P1 Z-9 I-1 J0.01 K9
compensation G41.1 D1|G1 X10|Y10|X0|Y0|G40
calls o9 call [1]
expressions #1=[$(printf '#<_z>*%.0s' {1..3000})1]
comments $(printf '()%.0s' {1..3000})
EOF
}

plain_moves() {
    awk -v moves="$1" 'BEGIN {
        print "G21 G90 F3000"
        for (i = 0; i < moves; i++)
            printf "G1 X%.3f Y%.3f Z%.3f\n", 100 + 80 * sin(i / 97), 100 + 80 * cos(i / 131), i / 1e5
        print "M2" }'
}

bench_linting_speed() {
    heading "Linting" "400,000 moves, s" "rs274 ÷ it" "÷ wc -w" "On one core: rs274 ÷ it"
    plain_moves 400000 >plain.ngc
    local ours_s peer_s
    ours_s=$(RUNS=21 seconds "gcode-lint --json plain.ngc")
    peer_s=$(RUNS=3 seconds "$RS274 -t $TOOLS -g plain.ngc /dev/null </dev/null")
    row "$(figure 3 "$ours_s")" "$(figure 1 "$peer_s / $ours_s")" "$(figure 1 "$ours_s / $(RUNS=21 seconds "wc -w plain.ngc")")" \
        "$(figure 1 "$peer_s / $(RUNS=21 seconds "taskset -c 0 gcode-lint --json plain.ngc")")"
}

bench_linting_stream() {
    heading "Linting a stream of 1 GB" MB
    plain_moves 400000 | sed '$d' >body.ngc
    for ((bytes = 0; bytes < 2 ** 30; bytes += $(wc -c <body.ngc))); do cat body.ngc; done | measured gcode-lint >/dev/null
    row "$(megabytes)"
}

bench_estimates() {
    heading "Time estimates" Program "gcode-lint, s" "Off gsim's time, %" "Off the slicer's own, %"
    stl-slice "$SHARED/data/mesh/featuretype-block.stl" --scale 25.4 | zigzag-path -o weld.gcode
    for program in weld.gcode "$PROGRAMS"/{cura2-puzzle.gcode,arcwelder-benchy.gcode,prusaslicer-benchy.gcode,lightburn-laser.nc,linuxcnc-tort.ngc}; do
        local ours_s simulated_s theirs_s
        ours_s=$(gcode-lint --json "$program" | jq .stats.time_s)
        # Codes for another printer's own hardware take no time.
        grep -vE '^(M(115|862|900|907|593|572)|G80|G29)' "$program" >runs.gcode
        simulated_s=$(gsend -d sim --json runs.gcode | jq .machine_time_s)
        theirs_s=$(sed -n 's/^; estimated printing time (normal mode) = //p' "$program" | tr -d '\r' | sed 's/h/ * 3600 +/; s/m/ * 60 +/; s/s//')
        row "${program##*/}" "$(figure 0 "$ours_s")" "$(figure 3 "100 * ($ours_s / $simulated_s - 1)")" \
            "$([[ -z $theirs_s ]] || figure 1 "100 * ($ours_s / ($theirs_s) - 1)")"
    done
}
