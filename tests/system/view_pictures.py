"""Measures gcode-view's pictures. Places are read off their own axes, as a user would."""
import math
import re
import subprocess
from pathlib import Path

from view_common import Image, boxes, filament_mm, hue_of, save, view

GRID = "#e2e2e2"


class Picture:
    """Of a square view, in both formats."""

    def __init__(self, *arguments: str) -> None:
        self.svg = view("--width", "500", *arguments)
        view("--width", "500", "-o", "picture.png", *arguments)
        self.image = Image(Path("picture.png").read_bytes())
        tick = rf'{GRID}" stroke-width="1" d="M([\d.]+),([\d.]+) .*\n<text .*"%s">([-\d.]+)<'
        across = [(float(x), float(mm)) for x, _, mm in re.findall(tick % "middle", self.svg)]
        _, y, mm = re.findall(tick % "end", self.svg)[0]
        self.px_per_mm = (across[-1][0] - across[0][0]) / (across[-1][1] - across[0][1])
        self.origin = (across[0][0] - across[0][1] * self.px_per_mm,
                       float(y) + float(mm) * self.px_per_mm)

    def pixel(self, right_mm: float, up_mm: float) -> tuple[float, float]:
        return self.origin[0] + right_mm * self.px_per_mm, self.origin[1] - up_mm * self.px_per_mm

    def hue(self, right_mm: float, up_mm: float) -> str:
        return hue_of(self.image.at(*self.pixel(right_mm, up_mm)))

    def strokes(self, colour: str) -> list[list[tuple[float, float]]]:
        """In millimetres, less the legend's."""
        paths = re.findall(rf'stroke="{colour}" stroke-width="(?!8")[^d]* d="M(.*)"', self.svg)
        return [[((float(x) - self.origin[0]) / self.px_per_mm,
                  (self.origin[1] - float(y)) / self.px_per_mm)
                 for x, y in (point.split(",") for point in path.split())] for path in paths]


def beads_have_the_size_that_their_filament_gives() -> None:
    wide, narrow = filament_mm(5, 0.9, 0.3), filament_mm(5, 0.4, 0.3)
    job = save("beads.gcode", ["G21", "M83", ";TYPE:WALL-OUTER", "G0 X0 Y0 Z0.3",
                               f"G1 X5 E{wide} F900", "G0 X0 Y2 Z0.6", f"G1 X5 E{narrow}"])
    top, front = (Picture("--no-travel", "--view", side, job) for side in ("top", "front"))
    assert [top.hue(2.3, y) == "orange" for y in (0.42, 0.48, 1.77, 1.83)] == [1, 0, 0, 1]
    assert [front.hue(2.3, z) == "orange" for z in (-0.03, 0.03, 0.57, 0.63)] == [0, 1, 1, 0]


def nearer_beads_hide_farther_ones_whatever_their_order() -> None:
    for near_first in (1, -1):
        beads = [[";TYPE:WALL-OUTER", "G0 X0 Y0", "G1 X4 E0.3"],
                 [";TYPE:SOLID", "G0 X0 Y3", "G1 X8 E0.6"]][::near_first]
        job = save("two.gcode", ["G21", "M83", "G1 Z0.3 F900", *beads[0], *beads[1]])
        picture = Picture("--view", "front", "--no-travel", job)
        assert (picture.hue(2, 0.15), picture.hue(6, 0.15)) == ("orange", "purple")


def a_line_behind_the_part_is_left_out() -> None:
    job = save("line.nc", ["G21", ";TYPE:ROUGH", "G0 X-10 Y40 Z3", "G1 X30 F100", "G0 Y-5 Z1",
                           "G1 X-10"])
    picture = Picture("--view", "front", "--part", "0,0,0,20,20,5", job)
    spans = [(round(line[0][0]), round(line[-1][0])) for line in picture.strokes("#d9622b")]
    assert spans == [(-10, 0), (20, 30), (30, -10)], spans


def the_far_side_of_a_shaft_is_left_out() -> None:
    job = save("ring.gcode", [";pipecam:begin 1", ";pipecam:rotary center=0,0", "G21",
                              ";TYPE:ROUGH", "G0 X0 Y0 Z10 A0", "G93", "G1 X40 A720 F1",
                              ";pipecam:end"])
    lines = Picture("--view", "top", job).strokes("#d9622b")
    seen_mm = sum(abs(line[-1][0] - line[0][0]) for line in lines)
    assert len(lines) == 3 and 20 <= seen_mm < 22, (len(lines), seen_mm)


def the_stock_is_cut_by_the_tool() -> None:
    job = save("slot.nc", ["G21", "M3 S900", "G0 X15 Y-10 Z5", "G1 Z-4 F100", "G1 Y30", "M5"])
    picture = Picture("--view", "front", "--stock", "0,0,-8,30,20,0", "--tool-diameter", "10",
                      "--tool-shape", "ball", job)
    for x_mm in (11, 13, 18):
        floor_mm = 1 - math.sqrt(25 - (x_mm - 15) ** 2)
        assert picture.hue(x_mm, floor_mm - 0.3) == "tan" != picture.hue(x_mm, floor_mm + 0.3)


def the_part_is_put_where_the_slicer_put_it() -> None:
    part = boxes("ell.obj", (100, 50, 7, 120, 56, 8), (100, 56, 7, 106, 62, 8))
    for options, turn_deg, scale in (("", 0, 1), ("--rotate z:180 --scale 0.5", 180, 0.5),
                                     ("--rotate z:30", 30, 1)):
        subprocess.run(f"stl-slice -p fdm --center 80,90 {options} {part} |"
                       "zigzag-path -o ell.gcode", shell=True, check=True)
        picture = Picture("--view", "top", "--thin", "--no-travel", "-l", "0", "--part", part,
                          "ell.gcode")
        turn = complex(math.cos(math.radians(turn_deg)), math.sin(math.radians(turn_deg))) * scale
        corners = [turn * corner for corner in (0, 20, 20 + 6j, 6 + 12j, 12j)]
        shift = 80 + 90j - complex(*((min(axis) + max(axis)) / 2 for axis in
                                     ([c.real for c in corners], [c.imag for c in corners])))
        for place, is_on in ((19.5 + 3j, 1), (3 + 11.5j, 1), (18 + 7j, 0), (3 + 13j, 0)):
            at = shift + turn * place
            x, y = picture.pixel(at.real, at.imag)
            whites = [min(picture.image.at(x + i, y + k)) == 255 for i in (-2, 2) for k in (-2, 2)]
            assert any(whites) != is_on, (options, place)


def a_scan_is_placed_by_its_matrix() -> None:
    scan = save("scan.xyz", [f"{x + 500} {y} {2 + x / 10}" for x in range(31) for y in range(21)])
    matrix = save("matrix.txt", ["1 0 0 -500", "0 1 0 0", "0 0 1 0"])
    job = save("over.nc", ["G21", "G0 X0 Y10 Z8", "G1 X30 F100"])
    picture = Picture("--view", "front", "--part", scan, "--matrix", matrix, job)
    assert ">scan<" in picture.svg
    assert (picture.hue(22.5, 3.9), picture.hue(22.5, 4.6)) == ("grey", "white")


def a_fault_is_ringed_where_the_tool_is() -> None:
    job = save("fault.nc", ["G21", "G0 X0 Y0 Z0", "M3 S1", "G1 X20 F100", "X700", "Y300", "M5"])
    picture = Picture("-p", "mill", "--view", "top", job)
    x, y = picture.pixel(700, 0)
    assert hue_of(picture.image.at(x - 8, y - 8)) == "red"


beads_have_the_size_that_their_filament_gives()
nearer_beads_hide_farther_ones_whatever_their_order()
a_line_behind_the_part_is_left_out()
the_far_side_of_a_shaft_is_left_out()
the_stock_is_cut_by_the_tool()
the_part_is_put_where_the_slicer_put_it()
a_scan_is_placed_by_its_matrix()
a_fault_is_ringed_where_the_tool_is()
