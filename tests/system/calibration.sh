# shellcheck shell=bash
# Scanning, fitting and correcting a simulated polar machine. The benchmark shares these.

# A square and a circle, both off centre, with the tool on.
trial_path() {
    printf '%s\n' G21 'G0 X-40 Y-70 Z1' 'M3 S1' 'G1 X90 F1800' Y60 X-40 Y-70 M5 'G0 X-5 Y0' M3 'G2 I-30' M5
}

# The farthest that a trace strays from that path.
path_error_mm() {
    awk -F, 'function abs(v) { return v < 0 ? -v : v }
        NR > 1 {
            dx = abs($2 - 25) - 65; dy = abs($3 + 5) - 65
            square = dx > 0 && dy > 0 ? sqrt(dx * dx + dy * dy) : abs(dx > dy ? dx : dy)
            circle = abs(sqrt(($2 + 35) ^ 2 + $3 ^ 2) - 30)
            error = square < circle ? square : circle
            if (error > worst) worst = error
        }
        END { printf "%.4f\n", (NR > 1000 ? worst : 999) }' "$1"
}

# on_machine 'GSIM OPTIONS' GSEND OPTIONS...: runs standard input on a fresh simulator.
on_machine() {
    gsend -d sim --sim "$1" "${@:2}" >/dev/null
}

calipers() {
    /usr/bin/python3 "$ROOT/tests/system/calipers.py" "$@"
}

# by_sensor analogue|switch 'GSIM OPTIONS' RECENTER OPTIONS...: leaves the profile in table.yaml.
by_sensor() {
    if [[ $1 == switch ]]; then
        recenter --scan --sensor switch "${@:3}" | on_machine "$2 --hall-switch" --touches scan.csv
    else
        recenter --scan "${@:3}" | on_machine "$2" --log scan.csv
    fi
    recenter --fit scan.csv "${@:3}" -o table.yaml 2>fit.log
}

# by_calipers SEED 'GSIM OPTIONS' 8|12 RECENTER OPTIONS...: the same by the printed figure.
by_calipers() {
    recenter --figure "${@:4}" 2>/dev/null | zigzag-path | cart2cyl | on_machine "$2 --trace figure.csv"
    recenter --calipers "$(calipers read figure.csv "$1" | cut -d, -f"1-$3")" "${@:4}" -o table.yaml 2>fit.log
}

# try_path 'GSIM OPTIONS': leaves the trial path without the correction in raw.csv, and with it in corrected.csv.
try_path() {
    trial_path | cart2cyl -p polar | on_machine "$1 --trace raw.csv"
    trial_path | cart2cyl -p table.yaml | recenter | gcode-lint | on_machine "$1 --trace corrected.csv"
}
