# A polar printer on Marlin. For another controller, extend polar-klipper, polar-reprap or polar.
version: 1
extend: polar-marlin
machine:
  table_radius_mm: 110
  polar: {steps_per_deg: 400, max_speed_deg_s: 360, acceleration_deg_s2: 7200}
