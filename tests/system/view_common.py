"""Jobs and images for the tests of gcode-view."""
import math
import struct
import subprocess
from pathlib import Path

Colour = tuple[int, int, int]
FILAMENT_MM2 = math.pi / 4 * 1.75 ** 2


def view(*arguments: str, status: int = 0) -> str:
    done = subprocess.run(["gcode-view", *arguments], capture_output=True, text=True, check=False)
    assert done.returncode == status, done.stderr
    return done.stdout


def save(name: str, lines: list[str]) -> str:
    Path(name).write_text("\n".join(lines) + "\n")
    return name


def boxes(name: str, *spans: tuple[float, float, float, float, float, float]) -> str:
    """An OBJ file of boxes, each from X0, Y0, Z0 to X1, Y1, Z1."""
    faces = [(1, 3, 4, 2), (5, 6, 8, 7), (1, 2, 6, 5), (3, 7, 8, 4), (1, 5, 7, 3), (2, 4, 8, 6)]
    lines = [f"v {x} {y} {z}" for span in spans
             for z in span[2::3] for y in span[1::3] for x in span[0::3]]
    return save(name, lines + ["f " + " ".join(str(8 * i + corner) for corner in face)
                               for i in range(len(spans)) for face in faces])


def filament_mm(length_mm: float, width_mm: float, height_mm: float) -> float:
    """For a bead that is a rectangle with round sides."""
    area_mm2 = (width_mm - height_mm) * height_mm + math.pi / 4 * height_mm ** 2
    return round(length_mm * area_mm2 / FILAMENT_MM2, 5)


def hue_of(colour: Colour) -> str:
    """A name that shading does not change."""
    red, green, blue = colour
    if max(colour) - min(colour) < 18:
        return "white" if min(colour) > 245 else "grey"
    if red > 2.5 * green and red > 2.5 * blue:
        return "red"
    if blue > red > green + 15:
        return "purple"
    if red > green > blue:
        return "tan" if blue > 0.7 * red else "yellow" if green > 0.72 * red else "orange"
    return "green" if green > max(red, blue) else "blue" if blue > red + 50 else "grey"


class Image:
    def __init__(self, png: bytes) -> None:
        self.width, self.height = struct.unpack(">II", png[16:24])
        self.rgb = subprocess.run("ffmpeg -v error -f png_pipe -i - -f rawvideo -pix_fmt rgb24 -"
                                  .split(), input=png, capture_output=True, check=True).stdout

    def at(self, x: float, y: float) -> Colour:
        start = 3 * (int(y) * self.width + int(x))
        return self.rgb[start], self.rgb[start + 1], self.rgb[start + 2]
