# shellcheck shell=bash
# The manual, the completions, and what `make install` and `make deb` leave behind.

tools() {
    basename -s .c "$ROOT"/cmd/*.c
}

test_manual_pages_list_exactly_the_options() {
    for tool in $(tools); do
        "$tool" --help >help
        grep -oE '^ +(-., )?--[a-z-]+' help | grep -oE -- '--[a-z-]+' | sort >accepted
        sed -n '/^.Sh OPTIONS/,/^.Sh [^O]/p' "$ROOT/man/$tool.1" "$ROOT/man/pipecam.7" |
            grep '^.It Fl' | grep -oE -- 'Fl -[a-z-]+' | sed 's/Fl /-/' | sort >documented
        diff accepted documented || fail "$tool and its page differ"
        says "^ +.*$tool" help
    done
}

test_manual_explains_every_key_and_rule() {
    stl-slice --show-profile | grep -oE '^ +[a-z0-9_]+:' | tr -d ' :' | sort -u >keys
    [[ -s keys ]]
    while read -r key; do
        grep -qw -- "$key" "$ROOT"/man/pipecam-{profile.5,firmware.7} || fail "no word of $key"
    done <keys
    sed -n '/define PC_RULE_NAMES/,/^$/p' "$ROOT/lib/filter/lint/findings.h" | grep -oE '[a-z][a-z-]+[|"]' |
        tr -d '|"' >rules
    [[ -s rules ]]
    while read -r rule; do
        says "^.It Cm $rule\$" "$ROOT/man/gcode-lint.1"
    done <rules
}

test_man_k_finds_a_tool_by_the_trades_words() {
    for section in 1 5 7; do
        install -Dm644 -t "manual/man$section" "$ROOT"/man/*."$section"
    done
    mandb --quiet "$PWD/manual"
    for pair in slicer:stl-slice supports:stl-slice infill:zigzag-path 'point cloud:scan-diff' \
        hardfacing:scan-diff cladding:scan-diff lathe:mill-path roughing:mill-path interpass:adapt-feed \
        'chip load:adapt-feed' backplot:gcode-view viewer:gcode-view collision:gcode-lint \
        'canned cycle:gcode-flatten' panelize:gcode-place post-processor:gcode-post KUKA:gcode-post \
        'sand table:cart2cyl' runout:recenter auto-level:gcode-warp '4th axis:gcode-warp' sender:gsend \
        Klipper:gsend 'spindle load:gwatch' PID:model-fit DRO:gpanel simulator:gsim WAAM:pipecam \
        router:mill-path laser:gcode-lint plasma:gcode-lint PCB:gcode-warp probe:gsend feeds:adapt-feed; do
        man -M "$PWD/manual" -k "${pair%:*}" >found
        says "^${pair#*:} " found
    done
}

test_completions_are_current() {
    for tool in $(tools); do
        "$tool" --completions bash | cmp - "$ROOT/completions/bash/$tool"
        "$tool" --completions zsh | cmp - "$ROOT/completions/zsh/_$tool"
        "$tool" --completions fish | cmp - "$ROOT/completions/fish/$tool.fish"
    done
}

test_usage_errors_exit_2() {
    for tool in $(tools); do
        exits 2 "$tool" --verison
        says 'did you mean.*--version'
        exits 0 "$tool" --version
        says "^$tool .*[0-9]+\.[0-9]+" out
    done
}

runs_from() {
    cp -r "$1/share/doc/pipecam/examples/bracket" job
    PATH=$PWD/$1/bin:/usr/bin:/bin make -C job >out
    says '^simulated [0-9]+ lines' out
}

test_installed_tools_and_library_work_without_the_checkout() {
    make_in_copy install PREFIX="$PWD/prefix"
    runs_from prefix
    same "$(ls prefix/include)" pipecam.h
    local flags
    read -ra flags < <(PKG_CONFIG_PATH=prefix/lib/pkgconfig pkg-config --cflags --libs pipecam)
    cc -Wall -Werror "$ROOT/tests/system/client.c" "${flags[@]}" -o client
    printf 'G21\nG1 X10 F600\nG3 X-10 I-10\nG0 X900\n' >job.gcode
    exits 1 ./client job.gcode
    same "$(xargs <out)" "4 travel 41.41 mm in 3 moves"
}

test_package_works_without_the_checkout() {
    make_in_copy deb
    dpkg-deb --field ./*.deb Depends >depends
    says libcyaml depends
    says libmicrohttpd depends
    dpkg-deb --extract ./*.deb root
    runs_from root/usr
    [[ -f root/usr/share/man/man1/gsend.1.gz && -f root/usr/share/bash-completion/completions/gsend ]]
}

# in_group TOOL HEADING OPTION
in_group() {
    "$1" --help | sed -n "/^$2.*:\$/,/^\$/p" >group
    says " $3 " group
}

test_help_is_grouped_by_mode() {
    in_group adapt-feed Milling --stock
    in_group gwatch Printing --frames
    in_group gsend Resuming --from-line
    in_group gsim Welding --wear
    in_group cart2cyl 'For every tool' --output
    exits 2 gsend --=1
    says 'unknown option'
}
