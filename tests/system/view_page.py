"""Uses gcode-view's page in Chromium as a person would, and judges it by its screenshots."""
import json
import math
import re
import subprocess
from pathlib import Path
from typing import Any

from browser import SHIFT, Browser, Point
from view_common import Image, boxes, filament_mm, hue_of, save, view

Place = tuple[float, float, float]
SIZE = (780, 460)
MARKUP = '</script><img src=x onerror=alert(1)>"&amp;'
# Three layers of a 10 mm square at 10 mm/s. The walls are orange and the bar across is purple.
SIDE = f"E{filament_mm(10, 2, 1)}"
TOWER = ["G21", "M83"] + [line for layer in range(3) for line in (
    f";LAYER:{layer}", f"G0 X0 Y0 Z{layer + 1} F6000", ";TYPE:WALL-OUTER", f"G1 X10 {SIDE} F600",
    f"G1 Y10 {SIDE}", f"G1 X0 {SIDE}", f"G1 Y0 {SIDE}", "G1 E-1", f"G0 Y{3 + 2 * layer} F6000",
    "G1 E1", ";TYPE:SOLID", f"G1 X10 {SIDE} F600 ; bar {layer}")]


def line_of(text: str) -> int:
    return next(number for number, line in enumerate(TOWER, 1) if text in line)


class Page:
    def __init__(self, browser: Browser, *arguments: str, status: int = 0) -> None:
        view(*arguments, "-o", "page.html", status=status)
        self.browser = browser
        browser.open("page.html")
        browser.run("pipecam.ready")

    def state(self) -> Any:
        return self.browser.run("pipecam.state()")

    def pixel(self, place: Place) -> Point:
        x, y = self.browser.run(f"pipecam.pixel({list(place)})")
        return x, y

    def look(self, name: str) -> Image:
        self.browser.run("pipecam.drawn()")
        return Image(self.browser.screenshot(f"{name}.png"))

    def hues(self, name: str, *places: Place) -> str:
        image = self.look(name)
        return " ".join(hue_of(image.at(*self.pixel(place))) for place in places)

    def choose(self, selector: str, *keys: str) -> None:
        self.browser.run(f"document.querySelector('{selector}').focus()")
        for key in keys:
            self.browser.press(key)


BARS = ((5, 3, 1), (5, 5, 2), (5, 7, 3))


def sliders_choose_layers_and_moves(page: Page) -> None:
    browser = page.browser
    assert page.state()["usesWebGL"]
    assert page.hues("whole", *BARS) == "purple purple purple"
    browser.drag(browser.place_of("#top"), browser.place_of("#track"))
    browser.drag(browser.place_of("#bottom"), browser.place_of("#track", down=0.6))
    assert page.state()["layers"] == [1, 1]
    assert page.hues("layers", *BARS) == "grey purple grey"
    browser.click(browser.place_of("#move", across=0.3))
    assert page.state()["tool"] == [10, 10, 2]
    assert browser.text("#lines [aria-current] code") == f"G1 Y10 {SIDE}"
    browser.click("#close")
    assert page.hues("moves", (10, 4, 2), (0, 8, 2), BARS[1]) == "orange grey grey"
    page.choose("#bottom", "Home")
    page.choose("#top", "End")


def a_click_shows_its_line(page: Page) -> None:
    browser = page.browser
    browser.click(page.pixel(BARS[1]))
    assert browser.text("#lines [aria-current]").split(maxsplit=1) == [
        str(line_of("bar 1")), TOWER[line_of("bar 1") - 1]]
    assert "SOLID · X10 Y5 Z2 · 600 mm/min · bead 2 × 1 mm" in browser.text("#facts")
    page.look("click")
    browser.press("Escape")
    browser.click(page.pixel((5, 10, 3)))
    assert browser.text("#lines [aria-current] i") == str(line_of("LAYER:2") + 5), "the top one"
    browser.press("Escape")


def toggles_show_and_hide(page: Page) -> None:
    swatch = page.browser.run("document.querySelector('[name=SOLID] + b').style.background")
    colour = bytes(map(int, re.findall(r"\d+", swatch))).hex()
    assert re.search(f'stroke="#{colour}".*\n.*>SOLID<', view("tower.gcode")), "as in a picture"
    for name in ("SOLID", "starts", "retractions"):
        page.browser.click(f"[name={name}]")
    x, y = page.pixel((0, 0, 3))
    image = page.look("toggles")
    assert hue_of(image.at(*page.pixel(BARS[2]))) == "grey"
    assert hue_of(image.at(*page.pixel((0, 7, 3)))) == "white"
    assert (0xC8, 0x1F, 0xD0) in [image.at(x, y + down) for down in (4, 5, 6)], "a retraction"
    for name in ("SOLID", "starts", "retractions"):
        page.browser.click(f"[name={name}]")


def it_plays_in_time_and_follows_a_machine(page: Page) -> None:
    browser = page.browser
    linted = subprocess.run(["gcode-lint", "--json", "tower.gcode"], capture_output=True)
    assert abs(page.state()["seconds"] - json.loads(linted.stdout)["stats"]["time_s"]) < 0.01
    page.choose("#speed", "Home")
    browser.click("#play")
    browser.wait_for("pipecam.state().seconds > 0.15")
    browser.click("#play")
    state = page.state()
    if state["seconds"] < 1:  # unless the machine is so busy that the first side is over
        assert abs(state["tool"][0] - 10 * state["seconds"]) < 2 and state["tool"][1] == 0, state
    assert page.state() == state
    browser.run(f"pipecam.follow({{line: {line_of('bar 1')}, x: 6, y: 5, z: 2, toolOn: true}})")
    assert page.hues("follow", (3, 5.5, 2), (8, 5.7, 2), (5, 7.5, 3)) == "purple grey grey"
    browser.run("pipecam.follow(null)")


def the_keyboard_does_it_all(page: Page) -> None:
    browser = page.browser
    page.choose("#overlay", "ArrowDown", "o", "Home", "ArrowRight", "ArrowRight")
    assert (page.state()["layers"], page.state()["tool"]) == ([1, 1], [10, 0, 2])
    before = page.pixel((10, 0, 0))
    browser.press("ArrowLeft", SHIFT)
    turned = page.pixel((10, 0, 0))
    browser.press("+")
    assert before != turned != page.pixel((10, 0, 0))
    for key in ("Escape", "o", "PageUp", "0"):
        browser.press(key)


def fingers_work_on_a_phone(page: Page) -> None:
    browser = page.browser
    browser.click("#menu")
    browser.resize(360, 560, is_phone=True)
    page.look("phone")
    assert browser.run("[...document.querySelectorAll('button, input, select, #track')]"
                       ".every((e) => e.getBoundingClientRect().right <= 360)")
    before_px = math.dist(page.pixel((0, 0, 3)), page.pixel((10, 0, 3)))
    browser.touch([(130, 280), (170, 280)], [(120, 280), (180, 280)])
    browser.wait_for(f"pipecam.pixel([10, 0, 3])[0] - pipecam.pixel([0, 0, 3])[0] > {before_px}")
    browser.touch([page.pixel(BARS[2])])
    browser.wait_for("document.querySelector('#lines').textContent.includes('bar 2')")
    browser.resize(*SIZE)


def a_section_opens_the_part(browser: Browser) -> None:
    part = boxes("block.obj", (-1, -1, 0, 11, 11, 3))
    page = Page(browser, "tower.gcode", "--part", part)
    browser.click("[name='see through the part']")
    assert page.hues("part", (5, 7, 3.1)) == "grey"
    page.choose("#section", "ArrowDown")
    browser.run("document.querySelector('#look-side').click()")
    assert browser.text("#plane-at") == "X 5 mm"
    assert page.hues("section", (5, 3, 0.5), (5, 5, 1.5), (5, 10, 2.5)) == "purple purple orange"


def a_mill_cuts_its_stock_as_far_as_it_has_got(browser: Browser) -> None:
    job = save("slot.nc", ["G21", "M3 S900", "G0 X5 Y10 Z5", "G1 Z-3 F100", "X15", "X25", "M5"])
    page = Page(browser, job, "--stock", "0,7,-2,30,13,0", "--tool-diameter", "4", "--view", "top")
    browser.run("pipecam.follow({line: 5})")
    assert page.hues("mill", (11, 11.7, 0), (11, 12.3, 0), (22, 11, 0)) == "grey tan tan"


def a_fault_is_marked_and_text_stays_text(browser: Browser) -> None:
    lines = TOWER.copy()
    lines[line_of("bar 1") - 2:line_of("bar 1")] = [f";TYPE:{MARKUP[9:]}", f"G1 X10 {MARKUP}"]
    lines += ["G1 X-0 Y007.50 E.5 F+9 ; ±µ\tX1.", "N9 G1 X1.250 Y-.125 Z3.00001 ; E123456789.5",
              "g1x2"]
    page = Page(browser, save("<img src=x>.gcode", lines), status=1)
    assert browser.text("#alert") == "1 error"
    assert browser.text("#lines [aria-current] code") == f"G1 X10 {MARKUP}"
    assert browser.run("document.title") == "<img src=x>.gcode"
    assert browser.run("document.images.length + document.scripts.length") == 1
    assert browser.run(f"Array.from({{length: {len(lines)}}}, (_, i) => pipecam.text(i + 1))") == [
        line.replace("\t", " ") for line in lines]
    assert "<img src=x onerror" in browser.text("#findings") + browser.text("#lines")
    browser.click("#close")
    x, y = page.pixel((0, 5, 2))
    assert hue_of(page.look("fault").at(x + 6, y)) == "red"
    browser.click((x, y))
    assert browser.text("#said").startswith("error: ")


def joints_put_the_tool_on_the_part(browser: Browser) -> None:
    for mark, moves, joints, place in (
            ("polar axes=RT feed=keep center=5,0", ["G0 R10 T0 Z1", "G1 T180 F600"],
             "x: 10, y: 90, z: 1", (5, 10, 1)),
            ("rotary center=0,2", ["G0 X0 Y0 Z12 A0", "G93 G1 X8 A180 F1"],
             "x: 4, y: 0, z: 12, a: 90", (4, -10, 2))):
        page = Page(browser, save("turned.gcode", [";pipecam:begin 1", f";pipecam:{mark}", "G21",
                                                   *moves, ";pipecam:end"]))
        browser.run("pipecam.follow({line: 4})")
        start_s = page.state()["seconds"]
        browser.run("pipecam.follow(null)")
        end_s = page.state()["seconds"]
        browser.run(f"pipecam.follow({{line: 5, {joints}}})")
        state = page.state()
        assert math.dist(state["tool"], place) < 1e-6, state
        assert abs((state["seconds"] - start_s) / (end_s - start_s) - 0.5) < 0.02, "half way"


def it_falls_back_without_webgl(browser: Browser) -> None:
    browser.call("Page.addScriptToEvaluateOnNewDocument", source="""
        const get = HTMLCanvasElement.prototype.getContext;
        HTMLCanvasElement.prototype.getContext = function (kind) {
            return kind === '2d' ? get.call(this, kind) : null;
        };""")
    page = Page(browser, "tower.gcode", "--view", "top")
    assert not page.state()["usesWebGL"]
    page.choose("#top", "ArrowDown")
    assert page.hues("flat", *BARS, (5, 0, 2)) == "purple purple grey orange"


def no_text_of_a_picture_is_clipped(browser: Browser) -> None:
    names = [f"W{i} WWWWWWWWWWWW wide name {i}" for i in range(14)]
    job = save("W" * 60 + ".nc", ["G21", "G0 X-1234567 Y-1234567",
                                  *(f";TYPE:{name}\nG91 G1 X0.1 F9" for name in names), "G1 X1..2"])
    log = save("log.csv", [f"step,{'W' * 60}", "1e12,123456789012", "2e12,123456789013"])
    for source, status in ((job, 1), (log, 0)):
        svg = view("--width", "400", source, status=status)
        Path("picture.svg").write_text(svg)
        browser.open("picture.svg")
        assert browser.run("""{ const { width, height } = document.documentElement.viewBox.baseVal;
            [...document.querySelectorAll('text')].filter((text) => { const box = text.getBBox();
                return box.x < 0 || box.y < 0 || box.x + box.width > width
                    || box.y + box.height > height;
            }).map((text) => text.textContent); }""") == []
        words = "".join(re.findall(r">([^<]*)</text>", svg)).replace(" ", "")
        assert "W" * 60 in words and (source == log or names[-1].replace(" ", "") in words)


def chromium_draws_the_svg_as_the_png_is(browser: Browser) -> None:
    options = ("tower.gcode", "--width", "400", "--view", "iso", "--layers", "0:1")
    for name in ("picture.svg", "picture.png"):
        view(*options, "-o", name)
    browser.open("picture.svg")
    svg, png = Image(browser.screenshot()), Image(Path("picture.png").read_bytes())
    pairs = [pair for x in range(70, 240, 3) for y in range(70, 250, 3)
             for pair in zip(svg.at(x, y), png.at(x, y))]
    assert sum(abs(a - b) for a, b in pairs) < 2 * len(pairs)
    assert sum(255 - b for _, b in pairs) > 30 * len(pairs)


with Browser(*SIZE) as chromium:
    tower = Page(chromium, save("tower.gcode", TOWER), "--view", "top")
    sliders_choose_layers_and_moves(tower)
    a_click_shows_its_line(tower)
    toggles_show_and_hide(tower)
    it_plays_in_time_and_follows_a_machine(tower)
    the_keyboard_does_it_all(tower)
    fingers_work_on_a_phone(tower)
    a_section_opens_the_part(chromium)
    a_mill_cuts_its_stock_as_far_as_it_has_got(chromium)
    a_fault_is_marked_and_text_stays_text(chromium)
    joints_put_the_tool_on_the_part(chromium)
    it_falls_back_without_webgl(chromium)
    no_text_of_a_picture_is_clipped(chromium)
    chromium_draws_the_svg_as_the_png_is(chromium)
    assert all(url.startswith(("file:", "data:")) for url in chromium.requests), chromium.requests
