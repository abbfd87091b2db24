# shellcheck shell=bash
# Welds in the simulator, for the tests and the benchmarks.

# weld JOB 'GSIM OPTIONS' GSEND_OPTION...: leaves scan.csv, surface.csv, beads.csv, sent.json and
# sim.err.
weld() {
    rm -f memory.csv
    gsend -d sim --json --sim "--scan scan.csv --surface surface.csv --beads beads.csv $2" "${@:3}" "$1" \
        >sent.json 2>sim.err || fail "$(cat sim.err)"
}

# The worst error of surface.csv along the last layer's bead: over 12 mm from its ends, over 3 mm
# from them unless it is a closed loop, and everywhere.
height_errors() {
    awk -F, 'function error_at(x, y,   i, j, u, v, z) {
            i = int(2 * x + 1e4) - 1e4; j = int(2 * y + 1e4) - 1e4; u = 2 * x - i; v = 2 * y - j
            z = (1 - v) * ((1 - u) * at[i, j] + u * at[i + 1, j]) + v * ((1 - u) * at[i, j + 1] + u * at[i + 1, j + 1])
            return z > top ? z - top : top - z
        }
        function apart(a, b) { return sqrt((xs[a] - xs[b]) ^ 2 + (ys[a] - ys[b]) ^ 2) }
        function note(k, error) { worst[k] = error > worst[k] ? error : worst[k] }
        NR == FNR { at[2 * $1, 2 * $2] = $3; next }
        /^;Z:/ { top = substr($0, 4) + 0; n = 0 }
        /^G[01] .*X/ {
            px = x; py = y; split($0, word, " "); x = substr(word[2], 2) + 0; y = substr(word[3], 2) + 0
            steps = word[1] == "G1" ? 1 + int(4 * sqrt((x - px) ^ 2 + (y - py) ^ 2)) : 0
            for (k = 1; k <= steps; k++) { xs[++n] = px + (x - px) * k / steps; ys[n] = py + (y - py) * k / steps }
        }
        END {
            for (k = start = 1; k < 20; k++) if (apart(k, 1) > apart(start, 1) && start == k - 1) start = k
            for (k = 1; k <= n; k++) {
                off = apart(k, start) < apart(k, n) ? apart(k, start) : apart(k, n)
                if (off > 12) note(1, error_at(xs[k], ys[k]))
                if (off > 3 || apart(start, n) < 3) note(2, error_at(xs[k], ys[k]))
                note(3, error_at(xs[k], ys[k]))
            }
            printf "%.3f %.3f %.3f\n", worst[1], worst[2], worst[3]
        }' surface.csv "$1"
}

hottest_start() {
    awk -F, 'NR > 1 && $4 != z && $5 > most { most = $5 } { z = $4 } END { print most }' beads.csv
}

# tube RADIUS HEIGHT: one bead thick.
tube() {
    local outer inner
    mapfile -t outer < <(awk -v r="$1" 'BEGIN { for (a = 0; a < 6.28; a += 0.0872665) print (r + 2.5) * cos(a) "," (r + 2.5) * sin(a) }')
    mapfile -t inner < <(awk -v r="$1" 'BEGIN { for (a = 0; a < 6.28; a += 0.0872665) print (r - 2.5) * cos(a) "," (2.5 - r) * sin(a) }')
    prism 0 "$2" "${outer[@]}"
    prism 0 "$2" "${inner[@]}"
}

# filled_pct SURFACE X Y RADIUS DEPTH: of a hollow in the top of the example's die.
filled_pct() {
    awk -F, -v x="$2" -v y="$3" -v r="$4" -v d="$5" 'NR > 1 && (worn = d * (1 - (($1 - x) ^ 2 + ($2 - y) ^ 2) / r ^ 2)) > 0 {
            all += worn; left += $3 < 25 ? 25 - $3 : 0 } END { printf "%.2f\n", 100 - 100 * left / all }' "$1"
}

# align_bunny SEED: the fit's RMS and the RMS of the pose's error, in mm, from a random pose. The
# model was built in the frame of this scan, so the true pose is the one that is applied here.
align_bunny() {
    awk -v seed="$1" 'function turn(i, j, a,   k, kept) {
            for (k = 0; k < 3; k++) { kept = m[i, k]; m[i, k] = cos(a) * kept - sin(a) * m[j, k]; m[j, k] = sin(a) * kept + cos(a) * m[j, k] }
        }
        function moved(i) { return m[i, 0] * $1 + m[i, 1] * $2 + m[i, 2] * $3 + m[i, 3] }
        BEGIN {
            srand(seed); for (i = 0; i < 3; i++) { m[i, i] = 1; m[i, 3] = rand() - 0.5 }
            turn(0, 1, 6.283 * rand()); turn(1, 2, 3.142 * rand()); turn(0, 1, 6.283 * rand())
        }
        NF == 3 && /^-?0\./ { print moved(0), moved(1), moved(2), $0 }' "$SHARED/data/scan/bun000.ply" >moved.xyz
    scan-diff --json --scale 1000 "$SHARED/data/mesh/bunny-ascii.ply" moved.xyz 2>/dev/null >aligned.json
    awk -v fit="$(jq -r '[.transform[][], .fit_rms_mm] | @tsv' aligned.json)" 'BEGIN { split(fit, t) }
        { for (i = 0; i < 3; i++) sum += (1000 * (t[4 * i + 1] * $4 + t[4 * i + 2] * $5 + t[4 * i + 3] * $6 - $(i + 1)) + t[4 * i + 4]) ^ 2 }
        END { printf "%.3f %.3f\n", t[17], sqrt(sum / NR) }' moved.xyz
}
