# Levels a pocket's load, joins its rapids, and holds the spindle's power through hard spots.
# `make` simulates it; `make DEVICE=/dev/ttyUSB0 SIM=` runs a machine that has a power sensor.
DEVICE = sim
SIM = --sim '--hard-spots 8' --set auxiliary_span=2000
SHELL = bash
.SHELLFLAGS = -o pipefail -c

.PHONY: run clean
run: out/pocket.nc
	gcode-view --color load $< -o out/pocket.html
	gsend -d $(DEVICE) $(SIM) --watch 'gwatch --loop power --power 550' $<

out/pocket.nc: pocket.ngc
	mkdir -p out
	adapt-feed --engagement -p mill --stock 0,0,-10,80,60,0 --tool-diameter 8 --max-chip 0.15 --max-feed 2000 $< | \
	    gcode-warp --smooth-rapids | gcode-lint -o $@

clean:
	rm -rf out
