# shellcheck shell=bash
# gwatch --loop quality around simulated prints. The scores come from the simulator's truth.

# shellcheck source=tests/system/printing.sh
source "$ROOT/tests/system/printing.sh"

ALL="encoder shake camera"

# The nozzle is hot by 130 s, and the block takes 100 s more.
small_block() {
    slice_block 4 14 "${1:-2}" 0
}

# logged ACTION PATTERN
logged() {
    jq -r --arg action "$1" 'select(.action == $action).reason' log >reasons
    says "$2" reasons
}

last_value() {
    jq -s --arg action "$1" 'map(select(.action == $action))[-1].value' log
}

test_slip_is_corrected_quickly_from_either_encoder() {
    not_sanitized
    small_block
    print_with encoder '--slip 9@150' '--control none'
    near "$(feed_error_pct 160)" 9.5 1
    open_cost=$(layer_cost 150)
    for entry in encoder:mpc encoder:pid outside:mpc; do
        print_with "${entry%:*}" '--slip 9@150' "--control ${entry#*:}"
        holds "$(<status) == 0 && $(feed_error_pct 160) < 0.25 && $(settling_s 150) < 5 && $(layer_cost 150) < $open_cost / 2"
        logged flow_pct 'the bead would be 9[01]\.'
        logged defect 'shows under-extrusion'
    done
}

test_camera_corrects_a_filament_that_is_too_thick() {
    not_sanitized
    small_block
    print_with "$ALL" '--oversize 12@150' ''
    near "$(last_value flow_pct)" "100 / 1.12" 3
    logged defect 'shows over-extrusion'
    same "$(<status)" 0
}

test_plan_eases_a_clog_by_speed_or_heat_and_beats_pid() {
    small_block
    print_with encoder '--clog 65@150' '--control pid'
    pid_cost=$(layer_cost 150)
    print_with encoder '--clog 65@150' ''
    holds "$(<status) == 0 && $(layer_cost 150) < $pid_cost"
    holds "$(jq -s '[.[] | select(.action == "feed_pct").value] | min' log) < 80"
    logged temp_c "the hot end's load is"
}

test_healthy_print_is_left_alone_and_the_filter_is_consistent() {
    not_sanitized
    slice_posts 3
    print_with "$ALL" '--seed 3' ''
    same "$(<status)" 0
    jq -s . log >out
    json_is 'all(.action | IN("pause", "stop", "warn") | not) and all(.action != "flow_pct" or (.value - 100 | fabs) < 8)'
    json_is 'last.sensors | [.thermistor, .encoder, .["bead width"], .accelerometer] |
        all(.readings > 300 and .within_nis_bound / .readings > 0.9 and .within_nis_bound / .readings < 0.995)'
}

test_run_out_and_a_full_clog_pause_and_a_long_pause_stops() {
    not_sanitized
    small_block
    for sensors in encoder outside camera; do
        for flaw in '--fault run-out' '--clog 100'; do
            print_with $sensors "$flaw@150" ''
            near "$(halted_at_s)" 155 5
            logged pause 'run out.*clogged'
            logged stop 'nobody has ended the pause'
            same "$(<status)" 3
        done
    done
}

test_heater_faults_stop_the_print_from_its_temperature_alone() {
    not_sanitized
    small_block 4
    for entry in 'heater-stuck:too hot' 'heater-dead:has cooled' 'sensor-out:has cooled'; do
        print_with none "--fault ${entry%:*}@150" ''
        logged stop "${entry#*:}"
        holds "$(<status) == 3 && $(halted_at_s) < 190"
        [[ $entry != heater-stuck* ]] || same "$(last_value temp_c)" null
    done
    logged blind 'no encoder has been read, so gwatch cannot see slip'
}

test_loose_thermistor_is_found_from_the_heaters_power() {
    small_block 5
    print_with none '--fault sensor-loose@220' ''
    logged defect overheating
    logged temp_c 'reads [0-9]+ K too low'
}

test_layer_shift_pauses_and_a_slope_does_not() {
    slice_block 6 12 3 0.9
    print_with "$ALL" '--shift 0.6@170' ''
    logged pause 'shifted by 0\.[3-6]'
    # This is a knock with no shift.
    print_with "$ALL" '--shift 0.001@170' '--features features'
    same "$(<status)" 0
    awk -F, '$1 > 170 && $1 < 175 && $8 > 0.9 { seen = 1 } END { exit !seen }' features
}

test_shift_is_seen_on_teeth_and_thin_walls_and_from_further_back() {
    not_sanitized
    slice_gear 14 14 1.2 1.6
    print_with "$ALL" '--shift 0.6@170' ''
    logged pause 'shifted by 0\.[3-7]'
    slice_ribs 1
    print_with "$ALL" '--shift 0.6@170' '--record record' --set behind_mm=1
    logged pause 'shifted by 0\.[3-7]'
    holds "$(jq -s 'map(.readings[]?.far_edge_mm | values) | length' record) > 10"
}

test_bad_sensor_drives_no_output_to_its_limit() {
    not_sanitized
    small_block
    for how in frozen missing nan; do
        for entry in temp_c:encoder filament_mm:encoder filament_mm:outside width_mm:camera; do
            spoilt_print "${entry#*:}" 1 "${entry%:*}" $how 150 >extremes
            read -r least most feed trim_k <extremes
            holds "$least > 90 && $most < 112 && $feed > 90 && $trim_k < 5"
            [[ $entry$how == temp_c:encoderfrozen ]] || logged blind 'missing or frozen'
        done
    done
}

test_frozen_encoder_pauses_unless_the_camera_sees_a_whole_bead() {
    not_sanitized
    small_block
    print_with encoder '--fault encoder-frozen@150' ''
    logged pause 'the encoder has failed'
    print_with "$ALL" '--fault encoder-frozen@150' ''
    same "$(<status)" 0
    logged blind 'encoder is missing or frozen'
}

test_record_gives_the_same_decisions_and_a_report_to_plot() {
    small_block
    print_with "outside camera" '--slip 12@150' '--record record --report live.csv'
    exits 0 gwatch --loop quality --log again --report report.csv record
    cmp log again
    cmp live.csv report.csv
    jq -s . log >out
    json_is 'all(.version == 1 and (.action == "end" or (.reason | length) > 10))'
    same "$(grep -c '^[0-9]' report.csv)" 10
    IFS=, read -ra last < <(tail -n 1 report.csv)
    near "${last[5]}" 87.5 1
    near "${last[3]}" "$(layer_cost 170)" 0.15
    exits 0 gcode-view report.csv
    says '>cost<' out
}

test_late_or_impossible_plan_falls_back_to_safe_values() {
    small_block
    print_with encoder '--slip 9@150' '--record record'
    awk 'NR > 17000 && NR < 17100 { sub(/}$/, ",\"late\":true}") } 1' record >late
    exits 0 gwatch --loop quality --log log late
    same "$(jq -c 'select(.reason // "" | test("too late")) | [.action, .value]' log)" '["flow_pct",100]'
    near "$(last_value flow_pct)" 110 2
    print_with encoder '--slip 9@150' '--set most_pressure_mpa=0.2'
    logged pause 'no speed and temperature within the limits'
    jq -s . log >out
    json_is 'all(.action | IN("flow_pct", "feed_pct") | not)'
}

test_print_goes_on_when_a_person_ends_the_pause() {
    small_block
    # The first pause is ended after 3 s, and the filament is still missing.
    echo '/"hold"/ && !at { at = NR + 300 } NR == at { sub(/}/, ",\"resume\":true}") } { print; fflush() }' >person.awk
    print_with encoder '--fault run-out@150' '| gawk -f person.awk'
    same "$(jq -r 'select(.action | IN("pause", "resumed", "stop")).action' log | paste -sd,)" pause,resumed,pause,stop
}

# Made-up telemetry: 20 s in which filament is driven at 2 mm/s.
steady_telemetry() {
    awk 'BEGIN { for (i = 0; i <= 400; i++) printf "{\"time_s\":%g,\"e\":%g,\"job_e\":%g,\"bead_mm\":0.45,\"flow_pct\":100,\"line\":%d}\n", i / 20, i / 10, i / 10, i }' >telemetry
}

test_outside_sensors_read_alike_however_they_are_saved() {
    steady_telemetry
    awk 'BEGIN { print "time_s,filament_mm"; for (i = 1; i <= 200; i++) print i / 10 "," i * 0.18 }' >clean.csv
    exits 0 gwatch --loop quality --sensors clean.csv --report wanted telemetry
    near "$(tail -n 1 wanted | cut -d, -f6)" 90 0.5
    awk -F, 'NR > 1 { printf "{\"time_s\": %s, \"filament_mm\": %s}\r\n", $1, $2 }' clean.csv >lines.json
    { printf '\xef\xbb\xbfEncoder log\r\n\r\n' && sed '1s/.*/Time (s),ENCODER/; s/,/;/; s/\./,/g; s/$/\r/' clean.csv; } >german.csv
    tr , '\t' <clean.csv | iconv -t UTF-16 >wide.txt
    sed '50a 5.0,oops' clean.csv >damaged.csv
    sed -E 's/: ([0-9.]+)/: "\1"/g' lines.json >quoted.json
    awk -F, 'NR == 1 { print "time,filament\ns,cm" } NR > 1 { print $1 "," $2 / 10 }' clean.csv >units.csv
    for file in lines.json quoted.json german.csv units.csv wide.txt damaged.csv; do
        exits 0 gwatch --loop quality --sensors $file --report report telemetry
        cmp wanted report
    done
    says '^damaged.csv:51:.*text for a number'
    echo 'hello,world' >other.csv
    exits 0 gwatch --loop quality --sensors other.csv telemetry
    says '^other.csv:.*gave no reading'
}

# sightings BEAD_MM WIDTH_MM SHIFT_MM FRAMES: an outer wall, and what a camera says of it. A knock at
# 10 s is followed by that many frames with the shift.
sightings() {
    steady_telemetry
    jq -c --argjson bead "$1" '. + {bead_mm: $bead, outer_wall: true, layer: 3}' telemetry >walls
    awk -v width="$2" -v shift="$3" -v frames="$4" 'BEGIN { for (i = 1; i <= 100; i++)
        printf "{\"time_s\":%g,\"width_mm\":%g,\"shift_mm\":%g}\n", i / 5, width + 0.002 * rand(), (i > 55 && i <= 55 + frames) * shift }' >camera
    awk 'BEGIN { print "time_s,ax"; for (i = 1; i <= 2000; i++) print i / 100 "," (i == 1000 ? 60 : rand()) }' >shakes
    exits 0 gwatch --loop quality --sensors camera --sensors shakes --log log walls
}

test_one_frame_proves_no_shift_and_a_thin_bead_no_flow() {
    sightings 0.45 0.45 0.7 1
    same "$(halted_at_s)" ""
    sightings 0.45 0.45 0.7 4
    logged pause 'has shifted'
    sightings 0.27 0.31 0 0
    same "$(last_value flow_pct)" null
    sightings 0.45 0.52 0 0
    holds "$(last_value flow_pct) < 92"
}

# The camera reads 3% too wide all along, and then the bead swells by a tenth.
test_a_fault_is_mended_back_to_what_the_camera_saw_before() {
    sightings 0.45 0.45 0 0
    awk 'BEGIN { for (i = 1; i <= 100; i++)
        printf "{\"time_s\":%g,\"width_mm\":%g}\n", i / 5, 0.45 * 1.03 * (i > 60 ? 1.1 : 1) + 0.001 * rand() }' >camera
    exits 0 gwatch --loop quality --sensors camera --log log walls
    holds "$(last_value flow_pct) >= 90 && $(last_value flow_pct) <= 92"
}

# ffmpeg draws a bead that is 10 pixels wide, and from 10 s on only the part below it.
test_frames_come_from_ffmpeg_as_pgm_or_png() {
    steady_telemetry
    for codec in pgm png; do
        ffmpeg -v error -nostdin -f lavfi -i color=0x606060:s=160x120:r=5:d=20 -f image2pipe -c:v $codec \
            -vf "drawbox=0:56:160:10:0xe0e0e0:fill:enable='lt(t,10)',noise=alls=9:allf=t" - >frames
        exits 0 gwatch --loop quality --frames frames --pixel 0.04 --record record --log log telemetry
        near "$(jq -s '[.[].readings[]?.width_mm | numbers] | add / length' record)" 0.4 0.01
        near "$(halted_at_s)" 11.5 1.5
        logged pause 'gaps in the bead'
    done
    echo 'This is no picture' >frames
    exits 0 gwatch --loop quality --frames frames --pixel 0.04 telemetry
    says 'neither PGM nor PNG'
}

# The stand-in tells only temperatures. An encoder on a named pipe loses a sixth of the filament.
test_marlin_is_steered_by_its_own_codes() {
    { printf ';FLAVOR:Marlin\nM109 S205\nM83\nM221 S90\n' && printf 'G1 X%d E0.075 F3000\n' {2..200..2} {198..0..2} {2..200..2}; } >job.gcode
    mkfifo encoder
    start_standin marlin
    exits 0 gsend -d port -p fdm job.gcode --watch "jq -c --unbuffered '.readings = [{time_s, filament_mm: (.sent_e / 1.2)}]' | gwatch --loop quality --sensors encoder --log log"
    end_standin
    logged blind 'no bead width has been read'
    flow=$(last_value flow_pct)
    holds "$flow > 105"
    # The job's own 90% still counts.
    near "$(sed -n 's/^M221 S//p' executed | sort -n | tail -n 1)" "0.9 * $(jq -s 'map(select(.action == "flow_pct").value) | max' log)" 3
    same "$(grep -v '^G1\|^[0-9]' executed | cut -d' ' -f1 | sort -u | grep -cvE '^(G21|G90|M(82|83|104|109|220|221))$')" 0
}

test_quality_loop_refuses_what_it_cannot_do() {
    steady_telemetry
    exits 2 gwatch --loop heat --log log telemetry
    says 'go with --loop quality'
    exits 2 gwatch --loop quality --record telemetry telemetry
    says 'in another use'
    exits 1 gwatch --loop quality --frames telemetry telemetry
    says 'need a scale'
    exits 1 gwatch --loop quality -p waam telemetry
    says 'profile for filament'
    exits 1 gwatch --loop quality --sensors absent telemetry
    says '^absent:.*cannot open'
    exits 2 gsim -p fdm --slip -3@1
}
