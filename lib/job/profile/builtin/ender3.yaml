# A stock Creality Ender-3 on Marlin, with its Bowden extruder and a 0.4 mm nozzle, printing PLA.
# Its firmware may be built without M73, so progress is not reported.
version: 1
extend: fdm
machine:
  dialect: marlin
  junction_deviation_mm: 0.05
  max_flow_mm3_s: 10
  x: {steps_per_mm: 80, max_feed_mm_min: 30000, acceleration_mm_s2: 500, min_mm: 0, max_mm: 220}
  y: {steps_per_mm: 80, max_feed_mm_min: 30000, acceleration_mm_s2: 500, min_mm: 0, max_mm: 220}
  z: {steps_per_mm: 400, max_feed_mm_min: 300, acceleration_mm_s2: 100, min_mm: 0, max_mm: 250}
  e: {steps_per_mm: 93, max_feed_mm_min: 1500, acceleration_mm_s2: 5000}
  toolhead: {max_accel_mm_s2: 500, travel_accel_mm_s2: 500, retract_accel_mm_s2: 1000}
process:
  clearance_mm: 0
  filament: {retract_mm: 5, retract_feed_mm_min: 1500, retract_after_mm: 2, wall_feed_mm_min: 1500}
  start_code: |-
    M140 S{bed_temp_c}
    M104 S150 ; too cool to ooze while the bed warms
    G28
    G1 Z5 F300
    G1 X2 Y20 F3000
    M190 S{bed_temp_c}
    M109 S{nozzle_temp_c}
    M83
    G1 Z0.3 F300
    G1 Y180 E16 F1200 ; purge along the left edge
  end_code: |-
    G1 X0 Y{y.max_mm} F3000 ; bring the part to the front
    M84 X Y E
