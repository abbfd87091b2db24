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

# Runs make in a copy of the checkout, which is then removed.
make_in_copy() {
    not_sanitized
    mkdir checkout
    cp -a "$ROOT"/{Makefile,README.md,LICENSE,.ci,cmd,lib,firmware,man,examples,completions,tests} checkout
    mkdir checkout/build
    cp -a "$BUILD"/{obj,bin,libpipecam.a} checkout/build
    make -C checkout BUILD=build "$@" >log 2>&1 || fail "$(tail log)"
    find checkout/build -maxdepth 1 -name '*.deb' -exec mv {} . \;
    rm -rf checkout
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
    says libgeos depends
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
