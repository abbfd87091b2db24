# Wire-arc deposition on the reference machine: MIG, 1.2 mm steel wire, beads of 6 x 2 mm.
version: 1
machine:
  tool: torch
  dialect: pipecam
  x: {min_mm: -500, max_mm: 500}
  y: {min_mm: -500, max_mm: 500}
  z: {min_mm: 0, max_mm: 500}
  controller: {arc_on_a: 20}
process:
  kind: waam
