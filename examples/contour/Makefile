# Levels the load round a contour, and draws it before and after.
# `make` simulates it; `make DEVICE=/dev/ttyUSB0` runs a machine.
DEVICE = sim
CUT = -p mill --stock blank.obj --tool-diameter 20
SHELL = bash
.SHELLFLAGS = -o pipefail -c

.PHONY: run clean
run: out/level.nc
	gcode-view $(CUT) --color load contour.nc -o out/before.png
	gcode-view --color load $< -o out/after.png
	gsend -d $(DEVICE) $<

out/level.nc: contour.nc blank.obj
	mkdir -p out
	adapt-feed --engagement $(CUT) --teeth 4 --max-chip 0.1 --max-feed 1000 $< | gcode-lint -o $@

clean:
	rm -rf out
