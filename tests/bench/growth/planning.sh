# shellcheck shell=bash
# The rows of stl-slice and zigzag-path.

planned_facets() {
    torus "$1" >part.stl
}

# prisms cracked|lattice|pile|tower COUNT: the upright walls of a part, as a binary STL.
prisms() {
    perl -e '($kind, $count) = @ARGV; srand 1; $height = $kind eq "tower" ? $count / 5 : 20;
        sub wall { push @facets, pack "(x12 f<9 x2)2", @_[0, 1], 0, @_[2, 3], 0, @_[2, 3], $height, @_[0, 1], 0, @_[2, 3], $height, @_[0, 1], $height }
        sub prism { wall(@{ $_[$_ - 1] }, @{ $_[$_] }) for 0 .. $#_ }
        sub circle { my ($x, $y, $r, $n) = @_; map [$x + $r * cos(6.283185307 * $_ / $n), $y + $r * sin(6.283185307 * $_ / $n)], 0 .. $n - 1 }
        if ($kind eq "cracked") {
            @rim = circle(0, 0, 50, $count);
            wall(map { $_ + rand(0.01) } @{ $rim[$_ - 1] }, @{ $rim[$_] }) for 0 .. $#rim
        } elsif ($kind eq "lattice") {
            $side = 3 * int sqrt $count;
            for ($at = 1; $at < $side; $at += 3) {
                prism([0, $at], [$side, $at], [$side, $at + 1], [0, $at + 1]);
                prism([$at, 0], [$at + 1, 0], [$at + 1, $side], [$at, $side])
            }
        } else { prism(circle(rand 20, rand 20, 20, 24)) for 1 .. ($kind eq "pile" ? $count : 2) }
        print pack("x80 V", 2 * @facets), @facets' "$@" >part.stl
}

# outlines holes|islands|noise|comb|area|layers PITCH COUNT: two layers, or COUNT of them. Every other one is a
# little to the side, so that a print's layers differ.
outlines() {
    perl -e '($kind, $pitch, $count) = @ARGV; srand 1; $height = $pitch / 15; $across = int(0.5 + sqrt $count);
        sub loop { printf "G%d X%.3f Y%.3f F600\n", $_ > 0, $_[$_ % @_][0] + $layer % 2 * $pitch / 20, $_[$_ % @_][1] for 0 .. @_ }
        sub circle { my ($x, $y, $r, $noise, $n) = @_;
            map { my $to = $r + $noise * (2 * rand() - 1); [$x + $to * cos(6.283185307 * $_ / $n), $y + $to * sin(6.283185307 * $_ / $n)] } 0 .. $n - 1 }
        sub square { loop([0, 0], [$_[0], 0], [$_[0], $_[0]], [0, $_[0]]) }
        print "G21\nG90\n";
        for $layer (0 .. ($kind eq "layers" ? $count - 1 : 1)) {
            printf ";LAYER:%d\n;Z:%g\n;HEIGHT:%g\nG0 Z%2\$g\n", $layer, ($layer + 1) * $height, $height;
            square($across * $pitch) if $kind =~ /holes|area/;
            for $i (0 .. ($kind =~ /holes|islands/ ? $across ** 2 - 1 : -1)) {
                @rim = circle(($i % $across + 0.5) * $pitch, (int($i / $across) + 0.5) * $pitch, $pitch / 4, 0, 16);
                loop($kind eq "holes" ? reverse @rim : @rim)
            }
            loop(circle(0, 0, 100, 0.2, $count)) if $kind eq "noise";
            loop(circle(0, 0, 2 * $pitch, 0, 50)) if $kind eq "layers";
            loop([0, 0], [$count * $pitch, 0], map { [$_ * $pitch, 6 * $pitch], [($_ - 0.2) * $pitch, 6 * $pitch],
                [($_ - 0.2) * $pitch, $pitch], [($_ - 1) * $pitch, $pitch] } reverse 1 .. $count) if $kind eq "comb"
        }' "$@" >outlines.gcode
}

grows stl-slice facets 200000 planned_facets stl-slice -j1 -p fdm part.stl
grows stl-slice layers 1000 'prisms tower' stl-slice -j1 -p fdm part.stl
grows stl-slice cracks 2000 'prisms cracked' stl-slice -j1 part.stl
grows stl-slice "crossings of bars" 1000 'prisms lattice' stl-slice -j1 part.stl
grows stl-slice "bodies in one pile" 200 'prisms pile' stl-slice -j1 part.stl

# planned PROFILE UNIT KIND COUNT [OPTION...]. Details are five or six beads apart.
planned() {
    grows "zigzag-path -p $1" "$2" "$4" "outlines $3 $([[ $1 == fdm ]] && echo 3 || echo 30)" zigzag-path -j1 -p "$1" "${@:5}" outlines.gcode
}

planned waam holes holes 100
planned waam islands islands 200
planned waam "noisy points" noise 10000
planned waam "teeth of a comb" comb 50
planned waam "squares of 30 mm" area 100
planned waam layers layers 20
planned fdm holes holes 1000
planned fdm islands islands 1000 --walls 1 --set bottom_layers=1 --set top_layers=0
planned fdm "noisy points" noise 10000
planned fdm "teeth of a comb" comb 1000
planned fdm "squares of 3 mm" area 40000 --density 100
planned fdm layers layers 300
