# A polar plotter or laser on grbl, whose X is the radius and whose Y is the angle.
version: 1
extend: polar
machine:
  tool: laser
  dialect: grbl
  polar: {axes: XY, feed: inverse}
