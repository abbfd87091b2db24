"""Opens a page of gcode-view in Chromium, and prints the cells of its row in the benchmark.

Times are the CPU time of all the browser's processes, since WebGL is drawn in software.
"""
import sys
from pathlib import Path

import browser as driver
from browser import Browser

SAMPLED_LINES = 2000
TURNS = 20
driver.PATIENCE_S = 900


def cpu_s(browser: Browser) -> dict[str, float]:
    """For each kind of process."""
    times: dict[str, float] = {}
    for process in browser.processes():
        times[process["type"]] = times.get(process["type"], 0) + process["cpuTime"]
    return times


def spent_s(browser: Browser, since: dict[str, float], *kinds: str) -> float:
    return sum(now - since.get(kind, 0) for kind, now in cpu_s(browser).items()
               if kind in kinds or not kinds)


def check_text(browser: Browser, program: str) -> None:
    lines = Path(program).read_text().split("\n")[:-1]
    numbers = [n for n in range(1, len(lines), 1 + len(lines) // SAMPLED_LINES)
               if lines[n - 1].startswith("G1")]
    shown = browser.run(f"{numbers}.map(pipecam.text)")
    assert numbers and shown == [lines[n - 1] for n in numbers], "the page has other text"


def main(page: str, program: str) -> None:
    with Browser(1280, 800) as browser:
        start = cpu_s(browser)
        browser.open(page)
        browser.run("pipecam.drawn(false)")
        first_s, script_s = spent_s(browser, start), spent_s(browser, start, "renderer")
        browser.run("pipecam.drawn()")
        whole_s = spent_s(browser, start)
        start = cpu_s(browser)
        browser.run(f"""(async () => {{ for (let i = 0; i < {TURNS}; i++) {{
            document.body.dispatchEvent(new KeyboardEvent('keydown',
                {{key: 'ArrowLeft', shiftKey: true, bubbles: true}}));
            await pipecam.drawn(false);
        }} }})()""")
        turn_s = spent_s(browser, start) / TURNS
        browser.screenshot(f"{Path(page).stem}-turning.png")
        check_text(browser, program)
    print(f"{script_s:.1f} | {first_s:.1f} | {whole_s:.0f} | {turn_s:.2f}")


main(*sys.argv[1:])
