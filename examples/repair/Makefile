# Repairs a worn die from a scan, on a simulated machine that also wears and scans it.
# With a real scanner and machine: `make job SCAN=worn.ply PLACE='--touch touch.csv'`, then send
# out/repair.gcode.
SEED = 1
SCAN = out/worn.csv
SIM = --seed $(SEED) --workpiece die.obj --wear 72,0,17,5
SHELL = bash
.SHELLFLAGS = -o pipefail -c

.PHONY: run job clean
run: out/before.png out/after.png
	scan-diff --aligned die.obj out/repaired.csv -o /dev/null
job: out/repair.gcode

out/worn.csv: die.obj
	mkdir -p out
	gsim $(SIM) --scan $@ </dev/null >/dev/null

out/repair.gcode: die.obj $(SCAN)
	mkdir -p out
	scan-diff $(PLACE) --allowance 3 $^ | stl-slice | zigzag-path | adapt-feed --heat | \
	    gcode-lint -o $@

out/repaired.csv: out/repair.gcode
	gsend -d sim --sim '$(SIM) --scan $@' $<

out/before.png: out/worn.csv
out/after.png: out/repaired.csv
out/before.png out/after.png:
	scan-diff --aligned --height-map die.obj $< -o $(@:.png=.csv)
	gcode-view $(@:.png=.csv) -o $@

clean:
	rm -rf out
