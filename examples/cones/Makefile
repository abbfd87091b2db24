# Prints the bracket, small, in conical layers on a polar printer, after calibrating its table.
# `make` simulates it; `make DEVICE=/dev/ttyUSB0` runs a machine.
DEVICE = sim
# Cones this steep need a long nozzle. Measure how far above its tip your heater block and fan duct are.
UNDERSIDE_MM = 9
SHELL = bash
.SHELLFLAGS = -o pipefail -c

.PHONY: run clean
run: out/cones.gcode
	gcode-view -p out/table.yaml $< -o out/cones.html
	gsend -p out/table.yaml -d $(DEVICE) $<

out/table.yaml:
	mkdir -p out
	recenter --scan | gsend -d $(DEVICE) --log out/scan.csv
	recenter --fit out/scan.csv -o $@

out/cones.gcode: ../bracket/bracket.stl out/table.yaml
	stl-slice -p out/table.yaml --scale 0.15 --cone 30 $< | zigzag-path | \
	    gcode-warp --cone 30 --set underside_mm=$(UNDERSIDE_MM) | cart2cyl | recenter --skirt | gcode-lint -o $@

clean:
	rm -rf out
