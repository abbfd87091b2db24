# Clads the crowned face of a die with 3 mm of weld, on a simulated machine.
# With a real part and machine: `make job PART=die.stl PLACE='--touch touch.csv'`, then send
# out/clad.gcode. The part may be a scan too.
PART = out/die.obj
SEED = 1
SIM = --seed $(SEED) --workpiece $(PART)
SHELL = bash
.SHELLFLAGS = -o pipefail -c

.PHONY: run job clean
run: out/before.png out/path.png out/after.png out/thickness.png out/clad.mod
job: out/clad.gcode

out/die.obj: die.awk
	mkdir -p out
	awk -f $< >$@

out/clad.gcode: $(PART)
	mkdir -p out
	scan-diff $(PLACE) --clad 3 $< | stl-slice --surface $< | zigzag-path | \
	    gcode-warp --surface $< | adapt-feed --heat | gcode-lint -o $@

# For a robot, which tilts its torch to the face.
out/clad.mod: out/clad.gcode
	gcode-post --for rapid --with travel_angle_deg=10 $< -o $@

out/before.csv: $(PART)
	gsim $(SIM) --surface $@ </dev/null >/dev/null

out/path.png: out/clad.gcode
	gcode-view --part $(PART) $< -o $@

out/welded.csv: out/clad.gcode
	gsend -d sim --sim '$(SIM) --surface $@' $<

# The die alone, as before. About 2% of the metal spills over its edges onto the plate.
out/after.csv: out/before.csv out/welded.csv
	awk -F, 'NR == FNR { on[$$1, $$2] } NR > FNR && ($$1, $$2) in on' $^ >$@

# Along the normal: the rise, times the cosine of the bare face's slope.
out/thickness.csv: thickness.awk out/before.csv out/after.csv
	awk -f $^ >$@

out/%.png: out/%.csv
	gcode-view $< -o $@

clean:
	rm -rf out
