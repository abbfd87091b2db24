# A Cartesian filament printer with a 0.4 mm nozzle, printing PLA.
version: 1
machine:
  tool: extruder
  junction_deviation_mm: 0.03
  max_flow_mm3_s: 15
  min_extrude_temp_c: 170
  x: {steps_per_mm: 80, max_feed_mm_min: 12000, acceleration_mm_s2: 1500, min_mm: 0, max_mm: 250}
  y: {steps_per_mm: 80, max_feed_mm_min: 12000, acceleration_mm_s2: 1500, min_mm: 0, max_mm: 250}
  z: {steps_per_mm: 400, max_feed_mm_min: 720, acceleration_mm_s2: 200, min_mm: 0, max_mm: 250}
  e: {steps_per_mm: 415, max_feed_mm_min: 3600, acceleration_mm_s2: 3000}
  controller: {heaters: 3}
process:
  kind: fdm
  layer_height_mm: 0.2
  bead_width_mm: 0.45
  stepover_ratio: 1
  walls: 2
  density_pct: 20
  feed_mm_min: 3000
  clearance_mm: 0.4
  start_code: G28
  end_code: M84
