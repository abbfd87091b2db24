# An Original Prusa i3 MK3 or MK3S with a 0.4 mm nozzle, printing PLA. Y reaches 4 mm in front of
# the printable area, for the purge line.
version: 1
extend: fdm
machine:
  dialect: marlin
  junction_deviation_mm: 0.025
  min_extrude_temp_c: 175
  x: {steps_per_mm: 100, max_feed_mm_min: 12000, acceleration_mm_s2: 1000, min_mm: 0, max_mm: 250}
  y: {steps_per_mm: 100, max_feed_mm_min: 12000, acceleration_mm_s2: 1000, min_mm: -4, max_mm: 210}
  z: {steps_per_mm: 400, max_feed_mm_min: 720, acceleration_mm_s2: 200, min_mm: 0, max_mm: 210}
  e: {steps_per_mm: 280, max_feed_mm_min: 7200, acceleration_mm_s2: 5000}
  toolhead: {max_accel_mm_s2: 1250, travel_accel_mm_s2: 1250, retract_accel_mm_s2: 1250}
process:
  filament: {nozzle_temp_c: 210, travel_feed_mm_min: 10800, progress: yes}
  start_code: |-
    M140 S{bed_temp_c}
    M104 S170 ; too cool to ooze on the sheet while it is probed
    M190 S{bed_temp_c}
    G28 W ; home, and leave the mesh to G80
    G80
    G1 X5 Y-3 Z2 F3000
    M109 S{nozzle_temp_c}
    M83
    G1 Z0.25 F720
    G1 X105 E14 F900 ; purge along the front edge
  end_code: |-
    G1 X0 Y200 F6000 ; bring the part to the front
    M84
