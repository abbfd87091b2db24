# shellcheck shell=bash
# The examples' walk-throughs, typed as they stand with nothing but what is installed. What each
# README says of a result is checked after it.

walk_through() {
    make_in_copy install PREFIX=/usr DESTDIR="$PWD/root"
    cp -r "root/usr/share/doc/pipecam/examples/$1/." .
    PATH=$PWD/root/usr/bin:/usr/bin:/bin "$ROOT/tests/walk-through" >said 2>&1 || fail "$(tail said)"
}

test_repair_ends_at_the_drawing() {
    walk_through repair
    says 'note: 22[0-9][0-9] mm3 are missing, up to (4\.9[0-9]?|5|5\.0[0-9]) mm' said
    says 'least stock is [0-9]' said
    exits 0 scan-diff --json --aligned die.obj points.csv
    json_is '.missing_volume_mm3 == 0 and .most_stock_mm < 0.2 and .tolerance_mm < 0.15'
}

test_machine_is_set_up_and_welds_its_block() {
    walk_through machine
    says '^Idle X100 Y0 Z0' said
    says 'error: .*\[travel\]' said
    says '^refused$' said
    says 'set the source to 160 A and 21 V' said
    says 'max_feed_mm_min: 3000' machine.yaml
    same "$(awk -F';' 'NR > 1 { lit = $5 > 50; starts += lit && !was; was = lit } END { print starts }' weld.csv)" 3
    same "$(grep -c '^M3 ' coupon.ngc)" 3
    grep -Ev '^M[3478]( |$)' coupon.gcode | exits 0 gcode-lint --json
    json_is '.stats.arc_starts == 0 and .stats.moves > 100'
}

test_machine_on_grbl_or_marlin_gets_a_welding_profile_by_the_same_command() {
    cp "$ROOT"/examples/machine/coupon.obj .
    for controller in grbl marlin; do
        start_standin $controller
        PIPECAM_DEVICE=port exits 0 sh -c "$(grep -- '^    gsend .*--pull-settings' "$ROOT/examples/machine/README.md")"
        stl-slice -p machine.yaml coupon.obj | zigzag-path --current 160 | exits 0 gcode-lint --json
        json_is ".dialect == \"$controller\" and .stats.arc_starts == 3"
        exits 0 gsend -d port --pull-settings -o other.yaml
        end_standin
        stl-slice -p other.yaml --layers 0:0 coupon.obj >outlines
        exits 1 zigzag-path --current 160 outlines
        says 'make the profile from -p waam'
    done
}

test_router_engraves_a_crooked_sheet_at_one_depth() {
    walk_through router
    says '^not for grbl$' said
    says 'time +45\.[5-9] s' said
    same "$(grep -c 'M6' level.nc)" 2
    # Between the holes, whatever is under the surface is a letter.
    awk -F, 'NR == 1 { for (i = 1; i <= NF; i++) column[$i] = i; next }
        $column["x"] % 75 > 12 && $column["x"] % 75 < 58 { print $column["surface"] - $column["z"], $column["surface"] }' \
        trace.csv >depths
    near "$(sort -g depths | tail -n 1 | cut -d' ' -f1)" 0.2 0.01
    holds "$(awk '$1 > 0.19 { print $2 }' depths | sort -g | sed -n '1p; $p' | xargs printf '%s * -1 + %s') > 0.4"
}

test_every_example_has_a_readme_whose_links_hold() {
    for folder in "$ROOT" "$ROOT"/examples/*; do
        [[ -s $folder/README.md ]] || fail "$folder has no README.md"
        while read -r link; do
            [[ -e $folder/$link ]] || fail "$folder/README.md links to $link, which is missing"
        done < <(grep -oP '\]\(\K[^)# ]+' "$folder/README.md")
    done
}

test_polar_printer_is_calibrated_both_ways_and_prints_square() {
    not_sanitized
    walk_through polar
    says 'Y runs from' said
    for key in r_zero_mm arm_miss_mm; do
        near "$(sed -n "s/^ *$key: //p" calibrated.yaml)" "$(sed -n "s/^ *$key: //p" scanned.yaml)" 0.02
    done
    says '^R zero +-0.7846 ' said
    # How far the right wall of the middle hole leans, over 3 mm.
    for name in before after; do
        awk -F, 'NR > 1 && $4 > 0.5 && $2 > 2 && $2 < 5.2 && $3 * $3 < 4 { bin = int($3 + 2); if (!(bin in x) || $2 < x[bin]) x[bin] = $2 }
            END { print sqrt((x[0] - x[3]) ^ 2) }' $name.csv >$name.mm
    done
    holds "$(<before.mm) > 0.3 && $(<after.mm) < 0.03"
}
