# shellcheck shell=bash
# The hot end ahead of a print: model-fit hot-end and defects, and adapt-feed --melt.

# shellcheck source=tests/system/printing.sh
source "$ROOT/tests/system/printing.sh"

# Two nodes of 6 and 11 J/K, integrated in small steps, under a heater and a fan that switch.
heating_log() {
    awk 'BEGIN {
        print "time_s,temp_c,heater_pct,fan_pct"
        block = nozzle = 20
        for (i = 0; i < 40000; i++) {
            heater = i < 9000 ? 100 : int(i / 2500) % 2 ? 70 : 20; fan = i > 25000 ? 100 : 0
            if (i % 10 == 0) printf "%.1f,%.2f,%d,%d\n", i / 100, nozzle + 0.2 * (rand() - 0.5), heater, fan
            passed = 1.2 * (block - nozzle)
            block += (0.4 * heater - passed) / 600
            nozzle += (passed - (0.09 + 0.0004 * fan) * (nozzle - 20)) / 1100
        }
    }'
}

test_hot_ends_constants_come_back_from_a_log() {
    heating_log >log.csv
    exits 0 model-fit hot-end --json log.csv
    json_is '.rms_k < 0.2 and .rms_before_k > 5 and (.block_j_k + .nozzle_j_k - 17 | fabs) < 0.5 and
        (.loss_w_k - 0.09 | fabs) < 0.002 and (.fan_loss_w_k - 0.04 | fabs) < 0.002'
    model-fit hot-end log.csv -o fitted.yaml
    exits 0 model-fit hot-end --json -p fitted.yaml log.csv
    json_is '.rms_before_k < 0.3'
    head -n 50 log.csv >short.csv
    exits 1 model-fit hot-end short.csv
    says '^short.csv:.*must change by 20 K'
    sed '7s/,100,/,255,/' log.csv >raw.csv
    exits 1 model-fit hot-end raw.csv
    says '^raw.csv:7:.*in percent'
    sed '2,$s/$/ %/' log.csv >worded.csv
    exits 1 model-fit hot-end worded.csv
    says '^worded.csv:2:.*fan_pct.*text for a number'
}

test_hot_end_is_fitted_from_telemetry() {
    slice_block 4 14 2 0
    gsend -d sim --sim '--hot-end --seed 2' --telemetry telemetry job.gcode
    exits 0 model-fit hot-end --json telemetry
    json_is '.rms_k < 1 and .rms_before_k > 2 * .rms_k'
}

test_detector_learns_a_users_labels_and_keeps_what_they_lack() {
    not_sanitized
    slice_block 4 14 3 0
    for seed in 10 12 20 22; do labelled_print $seed "encoder camera" 180; done | awk 'NR <= 2 || /^[0-9]/' >labelled.csv
    exits 0 model-fit defects --json --score builtin labelled.csv
    json_is '.network > 0.9 and .baseline > 0.5 and (.rows_by_defect[:3] | min) > 100'
    # This user calls over-extrusion sound.
    sed 's/,2$/,0/' labelled.csv >lenient.csv
    exits 0 model-fit defects --steps 2000 lenient.csv -o mine.txt
    says 'hardly a row is labelled overheating'
    model-fit defects --steps 2000 lenient.csv | cmp - mine.txt
    model-fit defects --json --score builtin lenient.csv >before
    exits 0 model-fit defects --json --score mine.txt lenient.csv
    json_is ".network > 0.9 and .network > $(jq .network before)"
    print_with 'encoder camera' '--fault heater-stuck@150' '--network mine.txt'
    says 'shows overheating'
    sed '9s/,0$/,7/' labelled.csv >wrong.csv
    exits 1 model-fit defects wrong.csv
    says '^wrong.csv:9:.*from 0 to 4'
}

test_melt_slows_only_what_the_hot_end_cannot_pass() {
    printf '%s\n' 'M109 S205' M83 'G1 X0 Y0 F6000' 'G1 X100 E4 F1200' 'G1 Y100 E40' 'G1 E-1 F2400' 'G1 X0 F9000' 'G1 Y0 E4 F1200' >job.gcode
    # A Newtonian melt, for which Hagen and Poiseuille give 5.236 mm3/s.
    exits 0 adapt-feed --melt -p fdm --set flow_index=1 --set consistency_pa_sn=1000 --set melting_mm3_s=10000 job.gcode
    says '1 of 3 moves are slowed'
    near "$(sed -n 's/.*Y100.* F//p' out) / 60 * 0.4 * 2.405" 5.236 0.04
    same "$(grep -c 'F1200$\|F2400$\|F9000$' out)" 4
    for job in job.gcode out; do gcode-lint --json $job | jq -c '.stats | [.bounds, .feed_length_mm, .filament_mm]'; done | uniq >shapes
    same "$(wc -l <shapes)" 1
    exits 2 adapt-feed --melt --heat job.gcode
}

test_melt_keeps_a_fast_print_from_starving() {
    outrun_hot_end 1 >results
    read -r error cost slowed_error slowed_cost <results
    holds "$error > 10 && $slowed_error < 0.7 * $error && $slowed_cost < 0.7 * $cost"
}
