# shellcheck shell=bash
# The whole pipe, and how it breaks.

ends_at_last_point() {
    stl-slice "$@" | zigzag-path | tee job.gcode | gcode-lint | gsend -d sim --json >out
    local x y z
    read -r _ x _ _ y _ _ z _ < <(steps_called_for 1280 <job.gcode)
    json_is "[.position.x, .position.y, .position.z] | map(. * 1280 | round) == [$x, $y, $z]"
    json_is ".errors == 0 and .lines == $(grep -vc '^;' job.gcode)"
    local estimate_s
    estimate_s=$(gcode-lint --json job.gcode | jq .stats.time_s)
    near "$(jq .machine_time_s out) / $estimate_s" 1 0.005
}

test_own_part_ends_at_its_last_point() {
    ends_at_last_point "$ROOT/examples/bracket/bracket.stl" --layers 0:2
}

test_real_part_ends_at_its_last_point() {
    needs_shared
    not_sanitized
    ends_at_last_point "$SHARED/data/mesh/featuretype-block.stl" --scale 25.4
}

test_printer_profile_travels_down_the_pipe() {
    box 0 0 0 10 10 1 | stl-slice -p fdm | zigzag-path | tee job.gcode | gcode-lint |
        gsend -d sim --json >out
    says '^M109 S205' job.gcode
    never_says '^M[34] ' job.gcode
    near "$(jq .machine_position.e out)" "$(gcode-lint --json job.gcode | jq .stats.end.e)" 0.003
}

run_example() {
    make -C "$1" clean run -j 1 >log 2>&1 || fail "$1: $(tail log)"
}

test_long_examples_run() {
    not_sanitized
    cp -r "$ROOT/examples" .
    run_example examples/bracket
    run_example examples/cup
}

test_examples_run() {
    cp -r "$ROOT/examples" .
    for example in examples/*/; do
        # These have tests of their own.
        [[ $example != */@(bracket|clad|cup|journal|wall|repair|shaft|machine|router)/ ]] || continue
        run_example "$example"
    done
    jq -s . examples/plant/out/messages >out
    json_is 'length > 100 and .[50].time_s == 50 and .[50].current_a > 100'

    make -C examples/queue clean >log
    exits 2 make -C examples/queue -k -j 2 DEVICES='./absent sim'
    same "$(find examples/queue/out -name '*.done' | wc -l) $(grep -c 'machine 1' out)" "3 1"
}

never_moved() {
    gsend -d "$SIM" --json -c "\$I" >out
    json_is '.machine_position == {x: 0, y: 0, z: 0, e: 0}'
}

# Each stage is killed while it is blocked in the middle of its output.
test_killed_stage_fails_every_later_one() {
    start_sim
    box 0 0 0 14 14 150 >tall.stl
    stl-slice -p waam --layer-height 0.05 tall.stl -o outlines.gcode
    zigzag-path outlines.gcode -o job.gcode
    local stages=("stl-slice --layer-height 0.05 tall.stl" zigzag-path gcode-lint "gsend -d $SIM")
    local inputs=(/dev/null outlines.gcode job.gcode)
    for killed in 0 1 2; do
        rm -f pipe && mkfifo pipe
        ${stages[killed]} <"${inputs[killed]}" >pipe &
        exec 3<pipe
        dd bs=1000 count=20 iflag=fullblock status=none <&3 >stream
        kill -9 $!
        cat <&3 >>stream
        for later in "${stages[@]:killed+1}"; do
            # shellcheck disable=SC2086 # a command with its arguments
            exits 1 $later <stream
            says 'cut short'
            mv out stream
        done
    done
    never_moved
}

test_no_prefix_of_a_job_is_sent() {
    box 0 0 0 14 14 2 | stl-slice | zigzag-path >job.gcode
    local size
    size=$(wc -c <job.gcode)
    for ((cut = 0; cut < size - 1; cut += cut < 20 || cut > size - 20 ? 1 : 23)); do
        head -c "$cut" job.gcode >part.gcode
        exits 1 gsend -d sim part.gcode
    done
}

test_cut_mesh_and_empty_input_fail_every_stage() {
    start_sim
    box 0 0 0 20 20 10 | head -n 40 >cut.stl
    : >empty.stl
    for mesh in cut.stl empty.stl; do
        stl-slice <$mesh 2>err | zigzag-path | gcode-lint | gsend -d "$SIM" || statuses=${PIPESTATUS[*]}
        same "$statuses" "1 1 1 1"
        says 'cut short|empty'
    done
    never_moved
}

test_lint_error_stops_the_pipe() {
    start_sim
    printf 'G21\nG0 X5\nG0 X600\nG0 X0\n' >far.gcode
    gcode-lint -p waam <far.gcode 2>err | gsend -d "$SIM" || statuses=${PIPESTATUS[*]}
    same "$statuses" "1 1"
    never_moved
}

test_joined_jobs_are_one_job() {
    box 0 0 0 14 14 2 | stl-slice | zigzag-path >one.gcode
    cat one.gcode one.gcode | gcode-lint | gsend -d sim --json >out
    json_is ".lines == 2 * $(grep -vc '^;' one.gcode)"
    { head -n 20 one.gcode && cat one.gcode; } >broken.gcode
    exits 1 gsend -d sim broken.gcode
}

test_bad_input_gets_one_message_and_keeps_the_older_output() {
    box 0 0 0 9 9 9 | sed '11s/vertex 0/vertex zero/' >bad.stl
    box 0 0 0 20 20 9 | stl-slice | sed '12s/X/X?/' >bad.gcode
    mkdir kept
    echo older >kept/older
    for target in kept/older kept/new; do
        exits 1 stl-slice bad.stl -o $target
        says '^bad.stl:11:[0-9]+: error: '
        same "$(grep -c error: err)" 1
        exits 1 zigzag-path bad.gcode -o $target
        says '^bad.gcode:12:[0-9]+: error: '
        same "$(grep -c error: err)" 1
        exits 1 gcode-lint -o $target <bad.gcode
        says '^<stdin>:12:[0-9]+: error: '
        same "$(grep -c error: err)" 1
    done
    same "$(ls -A kept) $(<kept/older)" "older older"
}

test_killed_tool_leaves_no_file() {
    mkdir kept
    mkfifo pipe
    box 0 0 0 14 14 300 | stl-slice --layer-height 0.05 >outlines.gcode
    zigzag-path -o kept/job.gcode <pipe &
    exec 3>pipe
    head -c 500000 outlines.gcode >&3
    kill -9 $!
    wait $! || true
    same "$(ls -A kept)" ""
}

test_closed_pipe_is_quiet_and_full_disk_is_not() {
    box 0 0 0 100 100 300 >tall.stl
    { stl-slice --layer-height 0.05 tall.stl 2>err || true; } | head -n 1 >/dev/null
    same "$(<err)" ""
    exits 1 stl-slice tall.stl -o /dev/full
    says 'No space'
}

test_output_does_not_depend_on_threads() {
    local part=$ROOT/examples/bracket/bracket.stl
    for profile in waam fdm; do
        stl-slice -p $profile --scale 0.4 -j 1 "$part" | zigzag-path -j 1 >one.gcode
        stl-slice -p $profile --scale 0.4 -j 7 "$part" | zigzag-path -j 5 | cmp - one.gcode
    done
}
