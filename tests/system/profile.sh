# shellcheck shell=bash
# Which profile holds, and how a bad one is refused.

first_height() {
    box 0 0 0 20 20 12 | stl-slice "$@" | sed -n 's/^;HEIGHT://p' | sed -n 1p
}

write_profile() {
    printf 'extend: waam\nprocess:\n  layer_height_mm: %s\n' "$1" >"${2:-shop.yaml}"
}

test_flag_beats_set_beats_p_beats_environment() {
    write_profile 3
    same "$(first_height)" 2
    export PIPECAM_PROFILE=fdm
    same "$(first_height)" 0.2
    same "$(first_height -p shop.yaml)" 3
    same "$(first_height --set process.layer_height_mm=4 -p shop.yaml)" 4
    same "$(first_height --layer-height 1 --set process.layer_height_mm=4 -p shop.yaml)" 1
}

test_profile_is_found_by_name_in_the_config_folder() {
    mkdir -p "$XDG_CONFIG_HOME/pipecam"
    write_profile 1,5 "$XDG_CONFIG_HOME/pipecam/shop.yaml"
    same "$(first_height -p shop)" 1.5
}

test_changed_or_missing_profile_is_never_a_silent_default() {
    write_profile 3
    box 0 0 0 20 20 6 | stl-slice -p shop.yaml >outlines.gcode
    echo '# a note changes nothing' >>shop.yaml
    exits 0 zigzag-path outlines.gcode
    write_profile 2.5
    exits 1 zigzag-path outlines.gcode
    says 'outlines.gcode:2:.*shop'
    rm shop.yaml
    exits 1 zigzag-path outlines.gcode
}

test_job_finds_its_profile_and_its_post_from_another_folder() {
    mkdir jobs
    printf 'version: 1\nextend: waam\nmachine: {dialect: grbl, post: wiring.yaml}\n' >jobs/shop.yaml
    printf 'version: 1\nextend: grbl\ncode: {gas_on: M7}\n' >jobs/wiring.yaml
    printf 'version: 1\nextend: grbl\n' >wiring.yaml
    (cd jobs && box 0 0 0 20 20 2 | stl-slice -p shop.yaml | zigzag-path -o job.gcode)
    exits 0 gcode-lint --json jobs/job.gcode
    json_is '.dialect == "grbl"'
    gsend -n jobs/job.gcode >sent
    says '^M7$' sent
    gcode-post jobs/job.gcode >posted
    says '^M7$' posted
    sed -i s/grbl/marlin/ jobs/shop.yaml
    exits 1 gcode-lint jobs/job.gcode
    says "'jobs/shop.yaml' is not what it was"
}

test_misspelt_key_suggests_the_right_one() {
    printf 'process:\n  walls: 2\n  bead_widht_mm: 5\n' >shop.yaml
    exits 1 stl-slice -p shop.yaml --show-profile
    says '^shop.yaml:3:.*bead_width_mm'
    exits 2 stl-slice --set process.wals=2
    says 'process.walls'
}

test_profile_that_extends_itself_is_refused() {
    echo 'extend: loop.yaml' >loop.yaml
    exits 1 stl-slice -p loop.yaml --show-profile
}

test_shown_profile_reads_back_the_same() {
    for name in waam fdm polar mill; do
        stl-slice -p $name --show-profile >shown.yaml
        stl-slice -p shown.yaml --show-profile | cmp - shown.yaml
    done
}

test_profile_saved_another_way_reads_the_same() {
    write_profile 3 clean.yaml
    sed 's/$/\r/' clean.yaml | iconv -t UTF-16 >wide.yaml
    { printf '\xef\xbb\xbf' && tr '\n' '\r' <clean.yaml; } >mac.yaml
    tr '[:lower:]' '[:upper:]' <clean.yaml >upper.yaml
    for file in wide mac upper; do
        same "$(first_height -p $file.yaml)" 3
    done
}

# jobs_with_start_code COUNT FORMAT: so many jobs in one stream; FORMAT is given each one's number.
jobs_with_start_code() {
    awk -v count="$1" -v format="$2" 'BEGIN {
        for (i = 0; i < count; i++)
            printf ";pipecam:begin 1\n;pipecam:set start_code=" format "\nG0 X1\n;pipecam:end\n", i
    }'
}

test_texts_of_profiles_take_bounded_memory() {
    jobs_with_start_code 2200 "M117 $(printf %04000d 0) %.0s" >same.gcode
    exits 0 gcode-flatten same.gcode
    jobs_with_start_code 2200 "M117 $(printf %04000d 0) %s" >different.gcode
    exits 1 gcode-flatten different.gcode
    says 'over 8 MiB of different texts, such as process.start_code.*\[limit\]'
}

builtin_profiles() {
    basename -s .yaml "$ROOT"/lib/job/profile/builtin/*.yaml
}

# loads_the_same OPTION...: leaves the brief form of that profile in brief.yaml.
loads_the_same() {
    stl-slice "$@" --show-profile --brief >brief.yaml
    stl-slice "$@" --show-profile | diff - <(stl-slice -p brief.yaml --show-profile)
}

test_brief_profile_loads_as_the_full_one() {
    for name in $(builtin_profiles); do
        loads_the_same -p "$name"
        holds "$(wc -l <brief.yaml) < 240"
        for change in process.kind={waam,fdm,mill} machine.tool={spindle,torch,laser,extruder} \
            kinematics={cartesian,polar}; do
            loads_the_same -p "$name" --set "$change"
        done
    done
}

test_brief_profile_gives_the_same_job() {
    box 0 0 0 20 20 4 >box.stl
    for name in $(builtin_profiles | grep -v "mill\|lathe\|laser\|grbl"); do
        loads_the_same -p "$name"
        for profile in "$name" brief.yaml; do
            stl-slice -p "$profile" --layers 0:1 box.stl | zigzag-path | grep -v '^;pipecam:profile' >"$profile.gcode"
        done
        cmp "$name.gcode" brief.yaml.gcode
    done
}

test_brief_profile_has_only_its_own_process() {
    loads_the_same -p waam
    says '^  weld:' brief.yaml
    says arc_on_a brief.yaml
    never_says '^ +(e|polar|filament|hot_end|camera|quality|cut|heaters|bed_kp):' brief.yaml
    loads_the_same -p fdm
    says '^  hot_end:' brief.yaml
    says ambient_c brief.yaml
    never_says '^ +(torch|polar|weld|bead|cut|interpass_c|arc_on_a):' brief.yaml
    loads_the_same -p mill
    says '^  cut:' brief.yaml
    never_says '^ +(e|torch|polar|weld|heat|filament|walls|heaters):' brief.yaml
    loads_the_same -p polar
    says '^    faults:' brief.yaml
}

test_brief_profile_keeps_every_changed_key() {
    loads_the_same -p waam --set hot_end.heater_w=60 --set cut.stock=block.stl --set teeth=3 \
        --set tool_shape=ball --set pixel_mm=0.03 --set faults.r_zero_mm=0.2 --set heaters=1
    says '^    heater_w: 60' brief.yaml
    never_says block_j_k brief.yaml
    # These are the reference machine's values, but not those that a printer's file starts from.
    loads_the_same -p waam --set process.kind=fdm --set machine.tool=extruder
    says 'arc_on_a: 20' brief.yaml
}

test_brief_applies_wherever_a_profile_is_written() {
    gsend -d sim -p fdm --pull-settings --brief >pulled.yaml
    never_says '^  weld:' pulled.yaml
    gsend -d sim -p fdm --pull-settings | diff - <(stl-slice -p pulled.yaml --show-profile)
    recenter --scan | gsend -d sim --sim '--polar-faults 1 --seed 2' --log scan.csv
    recenter --fit scan.csv --brief >fitted.yaml
    never_says '^  weld:' fitted.yaml
    recenter --fit scan.csv | grep -v '^#' | diff - <(stl-slice -p fitted.yaml --show-profile)
    awk 'BEGIN { print "current_a,voltage_v,feed_mm_min,width_mm,height_mm"
        for (a = 120; a <= 240; a += 60) for (v = 18; v <= 26; v += 4) for (f = 300; f <= 900; f += 300)
            print a "," v "," f "," 3 * a^.3 * v^.4 / f^.3 "," 8 * a^.6 / v^.1 / f^.7 }' >beads.csv
    model-fit bead beads.csv --brief >fitted.yaml
    never_says '^  hot_end:' fitted.yaml
    model-fit bead beads.csv | grep -v '^#' | diff - <(stl-slice -p fitted.yaml --show-profile)
    exits 2 model-fit bead beads.csv --json --brief
    exits 2 gcode-flatten --brief
    says 'goes with --show-profile'
}
