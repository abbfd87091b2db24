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
