# A Cartesian printer on Klipper with a 220 mm bed and a direct extruder, printing PLA. It needs no
# macro. Its limits are those of Klipper's own sample configuration for a printer of this size.
version: 1
extend: fdm
machine:
  dialect: klipper
  x: {max_feed_mm_min: 18000, acceleration_mm_s2: 3000, min_mm: 0, max_mm: 220}
  y: {max_feed_mm_min: 18000, acceleration_mm_s2: 3000, min_mm: 0, max_mm: 220}
  z: {max_feed_mm_min: 300, acceleration_mm_s2: 100, min_mm: 0, max_mm: 250}
  toolhead: {planner: klipper, max_velocity_mm_s: 300, max_accel_mm_s2: 3000}
process:
  feed_mm_min: 4800
  filament: {wall_feed_mm_min: 2700, progress: yes}
  start_code: |-
    M140 S{bed_temp_c}
    M104 S150 ; too cool to ooze while the bed warms
    M190 S{bed_temp_c}
    G28
    G1 Z5 F300
    G1 X{x.min_mm + 2} Y{y.min_mm + 20} F6000
    M109 S{nozzle_temp_c}
    M83
    G1 Z0.3 F300
    G1 Y{y.min_mm + 120} E10 F1200 ; purge, thinner than max_extrude_cross_section allows
  end_code: |-
    G1 X{x.min_mm + 2} Y{y.max_mm - 2} F6000
    M84
