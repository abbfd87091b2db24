# shellcheck shell=bash
# gpanel --serve, on loopback.

# shellcheck source=tests/system/terminal.sh
source "$ROOT/tests/system/terminal.sh"

# with_a_weld SCRIPT ARGUMENT...
with_a_weld() {
    box 0 0 0 60 40 8 | stl-slice | zigzag-path >job.gcode
    /usr/bin/python3 -B "$ROOT/tests/system/$1" "${@:2}" || fail "gpanel said: $(tail gpanel.log)"
}

test_json_has_each_machines_state_and_the_manual_has_its_keys() {
    with_a_weld serve.py state
    jq -r '[paths[] | strings | select(length > 1)] | unique[]' keys.json >keys
    holds "$(wc -l <keys) > 30"
    while read -r key; do
        says "^\.(It )?Cm (.* )?$key( |\$)" "$ROOT/man/gpanel.1"
    done <keys
}

test_nothing_moves_without_the_token_or_from_another_origin() {
    with_a_weld serve.py guards
}

test_clients_that_hang_or_crowd_in_keep_no_stop_out() {
    with_a_weld serve.py crowd
}

test_job_does_not_start_on_a_machine_that_comes_late() {
    with_a_weld serve.py late_machine
}

test_tool_of_a_printer_moves_with_its_job() {
    start_standin marlin
    with_a_weld serve.py printer
}

test_tool_change_is_refused_without_a_terminal() {
    with_a_weld serve.py tool_change
}

test_live_page_follows_a_weld_through_a_hold() {
    not_sanitized
    with_a_weld serve_page.py
}

test_terminal_and_server_show_the_same_machine() {
    (umask 077 && printf '\xEF\xBB\xBF%s\r\n\r\n' sixteen-or-more-bytes >token)
    printf 'G21\nG1 X300 F600\n' >job.gcode
    open_terminal 100 30 'gpanel --serve 0 --token-file token --load job.gcode sim'
    sees '^job.gcode'
    press ' Run ' g y
    /usr/bin/python3 -c 'import sys, urllib.request as web
web.build_opener(web.ProxyHandler({})).open(
    web.Request(sys.argv[1], b"", {"Authorization": "Bearer sixteen-or-more-bytes"}))' \
        "$(grep -o 'http://127.0.0.1:[0-9]*/' screen)api/v1/machines/0/hold"
    sees ' Hold '
    sees 'hold was asked from 127.0.0.1'
    press 'ended 0' q y
}

test_tool_change_keeps_the_jobs_layer() {
    printf 'G21 G90\nG0 Z5\nT2 M6\n;LAYER:0\nG0 Z6\n;LAYER:1\nG0 Z7\nT3 M6\nG0 X5\n' >job.nc
    start_sim -p mill
    open_terminal 100 30 "gpanel --serve 0 --load job.nc $SIM"
    sees '^job.nc'
    url=$(grep -o 'http://127.0.0.1:[0-9]*/' screen)
    layer_is() {
        /usr/bin/python3 -c 'import sys, urllib.request as web
sys.stdout.buffer.write(web.build_opener(web.ProxyHandler({})).open(sys.argv[1]).read())' "${url}api/v1/machines/0" >out
        json_is ".machine.job.line > 0 and .machine.job.layer == $1"
    }
    press 'fit T2' g y
    layer_is null
    press 'fit T3' r y
    layer_is 1
    press 'ended 0' q y
}

test_mistakes_end_the_server_before_it_starts() {
    exits 2 gpanel sim
    says 'needs a terminal, or --serve'
    exits 2 gpanel --serve 99999 sim
    says 'port from 0 to 65535'
    start_sim
    exits 2 gpanel --serve "${SIM##*:}" sim
    says 'in use; choose another port'
    exits 2 gpanel --serve 0 --allow-host http://shop sim
    exits 2 gpanel --serve 0 --run sim
    says 'needs --load'
    PIPECAM_TOKEN=hunter2 exits 2 gpanel --serve 0 sim
    says 'one word of 16 to 128'
    never_says hunter2
    printf 'sixteen-or-more-bytes\nand more\n' >token
    chmod 644 token
    exits 2 gpanel --serve 0 --token-file token sim
    says 'chmod 600'
    chmod 600 token
    exits 2 gpanel --serve 0 --token-file token sim
    never_says sixteen
    program 'G21|G1 X1 F100|G2 X5'
    exits 2 gpanel --serve 0 --load in.nc --load in.nc sim
    says 'once for each'
    exits 1 gpanel --serve 0 --load in.nc sim
    says 'in.nc:3'
    same "$(<out)" ''
}

test_only_gpanel_links_the_http_library() {
    same "$(cd "$BUILD/bin" && grep -lF libmicrohttpd.so -- *)" gpanel
}
