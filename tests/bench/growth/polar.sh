# shellcheck shell=bash
# Rows of the growth table for drawings and tracks.

# svg_rings COUNT: washers in a square, as loose half circles with no fill.
svg_rings() {
    awk -v count="$1" 'BEGIN { side = int(sqrt(count)) + 1
        printf "<svg width=\"%dmm\" viewBox=\"0 0 %d %d\" fill=\"none\" stroke=\"red\">\n", 6 * side, 6 * side, 6 * side
        for (i = 0; i < 4 * count; i++) {
            r = i % 4 < 2 ? 2.5 : 1; k = int(i / 4)
            printf "<path d=\"M%g %ga%g %g 0 0 %d %g 0\"/>\n", k % side * 6 + 3 - r, int(k / side) * 6 + 3, r, r, i % 2, 2 * r
        }
        print "</svg>" }' >drawing.svg
}

track_points() {
    awk -v count="$1" 'BEGIN { for (i = 0; i < count; i++) print i / 50, 0.5 + 0.4 * sin(i / 37) }' >track.thr
}

grows "zigzag-path, SVG" shapes 500 svg_rings zigzag-path -p fdm drawing.svg
grows "zigzag-path --plot" shapes 2000 svg_rings zigzag-path --plot drawing.svg
grows "cart2cyl, .thr" points 50000 track_points cart2cyl --radius 200 track.thr
