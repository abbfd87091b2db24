# Takes 2 mm off a slender shaft in two passes, and corrects the second by the first's diameters.
# The lathe is simulated, and starts from a whole shaft each time. On a real one, run out/first.ngc,
# write what you measure into out/measured.csv, and run out/second.ngc.
SEED = 1
TURN = gcode-flatten | gsend -d sim -p mill --sim '--seed $(SEED) --shaft 24,150 $1'
SHELL = bash
.SHELLFLAGS = -o pipefail -c

.PHONY: run clean
run: out/uncorrected.png out/corrected.png

out/first.ngc: finish.ngc
	mkdir -p out
	gcode-warp --split --allowance 2 $< -o $@

out/measured.csv: out/first.ngc
	<$< $(call TURN,--scan $@)

out/second.ngc: finish.ngc out/measured.csv
	gcode-warp --measured out/measured.csv --allowance 2 $< -o $@

out/uncorrected.png: out/first.ngc finish.ngc
out/corrected.png: out/first.ngc out/second.ngc
out/uncorrected.png out/corrected.png:
	cat $^ | $(call TURN,--surface $(@:.png=.csv))
	gcode-view $(@:.png=.csv) -o $@

clean:
	rm -rf out
