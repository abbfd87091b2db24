# shellcheck shell=bash
# gcode-view's page of a million moves: its size, and what it costs to make and to open.

# page_row NAME PROGRAM
page_row() {
    /usr/bin/time -f '%U + %S' -o cpu gcode-view "$2" -o "${2%.*}.html"
    row "$1" "$(gcode-lint --json "$2" 2>/dev/null | jq .stats.moves)" "$(figure 1 "$(wc -c <"$2") / 1e6")" \
        "$(figure 1 "$(wc -c <"${2%.*}.html") / 1e6")" "$(figure 1 "$(<cpu)")" \
        "$(PYTHONPATH=$ROOT/tests/system /usr/bin/python3 -B "$ROOT/tests/bench/viewing.py" "${2%.*}.html" "$2")"
}

# first_million: the moves on standard input up to that many, as a program without marks.
first_million() {
    awk '/^;pipecam:/ || moves >= 1e6 { next } { print; moves += /^G[0-3] .*[XYZERT]/ }'
}

bench_page() {
    heading "The page" Job Moves "Program, MB" "Page, MB" "Making, s" "Script, s" "First picture, s" \
        "Full detail, s" "Turning, s a frame"
    prusa-slicer -g --scale 2.5 --layer-height 0.15 --fill-pattern gyroid --fill-density 15% --gcode-flavor marlin2 \
        --center 100,100 -o whole.gcode "$SHARED/data/mesh/prusa-x-end-motor.stl" >/dev/null 2>&1
    first_million <whole.gcode >mount.gcode
    page_row "A motor mount with gyroid fill, by PrusaSlicer" mount.gcode
    # No move is like another, so this is hard to compress.
    awk 'BEGIN { srand(1); print "G21\nM83"
        for (i = 0; i < 1e6; i++) {
            if (i % 2000 == 0) printf ";LAYER:%d\nG1 Z%.1f F3000\n", i / 2000, 0.2 + i / 10000
            dx = 8 * rand() - 4 - x / 200; dy = 8 * rand() - 4 - y / 200; x += dx; y += dy
            printf "G1 X%.3f Y%.3f E%.5f\n", 100 + x, 100 + y, 0.033 * sqrt(dx * dx + dy * dy)
        } }' >random.gcode
    page_row "A random walk" random.gcode
}
