# shellcheck shell=bash
# shellcheck disable=SC2016 # the hooks' own shells expand these
# gsend --watch and --layer-filter.

test_watcher_sets_overrides_within_the_profiles_limits() {
    printf 'G21\nM4 S5\nG1 X100 F600\nM5\n' >job.gcode
    exits 0 gsend -d sim -p waam --telemetry samples job.gcode \
        --watch 'jq -c --unbuffered "{seen: input_line_number} + if .x > 20 then {feed_pct: 500, flow_pct: 80} else {} end"'
    jq -s 'map(select(.x > 5 and .x < 19))[-1], map(select(.x > 60))[0]' samples | jq -s . >out
    json_is '.[0].feed_mm_min == 600 and .[1].feed_mm_min == 900 and .[1].flow_pct == 80 and .[1].line == 3'
    json_is '.[1].current_a < 0.93 * .[0].current_a'
}

test_watcher_stops_the_job_and_its_reason_stays_text() {
    printf 'G21\nM4 S5\nG1 X100 F600\nM5\n' >job.gcode
    printf '%s\n' '{seen: input_line_number, stop: (.x > 20), reason: "porous\u001b[2J"}' >rule.jq
    exits 3 gsend -d sim --json --watch 'jq -c --unbuffered -f rule.jq' job.gcode
    says 'the watcher stops the job: porous\?\[2J'
    json_is '.position.x > 20 and .position.x < 21'
}

test_machine_holds_when_the_watcher_ends_stalls_or_babbles() {
    printf 'G21\nM4 S5\nG1 X60 F600\nM5\n' >job.gcode
    for entry in 'ended:head -n 5 >/dev/null' 'stalled:sleep 60' 'written something:echo hello; cat >/dev/null'; do
        start_sim --speed 4
        rm -f samples # or the last round's hold may be read before gsend starts
        gsend -d "$SIM" --set patience_s=0.3 --telemetry - --watch "${entry#*:}" job.gcode >samples 2>err &
        eventually grep -q '"Hold".*"current_a":0' samples
        says "the watcher has ${entry%%:*}"
        kill -USR2 $!
        wait $!
        tail -n 1 samples >out
        json_is '.x > 59.9'
    done
    exits 3 gsend -d sim --watch true job.gcode
}

test_watcher_reaches_marlin_through_its_own_codes() {
    { echo 'M109 S200' && printf 'G1 X%d F1200\n' {1..60} && echo 'M104 S0'; } >job.gcode
    standin marlin port >executed &
    eventually test -e port
    gsend -d port job.gcode --watch 'jq -c --unbuffered "select(.line > 2) | {feed_pct: 80, flow_pct: 1, temp_c: 300}"' >/dev/null
    kill $!
    wait $!
    for code in 'M220 S80' 'M221 S70' 'M104 S215' 'M220 S100'; do
        says "^$code\$" executed
    done
}

test_each_layer_is_filtered_when_the_last_is_done() {
    box 0 0 0 20 20 6 | stl-slice | zigzag-path >job.gcode
    gsend -d sim --json job.gcode >whole
    exits 0 gsend -d sim --json --layer-filter 'gcode-lint | gcode-flatten' job.gcode
    json_is ".position == $(jq -c .position whole) and (.machine_time_s / $(jq .machine_time_s whole) - 1 | fabs) < 0.01"
    gsend -d sim --telemetry - job.gcode >samples --layer-filter \
        'tail -n 1 samples >last$PIPECAM_LAYER; if [ $PIPECAM_LAYER = 1 ]; then sed -E "s/F[0-9.]+/F300/"; else cat; fi'
    jq -s 'map(select(.current_a > 100)) | group_by(.z) | map(map(.feed_mm_min) | max)' samples >out
    json_is '.[0] > 590 and .[1] == 300 and .[2] > 590'
    json_is '.feed_mm_min == 0 and .layer == 1' last2
}

test_bad_layer_from_a_filter_is_never_sent() {
    box 0 0 0 20 20 6 | stl-slice | zigzag-path >job.gcode
    for entry in 'travel:sed "s/^M5/G1 X9000/"' 'failed on layer 1:exit 1' 'cut short:head -n 20'; do
        exits 1 gsend -d sim --telemetry samples --layer-filter "[ \$PIPECAM_LAYER = 0 ] && exec cat; ${entry#*:}" job.gcode
        says "${entry%%:*}"
        says 'stopped and its tool is off'
        jq -s . samples >out
        json_is 'any(.layer == 0) and all(.layer != 1)'
    done
}
