# A polar printer on RepRapFirmware with four axes: X is the radius and C the angle.
version: 1
extend: polar
machine:
  dialect: reprapfirmware
  polar: {axes: XC, feed: inverse}
