"""Holds zigzag-path's reading of SVG files against librsvg's pictures of them.

    drawn.py random SEED            writes a drawing with every command, shape and transform
    drawn.py compare fill|plot SVG  prints the share of the picture that differs, in %
"""
import io
import random
import re
import subprocess
import sys
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFilter  # type: ignore

SIZE_PX = 500
SLACK_PX = 5  # the width of the square within which two pictures must agree
BEAD_PX = 2.0
STYLES = {
    "fill": "* { stroke: none !important; filter: none !important }",
    "plot": "* { fill: none !important; stroke: black !important; stroke-width: 0.15 !important }",
}
COUNTS = {"L": 2, "H": 1, "V": 1, "C": 6, "S": 4, "Q": 4, "T": 2}


def numbers(count: int, low: float, high: float) -> str:
    """As tersely as an optimiser writes them, or with commas and exponents."""
    form = random.choice(["{:.2f}", "{:.3e}"])
    words = [form.format(random.uniform(low, high)) for _ in range(count)]
    text = random.choice([" ", ",", " ,\n"]).join(re.sub(r"^(-?)0\.", r"\1.", w) for w in words)
    return text.replace(" -", "-")


def points(count: int) -> str:
    return ",".join(f"{random.uniform(-9, 9):.2f}" for _ in range(2 * count))


def path_data() -> str:
    data = "M" + numbers(4, -9, 9)
    for letter in random.choices("LHVCSQTAAZM", k=8):
        letter = random.choice([letter, letter.lower()])
        if letter in "Aa":
            flags = f"{random.randrange(2)}{random.randrange(2)}"
            data += f"{letter}{numbers(2, 2, 8)} {numbers(1, -180, 180)} {flags}{numbers(2, -7, 7)}"
        elif letter in "Zz":
            data += letter
        else:
            data += letter + numbers(COUNTS.get(letter.upper(), 2) * random.randint(1, 2), -6, 6)
    return data


def transform() -> str:
    steps = [f"rotate({numbers(1, -180, 180)})", f"rotate({numbers(1, 0, 90)} 2,-3)",
             f"scale({numbers(1, 0.7, 1.2)})", "scale(-1 .8)", f"skewX({numbers(1, -25, 25)})",
             f"skewY({numbers(1, -25, 25)})", "matrix(.9 .2-.3 1 1 2)", "translate(3)"]
    return " ".join(random.sample(steps, 2))


def random_drawing() -> str:
    shapes = [f'path d="{path_data()}"' for _ in range(8)] + [
        'rect x="-6" y="-2%" width="4mm" height="9" rx="2"', 'circle cx="1" r="15pt"',
        'ellipse rx="8" ry="3"', f'polygon points="{points(6)}"',
        f'polyline points="{points(4)}"', 'use xlink:href="#mark" width="14" height="9"',
        'line x1="-5" x2="6" y2="4"', 'use xlink:href="#star" x="2"']
    styles = ['fill-rule="evenodd"', 'class="odd"', 'style="fill-rule : nonzero" class="odd"', ""]
    cells = [f'<g transform="translate({i % 4 * 45 + 30} {i // 4 * 45 + 40})">'
             f'<{shape} transform="{transform()}" {random.choice(styles)}/></g>'
             for i, shape in enumerate(shapes)]
    return ('<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
            'width="10cm" height="100mm" viewBox="-5 15 200 190" stroke="black">'
            '<style>.odd { fill-rule: evenodd }</style><defs>'
            '<path id="star" d="m0-9 5 17-14-11h18L-5 8z"/><symbol id="mark" viewBox="0 0 4 4" '
            'preserveAspectRatio="xMaxYMid"><circle cx="2" cy="2" r="1.5"/></symbol></defs>'
            + "\n".join(cells) + "</svg>")


def render(path: str, mode: str) -> tuple[Any, float]:
    """The ink, and the millimetres that a pixel stands for."""
    with open("style.css", "w", encoding="ascii") as sheet:
        sheet.write(STYLES[mode])
    text = open(path, encoding="latin-1").read()
    old = re.search(r'inkscape:version="0\.([0-8]|9[01])', text)
    dpi = 72 if "Generator: Adobe Illustrator" in text else 90 if old else 96
    command = ["rsvg-convert", "-b", "white", "-s", "style.css", "-d", str(dpi), "-p", str(dpi)]
    page = subprocess.check_output([*command, "-f", "svg", path]).decode("latin-1")
    box = re.search(r'viewBox="0 0 ([\d.]+) ([\d.]+)"', page)
    unit = re.search(r'width="[\d.]+([a-z]*)"', page)
    assert box and unit
    page_mm = max(float(box[1]), float(box[2])) * 25.4 / (72 if unit[1] == "pt" else dpi)
    png = subprocess.check_output([*command, "-a", "-w", str(SIZE_PX), "-h", str(SIZE_PX), path])
    pixels = np.asarray(Image.open(io.BytesIO(png)).convert("RGB"))
    return pixels.min(axis=2) < (200 if mode == "fill" else 250), page_mm / SIZE_PX


def draw_program(program: str, shape: tuple[int, int], pixel_mm: float) -> Any:
    image = Image.new("L", (shape[1], shape[0]))
    pen, at = ImageDraw.Draw(image), {"X": 0.0, "Y": 0.0}
    for line in program.splitlines():
        start = (at["X"] / pixel_mm, shape[0] - at["Y"] / pixel_mm)
        at.update((axis, float(value)) for axis, value in re.findall(r" ([XY])(-?[\d.]+)", line))
        if line.startswith("G1 X"):
            pen.line([start, (at["X"] / pixel_mm, shape[0] - at["Y"] / pixel_mm)], 255, 2)
    return np.asarray(image) > 0


def grown(mask: Any) -> Any:
    image = Image.fromarray(mask.astype(np.uint8) * 255)
    return np.asarray(image.filter(ImageFilter.MaxFilter(SLACK_PX))) > 0


def compare(mode: str, path: str) -> float:
    ink, page_pixel_mm = render(path, mode)
    pixel_mm = 0.2
    options = ["--plot"] if mode == "plot" else [
        "-p", "fdm", "--density", "100", "--bead-width", str(BEAD_PX * pixel_mm),
        "--set", "skirt_loops=0"]
    options += ["--keep-position", "--scale", str(pixel_mm / page_pixel_mm)]
    program = subprocess.check_output(["zigzag-path", *options, path])
    ours = draw_program(program.decode(), ink.shape, pixel_mm)
    wrong = (ink & ~grown(ours)) | (ours & ~grown(ink))
    Image.fromarray(np.dstack([~ink, ~ours, ~wrong]).astype(np.uint8) * 255).save("compared.png")
    return float(100 * wrong.sum() / max(1, ink.sum()))


if sys.argv[1] == "random":
    random.seed(sys.argv[2])
    print(random_drawing())
else:
    print(f"{compare(sys.argv[2], sys.argv[3]):.2f}")
