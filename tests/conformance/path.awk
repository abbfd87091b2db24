# Compares a job's path with a trace of the machine, within 0.5 mm; more is given as 0.5.
#
#   awk -f path.awk -v shift='DX DY DZ' [-v needs_tool=1] JOB TRACE
#
# The job has absolute G1, G2 and G3 in the plane, and starts at its first point. The trace's place
# is the job's plus the shift. Prints how far the trace strays, and the widest gap that it leaves.
function keep(set, x, y, z,    cell) {
    cell = set SUBSEP floor(x / CELL_MM) SUBSEP floor(y / CELL_MM)
    n = ++count[set]
    X[set, n] = x; Y[set, n] = y; Z[set, n] = z
    cells[cell] = cells[cell] " " n
}
function floor(value) { return int(value + 1e6) - 1e6 }
function distance(set, x, y, z,    i, j, k, found, near, least, d) {
    least = CELL_MM ^ 2
    for (i = -1; i <= 1; i++)
        for (j = -1; j <= 1; j++)
            for (k = split(cells[set, floor(x / CELL_MM) + i, floor(y / CELL_MM) + j], near); k; k--) {
                found = near[k]
                d = (X[set, found] - x) ^ 2 + (Y[set, found] - y) ^ 2 + (Z[set, found] - z) ^ 2
                if (d < least) least = d
            }
    return sqrt(least)
}
function farthest(from, to,    i, d, most) {
    for (i = 1; i <= count[from]; i++)
        if ((d = distance(to, X[from, i], Y[from, i], Z[from, i])) > most) most = d
    return count[from] ? most : CELL_MM
}
function add_line(    i, steps) {
    steps = int(sqrt((at["X"] - x0) ^ 2 + (at["Y"] - y0) ^ 2) / SAMPLE_MM) + 1
    for (i = 0; i <= steps; i++)
        keep("job", x0 + (at["X"] - x0) * i / steps, y0 + (at["Y"] - y0) * i / steps, at["Z"])
}
function add_arc(sign,    i, steps, radius, start, sweep, cx, cy) {
    cx = x0 + at["I"]; cy = y0 + at["J"]
    radius = sqrt(at["I"] ^ 2 + at["J"] ^ 2)
    start = atan2(y0 - cy, x0 - cx)
    sweep = (sign * (atan2(at["Y"] - cy, at["X"] - cx) - start) + 2 * TAU) % TAU
    steps = int(radius * sweep / SAMPLE_MM) + 1
    for (i = 0; i <= steps; i++)
        keep("job", cx + radius * cos(start + sign * sweep * i / steps),
             cy + radius * sin(start + sign * sweep * i / steps), at["Z"])
}
BEGIN { CELL_MM = 0.5; SAMPLE_MM = 0.05; TAU = 8 * atan2(1, 1); split(shift, by) }
FNR == NR && $1 ~ /^G[123]$/ {
    x0 = at["X"]; y0 = at["Y"]
    for (i = 2; i <= NF; i++) at[substr($i, 1, 1)] = substr($i, 2) + 0
    if (!has_start++) next
    if ($1 == "G1") add_line(); else add_arc($1 == "G3" ? 1 : -1)
}
FNR != NR {
    keep("trace", $2 - by[1], $3 - by[2], $4 - by[3])
    if ($6 || !needs_tool) keep("worked", $2 - by[1], $3 - by[2], $4 - by[3])
}
END { printf "%.3f %.3f\n", farthest("trace", "job"), farthest("job", "worked") }
