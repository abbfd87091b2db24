# Calibrates a polar printer with a switching Hall sensor, and prints a grille. README.md explains.
# `make` simulates it; `make DEVICE=/dev/ttyUSB0` runs a machine.
DEVICE = sim
FAULTS = --seed 6 --polar-faults 1
SHELL = bash
.SHELLFLAGS = -o pipefail -c
.DELETE_ON_ERROR:

send = gsend -d $(DEVICE) $(if $(filter sim,$(DEVICE)),--sim '$(FAULTS) $1')
VIEW = gcode-view --view top --no-travel

.PHONY: run pictures clean
run: out/corrected.gcode
	$(call send,--trace out/after.csv) $<

out/scanned.yaml: printer.yaml
	mkdir -p out
	recenter --scan -p $< | $(call send,--hall-switch) --touches out/scan.csv
	recenter --fit out/scan.csv -p $< --brief -o $@

out/grille.gcode: grille.svg printer.yaml
	mkdir -p out
	zigzag-path -p printer.yaml --height 0.6 $< -o $@

out/corrected.gcode: out/grille.gcode out/scanned.yaml
	cart2cyl -p out/scanned.yaml $< | recenter | gcode-lint -o $@

pictures: run
	cart2cyl out/grille.gcode | $(call send,--trace out/before.csv)
	cd out && for name in before after; do \
	    awk -f ../trace.awk $$name.csv >$$name && $(VIEW) --color type --width 480 $$name -o ../$$name.png || exit; \
	done
	recenter --figure -p printer.yaml | zigzag-path --set skirt_loops=0 -o out/figure
	$(VIEW) --color height --width 700 out/figure -o figure.png

clean:
	rm -rf out
