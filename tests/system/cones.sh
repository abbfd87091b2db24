# shellcheck shell=bash
# shellcheck disable=SC2016 # the dollars are awk's
# Conical layers where they meet the bed and the print head.

# The length of bead that is laid under and over the given heights, and how much of it is fast or
# cooled: "LOW FAST COOLED HIGH FAST COOLED".
by_height() {
    awk -v low="$1" -v high="$2" '/^M106/ { fan = 1 } /^M107/ { fan = 0 }
        /^G[01] / {
            px = x; py = y; pz = z; e = 0
            for (i = 2; i <= NF; i++) {
                v = substr($i, 2) + 0
                if ($i ~ /^X/) x = v; if ($i ~ /^Y/) y = v; if ($i ~ /^Z/) z = v
                if ($i ~ /^F/) f = v; if ($i ~ /^E/) e = v
            }
            mm = e > 0 ? sqrt((x - px) ^ 2 + (y - py) ^ 2) : 0
            k = z < low || pz < low ? 0 : z > high && pz > high ? 3 : 6
            sum[k] += mm; sum[k + 1] += mm * (f > 1200); sum[k + 2] += mm * fan
        }
        END { for (k = 0; k < 6; k++) printf "%.1f%s", sum[k], k < 5 ? " " : "\n" }'
}

test_every_bead_on_the_bed_is_a_first_layer() {
    box -7 -7 0 7 7 2 >part.stl
    local low fast cooled high high_fast high_cooled
    for deg in 30 8 -20; do
        stl-slice -p polar --set min_layer_time_s=0 --cone $deg part.stl | zigzag-path 2>/dev/null |
            gcode-warp --cone $deg 2>/dev/null >job.gcode
        read -r low fast cooled high high_fast high_cooled < <(by_height 0.3 1 <job.gcode)
        holds "$low > 200 && $fast == 0 && $cooled == 0"
        holds "$high_fast > 0.3 * $high && $high_cooled > 0.8 * $high"
        never_says 'TYPE:(SKIRT|BRIM)' job.gcode
    done
}

test_job_that_was_not_sliced_for_cones_is_refused() {
    box 0 0 0 8 8 1 >part.stl
    stl-slice -p fdm part.stl | zigzag-path -o flat.gcode
    stl-slice -p fdm --cone 10 part.stl | zigzag-path | gcode-warp --cone 10 -o bent.gcode
    printf 'G21\nG1 X105 Y110 Z0.2 F3000\n' >foreign.gcode
    for job in flat bent foreign; do
        exits 1 gcode-warp --cone 10 $job.gcode
        says 'not sliced for cones.*stl-slice --cone 10'
        never_says '^G1|pipecam:end' out
    done
}

test_print_head_must_clear_the_slope() {
    # At 30 degrees the tip of the cone stands 4 mm over the rim of a part this wide and high.
    box -5 -5 0 5 5 5 | stl-slice -p polar --cone 30 | zigzag-path 2>/dev/null -o flat.gcode
    exits 0 gcode-warp --cone 30 flat.gcode
    says 'warning: .*ordinary print head; slice at no more than 11 degrees'
    exits 1 gcode-warp --cone 30 --set underside_mm=3.5 flat.gcode
    says 'error: .*would hit the print head'
    exits 1 gcode-warp --cone 30 --set flank_deg=25 --set underside_mm=50 flat.gcode
    says "nozzle's flank by only 25"
    for head in underside_mm=4.5 reach_mm=5; do
        exits 0 gcode-warp --cone 30 --set $head flat.gcode
        never_says clearance
    done
    box -5 -5 0 5 5 2 | stl-slice -p polar --cone 30 | zigzag-path 2>/dev/null | exits 0 gcode-warp --cone 30
    never_says clearance
}

test_end_code_parks_over_the_part_and_not_along_the_cone() {
    for deg in 10 -10; do
        box 0 0 0 16 16 2 | stl-slice -p ender3 --cone $deg | zigzag-path 2>/dev/null |
            gcode-warp --cone $deg -o job.gcode
        same "$(sed -n '/^;TYPE:CUSTOM/,$p' job.gcode | grep -c '^G[01] .*Z')" 1
        near "$(grep '^G[01] .*Z' job.gcode | tail -n 1 | sed 's/.*Z\([0-9.]*\).*/\1/')" 7 0.2
        exits 0 gcode-lint -q job.gcode
    done
    box 0 0 0 20 20 4 | stl-slice --cone 20 --set 'end_code=G0 X200' | zigzag-path 2>/dev/null |
        gcode-warp --cone 20 -o weld.gcode
    holds "$(grep '^G0 .*Z' weld.gcode | tail -n 1 | sed 's/.*Z\([0-9.]*\).*/\1/') > 8"
}

test_nozzle_does_not_scrape_from_the_purge_line_to_the_cone() {
    box 0 0 0 12 12 2 | stl-slice -p ender3 --cone 15 | zigzag-path 2>/dev/null |
        gcode-warp --cone 15 -o job.gcode
    same "$(grep -m 1 'E-' job.gcode)" 'G1 E-5 F1500'
    # Until it is within 2 mm of the cone's tip, at X110 Y110.
    sed -n '/^;LAYER/,/^;TYPE/p' job.gcode | awk '/^G0/ {
            for (i = 2; i <= NF; i++) at[substr($i, 1, 1)] = substr($i, 2) + 0
            if ((at["X"] - 110) ^ 2 + (at["Y"] - 110) ^ 2 > 4) { far++; low += at["Z"] < 0.2 }
        }
        END { exit low || !far }'
    # Its Z axis is too slow for the slope at the profile's feed.
    exits 0 gcode-lint --strict -q job.gcode
}

test_travel_into_a_funnel_stays_off_the_bed() {
    box 10 0 0 16 6 1 | stl-slice -p polar --keep-position --cone -20 | zigzag-path 2>/dev/null |
        gcode-warp --cone -20 -o job.gcode
    holds "$(grep -o '^G0 .*Z[-0-9.]*' job.gcode | sed 's/.*Z//' | sort -g | sed -n 1p) >= 0.05"
}
