# A polar printer on Marlin built for Cartesian axes: X is the radius, Y the angle. It has no G93.
version: 1
extend: polar
machine:
  dialect: marlin
  polar: {axes: XY, feed: axis}
