# A filament printer with a round table whose axis is at X0 Y0. Its x motor drives the radius.
version: 1
extend: fdm
machine:
  table_radius_mm: 150
  x: {steps_per_mm: 320, min_mm: -150, max_mm: 150}
  y: {min_mm: -150, max_mm: 150}
  kinematics: polar
  polar: {max_speed_deg_s: 360, acceleration_deg_s2: 7200}
