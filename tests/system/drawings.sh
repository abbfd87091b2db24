# shellcheck shell=bash
# SVG drawings in zigzag-path.

# drawing 'ELEMENTS' ['ATTRIBUTES']: by default on a page of 100 mm, in millimetres.
drawing() {
    echo "<svg xmlns='http://www.w3.org/2000/svg' xmlns:xlink='http://www.w3.org/1999/xlink' ${2-width='100mm' height='100mm' viewBox='0 0 100 100'}>"
    echo "$1</svg>"
}

# The area that one solid layer of the drawing on standard input covers, by its plastic.
area_mm2() {
    zigzag-path -p fdm --density 100 --set skirt_loops=0 "$@" | gcode-lint --json | jq '.stats.material_mm3 / 0.2'
}

# The box around the lines of the plot on standard input, as "X0 Y0 X1 Y1".
plotted_box() {
    zigzag-path --plot "$@" | awk '/^G1 X/ { for (i = 0; i < 2; i++) { v = substr($(i + 2), 2) + 0
        if (!n || v < low[i]) low[i] = v; if (!n || v > high[i]) high[i] = v } n++ }
        END { printf "%.1f %.1f %.1f %.1f\n", low[0], low[1], high[0], high[1] }'
}

test_random_drawings_look_as_librsvg_draws_them() {
    not_sanitized
    local drawn=(/usr/bin/python3 "$ROOT/tests/system/drawn.py") seed
    for seed in 1 2; do
        "${drawn[@]}" random $seed >random.svg
        holds "$("${drawn[@]}" compare plot random.svg) == 0"
    done
    holds "$("${drawn[@]}" compare fill random.svg) < 0.5"
}

test_curves_keep_their_lengths() {
    # A circle, half an ellipse whose radii must grow to 40 by 20, and the parabola y = x^2 / 20.
    drawing "<g fill='none' stroke='red'><circle cx='50' cy='50' r='20'/><path d='M10 90a2 1 0 0180 0'/>
        <path d='M50 0q10 0 20 20'/></g>" | zigzag-path --plot | gcode-lint --json >out
    near "$(jq .stats.feed_length_mm out)" '125.664 + 96.884 + 29.579 + 3 * 5' 0.03
}

test_sizes_follow_the_units_and_the_program_that_saved_them() {
    local square="<rect x='0' y='0' width='72' height='36'/>" attributes box
    while IFS='|' read -r attributes box; do
        same "$(drawing "$square" "$attributes" | plotted_box)" "$box"
    done <<'END'
width='2in' height='1in' viewBox='0 0 144 72'|0.0 12.7 25.4 25.4
width='10cm' height='5cm' viewBox='-28 -14 100 50'|28.0 0.0 100.0 36.0
width='144mm' viewBox='0 0 72 36'|0.0 0.0 144.0 72.0
width='100mm' height='100mm' viewBox='0 0 72 36' preserveAspectRatio='none'|0.0 0.0 100.0 100.0
width='100mm' height='100mm' viewBox='0,0,72,36'|0.0 25.0 100.0 75.0
width='100%' height='100%' viewBox='0 0 96 48'|0.0 3.2 19.1 12.7
width='90' height='36' xmlns:i='http://www.inkscape.org/namespaces/inkscape' i:version='0.48.4 r9939'|0.0 0.0 20.3 10.2
END
    cat >ai.svg <<'END'
<?xml version="1.0" encoding="iso-8859-1"?>
<!-- Generator: Adobe Illustrator 16.0.0, SVG Export Plug-In . SVG Version: 6.00 Build 0)  -->
<!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "http://www.w3.org/Graphics/SVG/1.1/DTD/svg11.dtd" [
    <!ENTITY ns_ai "http://ns.adobe.com/AdobeIllustrator/10.0/"> <!ENTITY st0 "fill:none;stroke:#000;">
]>
<svg xmlns="http://www.w3.org/2000/svg" xmlns:i="&ns_ai;" x="0px" y="0px" width="144px" height="72px" viewBox="0 0 144 72">
<switch><foreignObject requiredExtensions="&ns_ai;"><i:pgfRef/></foreignObject>
<g><path style="&st0;" d="M0,0h72v72H0V0z"/></g></switch><i:pgf>data</i:pgf></svg>
END
    same "$(plotted_box <ai.svg 2>err)" '0.0 0.0 25.4 25.4'
    says 'taken at 72 to the inch, as in Illustrator'
    never_says warning
    same "$(sed 's/iso-8859-1/UTF-16/' ai.svg | iconv -t UTF-16 | plotted_box --scale 2)" '0.0 0.0 50.8 50.8'
    # Of the two programs, the one that saved it last counts.
    sed 's|<svg |&xmlns:k="http://www.inkscape.org/namespaces/inkscape" k:version="1.2" |' ai.svg >both.svg
    same "$(plotted_box both.svg)" '0.0 0.0 25.4 25.4'
    same "$(sed '1s/?>/ standalone="no"&/' both.svg | plotted_box)" '0.0 0.0 19.1 19.1'
    gzip -c ai.svg >ai.svgz
    same "$(plotted_box ai.svgz)" '0.0 0.0 25.4 25.4'
}

test_area_follows_fill_rules_white_clips_and_the_cascade() {
    local nested='M10 10h40v40h-40z m10 10h20v20h-20z' elements area
    while IFS='|' read -r elements area; do
        near "$(drawing "$elements" | area_mm2) / $area" 1 0.015
    done <<END
<path d='$nested'/>|1600
<path d='$nested' fill-rule='evenodd'/>|1200
<path d='M10 10h40v40h-40z m10 10v20h20v-20z'/>|1200
<style>/* x */ path { fill-rule: nonzero } .a, .b { fill-rule: evenodd }</style><path class='c b' fill-rule='nonzero' d='$nested'/>|1200
<style>.b { fill-rule: evenodd !important }</style><path class='b' style='fill-rule:nonzero' d='$nested'/>|1200
<rect width='100' height='100' fill='#FFF'/><rect width='40' height='40'/><rect width='20' height='20' style='fill:white'/><rect width='9' height='9'/>|1281
<rect width='40' height='40' fill='white'/>|1600
<rect width='30' height='30'/><path d='M20 20v30h30v-30z'/>|1700
<clipPath id='c'><rect width='30' height='20'/></clipPath><g transform='translate(10)' clip-path='url(#c)'><rect width='90' height='90'/></g>|600
<svg x='5' width='20' height='30'><rect width='90' height='90'/></svg>|600
<use xlink:href='#a' x='40'/><g style='display:none'><rect width='90' height='90'/></g><rect id='a' width='20' height='20'/>|800
<rect width='20' height='20'/><rect width='90' height='90' opacity='0'/><rect width='90' height='90' visibility='hidden'/>|400
END
    near "$(drawing "<path d='$nested'/>" | area_mm2 --height 0.61) / 1600" 3 0.04
}

# As CAD programs save a sketch: edge by edge, in any direction, and some of them twice.
test_loose_edges_are_joined_and_enclose_the_part() {
    drawing "<g fill='none' stroke='#000' transform='translate(0,100) scale(1,-1)'><line x1='10' y1='10' x2='50' y2='10'/>
        <path d='M10 40L50.004 40'/><path d='M50 10A15 15 0 0 1 50 40'/><line x1='10' y1='10' x2='10' y2='40'/>
        <line x2='10' y2='10' x1='50' y1='10'/><circle cx='30' cy='25' r='8'/><circle cx='30' cy='25' r='8'/></g>" >cad.svg
    near "$(area_mm2 cad.svg) / (1200 + 353.43 - 201.06)" 1 0.015
    zigzag-path -p laser --power 300 cad.svg | gcode-lint --strict >cut.gcode
    same "$(grep -c '^M4 S300' cut.gcode) $(grep -c '^M5' cut.gcode) $(grep -c ' Z' cut.gcode || true)" '2 2 0'
    gcode-lint --json cut.gcode >out
    near "$(jq .stats.feed_length_mm out)" '110 + 47.124 + 50.265' 0.03
    sed '/x2=.10. y2=.40./s/<line[^>]*>//' cad.svg >gap.svg
    exits 0 zigzag-path -p fdm gap.svg
    says "enclose nothing.*ends 10.00 mm from the page's left"
    exits 1 zigzag-path -p fdm < <(drawing "<path d='M0 0H9' stroke='red' fill='none'/>")
    says 'draw them with --plot'
}

test_plot_runs_on_a_turntable_and_becomes_a_track() {
    drawing "<clipPath id='c'><rect x='20' width='60' height='100'/></clipPath>
        <path d='M0 30H100' stroke='red' fill='none' clip-path='url(#c)'/>" >line.svg
    same "$(plotted_box -p polar-grbl line.svg)" '-30.0 20.0 30.0 20.0'
    zigzag-path -p polar-grbl --power 200 line.svg | cart2cyl | gcode-lint --strict | gsend -d sim --sim "--trace trace.csv"
    awk -F, 'NR > 1 && ($3 - 20) ^ 2 > 4e-4 { exit 1 } END { exit NR < 100 }' trace.csv
    zigzag-path --plot line.svg | recenter --auto | cart2cyl -o line.thr
    same "$(sed -n '2p;$p' line.thr | cut -d' ' -f2 | paste -sd,)" 1,1
    for profile in mill fdm; do
        zigzag-path --plot -p $profile --set ignore_rules=spindle-stopped line.svg | gcode-lint --strict >linted
    done
}

test_travel_in_a_track_is_as_straight_as_its_lines() {
    printf 'G0 X-30 Y20\nG0 X30 Y20\n' | cart2cyl --center 0,0 --radius 100 -o line.thr
    # Half way between two points, the ball has their mean angle and their mean radius.
    awk '!/^#/ { if (n++ && (50 * ($2 + rho) * cos(($1 + theta) / 2) - 20) ^ 2 > 0.011 ^ 2) bad++
        theta = $1; rho = $2 } END { exit bad || n < 3 }' line.thr
}

test_plot_on_a_printer_says_that_the_nozzle_is_on_the_bed() {
    drawing "<path d='M10 30H90' stroke='red' fill='none'/>" >line.svg
    exits 0 zigzag-path --plot -p ender3 line.svg -o plot.gcode
    says 'nozzle on the bed.*gcode-place --move 0,0,2'
    same "$(gcode-place --move 0,0,2 plot.gcode | grep -o 'Z[-0-9.]*' | sort -u | paste -sd ' ')" 'Z2 Z4'
}

test_what_is_left_out_is_named_once() {
    drawing "<rect width='9' height='9' mask='url(#m)' filter='url(#f)'/>
        <text>A</text><text>B</text><image href='x.png'/><use href='other.svg#a'/><blink/>
        <path d='M0 0H9' fill='none' stroke='red' stroke-dasharray='1 2' marker-end='url(#m)'/>
        <style>g > rect { fill: none } a:hover { cursor: pointer }</style><rect x='120' width='9' height='9'/>" >mixed.svg
    exits 0 zigzag-path -p fdm mixed.svg
    for name in "'mask'" "'filter'" ":3:1: warning: 'text'" "'image'" 'not in this file' "'blink'" "'stroke-dasharray'" "'marker'" \
        "'g > rect'" 'stroke and no fill' 'beyond its page'; do
        same "$(grep -c -- "$name" err)" 1
    done
}

test_faulty_and_endless_drawings_are_refused() {
    local elements message clones i
    clones="<g id='0' class='$(printf '%05000d' 0)'/>"
    for i in {1..30}; do clones+="<g id='$i'><use href='#$((i - 1))'/><use href='#$((i - 1))'/></g>"; done
    while IFS='|' read -r elements message; do
        drawing "$elements" >bad.svg
        exits 1 zigzag-path --plot bad.svg
        says "$message"
        same "$(<out)" ''
    done <<END
<path d='M0 0L5 5 7'/>|^bad.svg:2:.*from '7' on
<path d='L5 5'/>|path's data
<path d='M0 0X5 5'/>|from 'X5 5' on
<rect width='1,5' height='9'/>|width="1,5" is no length
<g transform='spin(3)'/>|transform 'spin
<rect width='1e9' height='9'/>|over 100 m
<g>|^bad.svg:2:.*mismatched tag
<text>Only</text>|convert text to paths
<g id='a'><use href='#a'/></g>|refers to itself
$(printf '<g>%.0s' {1..300})|nested 200 deep
<defs>$clones</defs><use href='#30'/>|with its clones
END
    exits 1 zigzag-path <<<'<html/>'
    says 'no SVG drawing'
    echo '<rect width="9" height="9"/>' >other.xml
    exits 1 zigzag-path <<<'<!DOCTYPE svg [<!ENTITY e SYSTEM "other.xml">]><svg>&e;</svg>'
    says 'in another file'
    exits 1 zigzag-path --height 3 <<<'G0 X0'
    says 'for an SVG drawing'
}
