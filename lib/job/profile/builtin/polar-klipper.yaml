# A polar printer on Klipper with `kinematics: cartesian`: stepper_x drives the radius, and stepper_y
# the angle, with a rotation_distance in degrees and a wide position_min and position_max.
version: 1
extend: polar
machine:
  dialect: klipper
  polar: {axes: XY, feed: axis}
