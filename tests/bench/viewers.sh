# shellcheck shell=bash
# gpanel --serve, with many viewers.

bench_sending_viewers() {
    heading "gpanel --serve, during a simulated weld" Viewers "Reports/s" "Longest gap, ms" \
        "Terminal, frames/s" "Positions/s at a viewer: least, median" "Processor, %"
    box 0 0 0 200 150 20 | stl-slice | zigzag-path >job.gcode
    PYTHONPATH=$ROOT/tests/system /usr/bin/python3 -B "$ROOT/tests/bench/viewers.py"
}
