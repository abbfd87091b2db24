# Prints a cup on a simulated printer whose nozzle is partly blocked after 200 s, and plots what the
# quality loop saw and did. Try FLAW='--slip 9@200', '--shift 0.6@200' or '--fault run-out@200'.
FLAW = --clog 60@200
SHELL = bash
.SHELLFLAGS = -o pipefail -c

.PHONY: run clean
run: out/cup.gcode
	: >out/frames
	gsend -d sim --set encoder_counts_per_mm=100 --sim '$(FLAW) --frames out/frames --sensors out/sensors.csv' \
	    --watch 'gwatch --loop quality --frames out/frames --pixel 0.04 --sensors out/sensors.csv \
	        --set longest_pause_s=10 --log out/log.json --report out/layers.csv' $<
	gcode-view out/layers.csv -o out/layers.png

out/cup.gcode: cup.obj
	mkdir -p out
	stl-slice -p fdm $< | zigzag-path | adapt-feed --melt | gcode-lint -o $@

clean:
	rm -rf out
