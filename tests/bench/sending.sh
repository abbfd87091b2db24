# shellcheck shell=bash
# gsend on noisy and slow links, and gpanel with many machines.

# shellcheck source=tests/system/terminal.sh
source "$ROOT/tests/system/terminal.sh"

bench_sending_noise() {
    heading "200 jobs on a noisy link, simulated" Controller "Faulty bytes" "Every line once" "Stopped safely" Wrong
    rows_of our_firmware_runs_every_line_once_over_a_noisy_link
    rows_of marlin_runs_every_line_once_over_a_noisy_link
}

bench_sending_ahead() {
    heading "Damage that meets lines sent ahead, simulated" Lines "Marlin empties its buffer" Jobs "Every line once" Stopped "Fooled the checksum" Wrong
    rows_of damage_that_meets_lines_sent_ahead_is_mended_or_stops_the_job
    heading "Stops among lines sent ahead, simulated" Controller Stops "Ended by M112" "Off the path, mm" "At rest within, s" "One by one, s"
    rows_of a_stop_among_lines_sent_ahead_keeps_to_the_path
}

bench_sending_resumed() {
    heading "100 jobs killed and resumed, simulated" Job Kills "Widest gap, mm" "Most overlap a kill, mm"
    rows_of a_weld_that_is_killed_and_resumed_lays_each_bead_once
    rows_of a_print_that_is_killed_and_resumed_lays_each_line_once
}

bench_sending_stops() {
    heading "30 stops at seeded moments, on stand-ins" Controller "Ended by M112" "Off the path, mm" "Gap after resuming, mm" "All off within, s"
    rows_of a_stop_keeps_to_the_path_and_a_resume_leaves_no_gap
}

# through CONTROLLER NAME COMMAND...: one row for the command, which sends job.gcode to ./port.
through() {
    local moves bytes seconds user_s system_s
    standin "$1" port >executed &
    until [[ -e port ]]; do sleep 0.05; done
    PATH=$BUILD/bin:/usr/bin:/bin /usr/bin/time -f '%U %S' -o used "${@:3}" >/dev/null 2>&1
    kill $!
    wait $!
    read -r moves bytes seconds < <(tail -n 1 executed)
    read -r user_s system_s <used
    row "$2" "$1" "$moves" "$(figure 0 "$moves / $seconds")" "$(figure 1 "100 * $bytes / 11520 / $seconds")" \
        "$(figure 2 "$user_s + $system_s")"
}

bench_sending_speed() {
    heading "115,200 baud, 4 ms each way" Sender Controller Moves "Moves/s" "Line used, %" "Processor, s"
    awk 'BEGIN { print "G21\nG1 F12000"; for (i = 0; i < 3000; i++) printf "G1 X%.3f Y%.3f\n", 50 * sin(i / 500), 50 - 50 * cos(i / 500) }' >job.gcode
    through pipecam gsend gsend -d port job.gcode
    through marlin gsend gsend -d port job.gcode
    through marlin printcore printcore -b 115200 "$PWD/port" job.gcode
    through marlin-advanced gsend gsend -d port job.gcode
    through marlin-advanced printcore printcore -b 115200 "$PWD/port" job.gcode
}

bench_sending_waiting() {
    local user_s system_s wall_s
    heading "Waiting through a move of 20 s" Controller "Share of a core, %"
    printf 'G21\nG1 X200 F600\n' >job.gcode
    for controller in pipecam marlin; do
        standin $controller port >/dev/null &
        until [[ -e port ]]; do sleep 0.05; done
        (TIMEFORMAT='%U %S %R' && time gsend -d port job.gcode >/dev/null) 2>used
        kill $!
        wait $!
        read -r user_s system_s wall_s <used
        row $controller "$(figure 2 "100 * ($user_s + $system_s) / $wall_s")"
    done
}

bench_sending_panel() {
    local low high count
    heading "gpanel and 50 machines" Case "Machines followed" "Reports/s: least, most"
    start_sims 50
    open_terminal 100 60 "gpanel $(xargs <addresses)"
    for case in "all well" "one hangs"; do
        sleep 6
        read -r low high count < <(rates_on_screen)
        row "$case" "$count" "$low, $high"
        kill -STOP "${SIM_PIDS[0]}"
    done
    pane kill-server
    kill -9 "${SIM_PIDS[@]}"
    wait "${SIM_PIDS[@]}" 2>/dev/null || true
}
