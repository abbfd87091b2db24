# shellcheck shell=bash
# Probing: the simulator's surface and tools, gsend --probe-grid, and the panel's probe.

# The Z of each [PRB:] report on standard input.
touched_z() { sed -n 's/^\[PRB:.*,\(.*\):1\].*/\1/p' | xargs; }

test_simulated_probe_touches_a_tilted_plane_with_each_tool() {
    printf '%s\n' 'G0 X10 Y20' 'G38.2 Z-9 F60' 'G0 Z0' T2 'G38.2 Z-9' 'G0 Z0' T1 'G38.2 Z-9' >job
    same "$(gsim -p mill --probe-z -5 --probe-tilt 0.1,-0.02 --tool-lengths -1,2.5 <job | touched_z)" \
        '-4.4000 -1.9000 -5.4000'
    same "$(gsim -p mill --probe-z -5 --tool-lengths -1,2.5 <job | touched_z)" '-5.0000 -2.5000 -6.0000'
}

test_simulated_probe_touches_a_table_or_a_mesh() {
    printf '%s\n' 'G0 X5 Y5' 'G38.3 Z-9 F60' 'G0 Z0' 'G0 X30' 'G38.3 Z-9' >job
    printf '%s\n' x,y,z 0,0,0 20,0,2 0,20,0 20,20,2 >table.csv
    same "$(gsim -p mill --probe-z -5 --probe-surface table.csv <job | touched_z)" '-4.5000 -3.0000'
    printf '%s\n' 'v 0 0 0' 'v 20 0 2' 'v 0 20 4' 'f 1 2 3' >facet.obj
    near "$(gsim -p mill --probe-z -5 --probe-surface facet.obj <job | touched_z)" -3.5 0.002
    exits 1 gsim --probe-surface job </dev/null
}

# Traces 0.1 mm deep over 80 x 50 mm: lines, a diagonal and a circle.
traces() {
    printf '%s\n' 'G21 G90' 'G0 Z2' 'G0 X0 Y0' 'M3 S9000' 'G1 Z-0.1 F300' 'G1 X80 F1500' Y50 X0 Y0 'X80 Y50' \
        'G1 X60 Y25' 'G2 I-20 J0' 'G0 Z2' M5
}

# depth_error_mm TRACE: how far the simulated tool has been from 0.1 mm under the simulated board, at
# worst, between its plunge at X0 Y0 and its lift at X60 Y25.
depth_error_mm() {
    awk -F, 'NR > 1 && $2 + $3 > 0.01 && ($2 - 60) ^ 2 + ($3 - 25) ^ 2 > 0.0001 {
            error = $5 - $4 - 0.1; error = error < 0 ? -error : error
            if (error > worst) worst = error
            rows++
        }
        END { if (rows > 10000) print worst }' "$1"
}

test_tilted_board_is_probed_and_levelled() {
    local board='--probe-z -4 --probe-tilt 0.006,-0.011' zero='G10 L2 P1 Z-4'
    exits 0 gsend -p mill -d sim --sim "$board" -c "$zero" --probe-grid 0,0,80,50,3,3 -o board.csv
    traces >flat.nc
    gcode-warp --bed-mesh board.csv flat.nc >warped.nc
    for job in flat warped; do
        exits 0 gsend -p mill -d sim --sim "$board --trace $job.csv" -c "$zero" $job.nc
    done
    near "$(depth_error_mm flat.csv)" 0.55 0.01
    holds "$(depth_error_mm warped.csv) < 0.02"
}

# worst_height_mm TABLE 'EXPRESSION IN x AND y'
worst_height_mm() {
    awk -F, "NR > 1 { x = \$1; y = \$2; e = \$3 - ($2); if (e * e > worst) worst = e * e }
        END { if (NR > 4) printf \"%.4f\", sqrt(worst) }" "$1"
}

test_grid_is_in_work_millimetres_whatever_the_offsets_and_modes() {
    start_sim -p mill --probe-z -9 --probe-tilt 0.1,0.02
    exits 0 gsend -d "$SIM" -c "\$13=1" -c 'G10 L2 P2 X10 Y20 Z-3' -c G55 -c 'G43.1 Z1' -c 'G92 X5' \
        -c 'G20 G91' --probe-plate 0.5 --probe-grid 0,0,100,10,9,2
    # The machine's X is x - 5 and its Y is y + 20. The far end is above the starting height.
    holds "$(worst_height_mm out '-9 + 0.1 * (x - 5) + 0.02 * (y + 20) + 2 - 0.5') < 0.005"
    same "$(wc -l <out)" 19
    exits 0 gsend -d "$SIM" -c "\$G"
    says 'G55 G17 G20 G91' out
}

test_random_boards_are_probed_to_a_step_or_two() {
    RANDOM=${SEED:-1}
    for _ in {1..8}; do
        local z=-$((RANDOM % 9 + 3)) sx=$((RANDOM % 41 - 20))e-3 sy=$((RANDOM % 41 - 20))e-3
        local x=$((RANDOM % 41 - 20)) y=$((RANDOM % 41 - 20)) nx=$((RANDOM % 3 + 2)) ny=$((RANDOM % 2 + 2))
        exits 0 gsend -p mill -d sim --sim "--probe-z $z --probe-tilt $sx,$sy" -c "G10 L2 P1 X$x Y$y Z$z" \
            --probe-grid "$y,$x,-21.5,33,$nx,$ny"
        same "$(cut -d, -f1,2 out | sort -u | wc -l)" $((nx * ny + 1))
        holds "$(worst_height_mm out "$sx * (x + $x) + $sy * (y + $y)") < 0.002"
    done
}

test_interrupted_grid_stops_the_machine_and_writes_nothing() {
    start_sim -p mill --probe-z -15 --speed 1
    exits 124 timeout 0.7 gsend -d "$SIM" --probe-grid 0,0,9,9,2,2 -o board.csv
    says 'stopped and its tool is off'
    [[ ! -e board.csv ]]
    exits 0 gsend -d "$SIM" --json -c G4P0
    json_is '.state == "Idle" and .position.z > -3'
}

test_grid_switches_the_tool_off_before_it_moves() {
    exits 0 gsend -p mill -d sim --sim '--probe-z -1 --trace trace.csv' -c 'M3 S1000' -c 'G4 P0.1' \
        --probe-grid 5,5,9,9,2,2
    same "$(cut -d, -f2- trace.csv | sort -u | xargs)" '0,0,0 x,y,z'
}

test_grid_that_fails_leaves_no_table() {
    echo old >board.csv
    box -1 -1 -4 30 30 -3 >small.stl
    exits 3 gsend -p mill -d sim --sim '--probe-surface small.stl' --probe-grid 0,0,40,20,3,2 -o board.csv
    says 'touched nothing'
    says 'from X40.000 Y0.000 Z0.000 to Z-20.000'
    same "$(<board.csv)" old
    exits 3 gsend -p mill -d sim --sim '--probe-z 1' --probe-grid 5,5,40,20,3,2
    says 'closed already, at X0.000 Y0.000 Z0.000'
    [[ ! -s out ]]
    box 15 -1 -4 30 30 5 | cat small.stl - >clamped.stl
    exits 3 gsend -p mill -d sim --sim '--probe-surface clamped.stl' --probe-grid 0,0,20,20,2,2
    says 'closed already, at X20.000'
    exits 3 gsend -p mill -d sim --sim '--probe-z -60' --probe-depth 70 --probe-feed 900 --probe-grid 0,0,9,9,2,2
    says 'set the zero of Z on it first'
    for grid in 0,0,9,9,1,2 0,0,9,0,2,2 0,0,9,9,2.5,2 0,0,9,9,101,100 0,0,9,9,2; do
        exits 2 gsend -d sim --probe-grid $grid
    done
    exits 2 gsend -d sim --probe-grid 0,0,9,9,2,2 board.csv
}

# probes_printer KIND STATUS OPTION...
probes_printer() {
    rm -f port
    /usr/bin/python3 "$ROOT/tests/system/probing_printer.py" "$1" port &
    eventually test -e port
    exits "$2" gsend -d ./port --protocol marlin "${@:3}"
    kill $!
}

test_printers_probe_the_grid_in_their_own_ways() {
    for kind in marlin-g38 marlin-g30 klipper; do
        probes_printer $kind 0 --probe-grid 40,20,140,120,3,2
        holds "$(worst_height_mm out '0.25 + 0.004 * x - 0.002 * y') < 0.006"
    done
}

test_printers_touches_are_logged_from_the_jobs_m114() {
    printf '%s\n' G21 G90 'G0 X100 Y50 Z5' M114 'G38.3 Z2 F100' M114 'G38.3 Z-2' M114 'G0 Z5' M114 >job.gcode
    probes_printer marlin-g38 0 --dialect marlin --touches touches.csv job.gcode
    same "$(paste -sd' ' touches.csv)" 'x,y,z 100,50,0.55'
}

test_printer_that_cannot_probe_says_why() {
    probes_printer marlin 3 --probe-grid 40,20,140,120,3,2
    says 'built without a probe'
    probes_printer marlin-g30 3 --probe-grid 40,20,190,120,3,2
    says 'no height at X190.000 Y20.000'
    probes_printer old-klipper 3 --probe-grid 40,20,140,120,3,2
    says 'give its printer.cfg to gcode-warp'
    probes_printer marlin-g38 3 -c 'G0 Z0' --probe-grid 40,20,140,120,3,2
    says 'closed already'
}

test_grbl_probes_the_grid() {
    start_standin grbl
    exits 0 gsend -d port -c 'G0 Z-4.8' --probe-feed 300 --probe-slow-feed 300 --probe-clearance 0.5 \
        --probe-grid 0,0,1,1,2,2
    same "$(awk -F, 'NR > 1 { printf "%s,%s,%.1f ", $1, $2, $3 }' out)" '0,0,-5.0 1,0,-5.0 1,1,-5.0 0,1,-5.0 '
}
