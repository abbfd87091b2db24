#!/bin/bash
# seeds.sh FOLDER: gives each fuzz target a folder of valid input to start from.
# shellcheck disable=SC2016 # a dollar starts a command of the firmware
set -euo pipefail
tests=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=tests/system/helpers.sh
source "$tests/system/helpers.sh"
# shellcheck source=tests/system/meshes.sh
source "$tests/system/meshes.sh"
# shellcheck source=tests/system/projects.sh
source "$tests/system/projects.sh"
mkdir -p "$1"
cd "$1"
basename -s .c "$tests"/fuzz/*.c | xargs mkdir -p

box 0 0 0 20 10 4 >mesh/text.stl
{ head -c 80 /dev/zero && printf '\x0c\0\0\0' && tail -c 600 "$tests/../examples/bracket/bracket.stl"; } >mesh/binary.stl
box_obj >mesh/box.obj
box_ply >mesh/text.ply
{ box_ply | sed 's/ascii/binary_big_endian/; s/float/uchar/; s/uchar int/uchar char/; /end_header/q' &&
    box_corners 20 10 4 | awk '{ printf "%c%c%c%c", $1, $2, $3, 0 }' &&
    box_faces | awk '{ printf "%c%c%c%c%c", 4, $1, $2, $3, $4 }'; } >mesh/binary.ply
model inch "$(box_object 1 1 1 1)<object id='2'><component objectid='1' transform='1 0 0 0 1 0 0 0 1 2 0 0'/></object>" \
    "<item objectid='2'/>" >model/box.xml
pack_3mf mesh/box.3mf model/box.xml
gzip -n <mesh/text.ply >mesh/ply.gz

block=0,0,0,20,20,6 hole=5,5,-1,15,15,9 item="<item objectid='1'/>"
{ model millimeter "$(boxes_object 1 "" $block $hole)" "$item" &&
    printf '\f<config>%s</config>' "$(prusa_volumes 1 ModelPart NegativeVolume)"; } >model/prusa
model millimeter "$(boxes_object 2 "" $block && boxes_object 3 "type='other'" $hole)
    <object id='1'><component objectid='2'/><component objectid='3'/></object>" "$item" >parts.xml
{ cat parts.xml && printf '\f<config>%s<plate><model_instance/></plate></config>' \
    "$(bambu_parts 1 2:normal_part 3:negative_part)"; } >model/bambu
{ cat parts.xml && printf '\f<config/>\f{"objects":[{"id":1,"volumes":[{"id":3,"type":"SupportBlocker"}]}]}'; } >model/json
model millimeter "$(cura_object 1 $block wall_thickness=0 && cura_object 2 $hole cutting_mesh=True)" \
    "$item<item objectid='2' printable='1'/>" >model/cura

mkdir -p Metadata
printf 'M73 P0\n; a comment\nG1 X1.5 Y-2 E.1\nG1 X1.5 Y-3\nM117 Text\nM73 P100\n' >Metadata/plate_1.gcode
for variant in 0:0:1 0:1:0 0:2:0 1:0:0 2:2:0 3:1:0; do
    python3 "$tests/system/bgcode.py" "${variant:0:1}" "${variant:2:1}" "${variant:4}" remaining_times=1 \
        <Metadata/plate_1.gcode >"container/${variant//:/}.bgcode"
done
gzip -nc Metadata/plate_1.gcode{,} >container/joined.gz
gzip -n <container/020.bgcode >container/bgcode.gz
zip -q - Metadata/plate_1.gcode 3D/root.model >container/plate.3mf

printf 'Map\nx;y;error_mm\n0;0;-0,5\n1;0;0\n0;1;"0"\n' >view/map.csv
printf 'Timestamp,Current_A\n2026-01-02T10:00:00,1\n10:00:01.5,\n' >view/log.csv
cp "$tests"/cases/lint/{summary,travel}.gcode view
for case in "$tests"/cases/*/*.gcode; do
    tail -n +2 "$case" >"program/${case##*/}"
done
sed -n "s/^ *program '\(.*\)'\$/\1/p" "$tests"/system/{shop,lathe,printers}.sh |
    awk '{ gsub(/\|/, "\n"); print >("program/dialects-" NR) }'
awk -v seed=1 -f "$tests/bench/program.awk" >program/random.ngc

printf '%b' 'M8 M4 S5\nG1 X1 F600\n\xff!\xff?~\x91\x9a\xff\xffG2 I1 Z1\n\xffM5\nM109 S50\n' >protocol/job
printf '%b' '$$\n$#\n$G\n$I\n$210=0.1\n$22=1\n$20=1\n$H\n\xff\xff\x18\xff$X\n$J=G91 X1 F99\n\xff\x85\xff$C\n$T=1\n' >protocol/commands
printf '%b' '$NET=1.2.3.4/8,1.0.0.1\n$PASS=12345678\n$W=-1\n\xffG38.2 Z-1 F60\n\xffG10 L2 P1 X1\n$RST=*\n$E\n' >protocol/more
printf '%b' '\xfeN0 $L=5\n\xfeN1 G0 X1\n\xfeN3 X2\n\xff\xb5!!\xfeN2 $L=0\n' >protocol/session
printf '%b' '$FN=6\n$F+G0 X1\n$FE=CRC\n$F\n$FR=0\n$FG\n\xff?\xff' | sed "s/CRC/$(echo G0 X1 | gzip | tail -c 8 | od -An -tu4 -N4 | tr -d ' ')/" >protocol/stored

cp mesh/{text.ply,binary.ply,box.obj} scan
awk 'BEGIN { for (i = 0; i < 64; i++) print i % 8, int(i / 8), i % 3 / 9 }' >scan/grid.xyz
{ printf '8\n8\n0 0 0\n1 0 0\n0 1 0\n0 0 1\n1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n' && cat scan/grid.xyz; } >scan/grid.ptx
pcd='FIELDS x y z _\nSIZE 4 4 4 1\nTYPE F F F U\nCOUNT 1 1 1 2\nPOINTS 2\nDATA'
printf '%b' "$pcd ascii\n1 2 3\nnan 0 0\n" >scan/text.pcd
printf '%b' "$pcd binary\n0123456789abcdefghijklmnopqr" >scan/binary.pcd
printf '%b' "$pcd binary_compressed\n\x05\0\0\0\x18\0\0\0\0A\xe0\x0e\0" >scan/packed.pcd
cp "$tests/../lib/math/network/weights/flow.txt" fit
awk 'BEGIN { for (i = 0; i < 9; i++) print 100 + i * 9, 18 + i % 4, 400 + i % 3 * 99, 5 + i / 9, 3 - i % 3 / 2 }' >fit/beads.txt
awk 'BEGIN { for (i = 0; i < 30; i++) print i / 50, i < 6 ? 150 : 200 - 50 * exp((6 - i) / 3), i < 5 ? 4 : 6 }' >fit/step.txt

awk 'BEGIN { print "P2\n# time_s 1\n20 20 9"; for (i = 0; i < 400; i++) print (i % 20 - 10) ^ 2 < 5 ? 9 : i % 20 < 14 ? 4 : 0 }' >quality/text.pgm
{ echo P5 16 16 255 && printf 'AAAAAA\xee\xee\xee\xee      %.0s' {1..16}; } >quality/binary.pgm
awk 'BEGIN { for (i = 0; i < 9; i++) printf "{\"time_s\":%g,\"x\":%d,\"y\":1,\"e\":%d,\"job_e\":%d,\"filament_mm\":%g,\"temp_c\":205,\"target_c\":205,\"job_c\":205," \
    "\"heater_pct\":40,\"fan_pct\":9,\"bead_mm\":0.4,\"next_e_mm_s\":2,\"flow_pct\":100,\"line\":%d,\"layer\":1,\"outer_wall\":true,\"readings\":" \
    "[{\"time_s\":%g,\"width_mm\":0.4%d,\"gaps_pct\":0,\"shift_mm\":0.1,\"shake_m_s2\":1,\"knock_m_s2\":%d}]}\n", i / 2, 9 * i, i, i, 0.9 * i, i, i / 2, i, i * i }' >quality/print.json

printf '%s' '<svg xmlns="http://www.w3.org/2000/svg" width="9cm" viewBox="0 0 90 60"><style>.a,#p{fill:#fff;fill-rule:evenodd}</style>' \
    '<clipPath id="c"><circle r="70%"/></clipPath><symbol id="s" viewBox="0 0 4 4"><rect width="3" height="2mm" rx="1"/></symbol>' \
    '<g clip-path="url(#c)" transform="rotate(9 1,2)scale(2)" style="stroke:rgb(1,2,3)"><path d="M1 1h20v9c1 2-3 4-5 6s1 1 2 .5q1 2 3 4t-9 1a5 3 9 01-9-2z"/>' \
    '<polygon id="p" points="3,3 9,3 5,8"/><use href="#s" x="9" width="8"/><switch><text/></switch></g></svg>' >drawing/art.svg
printf '%s' '<!DOCTYPE svg [<!ENTITY s "fill:none;stroke:red">]><svg><g style="&s;"><line x2="50"/><polyline points="50 0 9 40 0 0"/>' \
    '<ellipse cx="15" cy="9" rx="4" ry="2"/></g></svg>' >drawing/cad.svg
printf '# track\n0 0\n6.5 0.5\n-1e1 1\n' >track/spiral.thr
printf 'M201 X1 Y2 ; a\nM84 X Y\nSET_GCODE_OFFSET Y=1\nG1 X5 Y5 F99\nG2 I-5\n' >track/settings.gcode
awk 'BEGIN { for (m = 0; m < 16; m += 3) for (i = 0; i < 4; i++) print "X:" 99 + i % 2 * 2, "Y:" m * 22.5 + (i < 2 ? -1 : 1), "Z:1" }' >track/scan.txt
