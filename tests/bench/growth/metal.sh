# shellcheck shell=bash
# The rows of scan-diff and mill-path.

# About half of the rays meet the part.
scanned_points() {
    local mesh=$SHARED/data/mesh/featuretype-block.stl
    echo "scan-diff --scan-scale 1 --scale $(wear "$mesh" gouge 2 $((2 * $1)) scan.xyz | jq .scale) $mesh scan.xyz" >command.sh
}

scanned_facets() {
    torus "$1" >part.stl
    [[ -e torus.xyz ]] || wear part.stl gouge 2 100000 torus.xyz >truth.json
    echo "scan-diff --scan-scale 1 --scale $(jq .scale truth.json) part.stl torus.xyz" >command.sh
}

# hills COLUMNS ROWS CELLS: a binary STL of 30 mm tiles, each with a steep hill and a hollow, and CELLS cells along a side.
hills() {
    perl -e '($columns, $rows, $cells) = @ARGV; $k = 2 * 3.14159265 / 30;
        sub at { my ($x, $y) = map { 30 * $_ / $cells } @_; $x, $y, 6 + 4 * sin($k * $x) * (1 - cos($k * $y)) / 2 }
        print pack "x80 V", 2 * $columns * $rows * $cells ** 2;
        for $j (0 .. $rows * $cells - 1) { for $i (0 .. $columns * $cells - 1) {
            print pack "(x12 f<9 x2)2", at($i, $j), at($i + 1, $j), at($i + 1, $j + 1), at($i, $j), at($i + 1, $j + 1), at($i, $j + 1) } }' "$@"
}

milled_facets() {
    hills 2 1 "$(figure 0 "sqrt($1 / 4)")" >part.stl
}

# milled_area box|scan CM²: tiles of 9 cm². The scan has a noisy weld on each.
milled_area() {
    local columns=$(($2 >= 90 ? 5 : 1)) stock=scan.csv
    local rows=$(($2 / 9 / columns))
    hills $columns $rows 30 >part.stl
    awk -v columns=$columns -v rows=$rows 'BEGIN {
        k = 2 * 3.14159265 / 30; print "x,y,z"
        for (y = 0; y <= 30 * rows; y += 0.5) for (x = 0; x <= 30 * columns; x += 0.5) {
            weld = 3 - ((x % 30 - 15) ^ 2 + (y % 30 - 15) ^ 2) / 27
            print x "," y "," 6 + 2 * sin(k * x) * (1 - cos(k * y)) + (weld > 0) * weld + 0.1 * (rand() - rand())
        } }' >scan.csv
    [[ $1 == scan ]] || stock=0,0,0,$((30 * columns)),$((30 * rows)),11
    echo "mill-path part.stl --stock $stock --tool 6,ball" >command.sh
}

turned_length() {
    echo "mill-path --turn 20 --stock 60,$1 --stepdown 0.2" >command.sh
}

grows scan-diff points 100000 scanned_points sh command.sh
grows scan-diff facets 50000 scanned_facets sh command.sh
grows mill-path facets 100000 milled_facets mill-path part.stl --stock 0,0,0,60,30,11 --tool 6,ball
grows mill-path "cm² of a block" 9 'milled_area box' sh command.sh
grows mill-path "cm² of a scan" 9 'milled_area scan' sh command.sh
grows "mill-path --turn" "mm of a shaft" 100 turned_length sh command.sh
