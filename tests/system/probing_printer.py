"""A printer over a tilted bed, on a pseudo-terminal: probing_printer.py KIND LINK.

The replies have the forms of Marlin 2.1 and of Klipper. KIND is marlin-g38, whose tool is the
probe; marlin-g30, klipper or old-klipper, whose probe is beside the nozzle; or marlin, with none.
"""

import os
import re
import sys
import tty

PROBE_OFFSET = {"X": -30.0, "Y": 10.0, "Z": -1.5}
BED_MM = 200


def bed_z(x: float, y: float) -> float:
    return 0.25 + 0.004 * x - 0.002 * y


class Printer:
    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.at = {"X": 50.0, "Y": 50.0, "Z": 5.0}

    def touch_with_tool(self, limit_z: float) -> str:
        surface_z = bed_z(self.at["X"], self.at["Y"])
        self.at["Z"] = max(limit_z, surface_z)
        return "Error:Failed to reach target\n" if limit_z > surface_z else ""

    def touch_by_g30(self, x: float, y: float) -> str:
        if not (0 <= x - PROBE_OFFSET["X"] <= BED_MM and 0 <= y - PROBE_OFFSET["Y"] <= BED_MM):
            return ""
        self.at = {"X": x - PROBE_OFFSET["X"], "Y": y - PROBE_OFFSET["Y"], "Z": 10}
        return f"Bed X: {x:.2f} Y: {y:.2f} Z: {bed_z(x, y):.2f}\n"

    def touch_as_klipper(self) -> str:
        x, y = (self.at[axis] + PROBE_OFFSET[axis] for axis in "XY")
        self.at["Z"] = bed_z(x, y) - PROBE_OFFSET["Z"]
        if self.kind == "old-klipper":
            return f"// Result is z={self.at['Z']:.6f}\n"
        return f"// Result: at {x:.3f},{y:.3f} estimate contact at z={bed_z(x, y):.6f}\n"

    def probe_reply(self, code: str, words: dict[str, float]) -> str:
        if code == "M851":
            offset_z = 0 if self.kind == "marlin-g38" else PROBE_OFFSET["Z"]
            return f"  M851 X0 Y0 Z{offset_z:.2f} ; (mm)\n"
        if code == "M119":
            is_closed = self.at["Z"] <= bed_z(self.at["X"], self.at["Y"])
            return f"z_min: open\nz_probe: {'TRIGGERED' if is_closed else 'open'}\n"
        if code == "G38.2":
            return self.touch_with_tool(words["Z"]) if words else ""
        if code == "G38.3":
            self.touch_with_tool(words["Z"])
            return ""
        if code == "G30":
            return self.touch_by_g30(words["X"], words["Y"])
        return self.touch_as_klipper()

    def reply(self, line: str) -> str:
        code, _, rest = re.sub(r"^N\d+ |\*\d+$", "", line).partition(" ")
        words = {word[0]: float(word[1:]) for word in rest.split()}
        if code == "M105":
            return "ok T:20.0 /0.0 B:20.0 /0.0\n"
        if code == "M115":
            return f"FIRMWARE_NAME:{'Klipper' if 'klipper' in self.kind else 'Marlin'}\nok\n"
        if code == "M114":
            return "X:{X:.2f} Y:{Y:.2f} Z:{Z:.2f} E:0.00\nok\n".format(**self.at)
        if code == "G0":
            self.at.update({axis: words[axis] for axis in "XYZ" if axis in words})
        if code not in ("M851", "M119", "G38.2", "G38.3", "G30", "PROBE"):
            return "ok\n"
        if self.kind == "marlin":
            return f'echo:Unknown command: "{code}"\nok\n'
        return self.probe_reply(code, words) + "ok\n"


def main() -> None:
    printer = Printer(sys.argv[1])
    master, slave = os.openpty()
    tty.setraw(slave)
    os.symlink(os.ttyname(slave), sys.argv[2])
    with open(master, encoding="latin-1") as lines:
        for line in lines:
            if line.strip():
                os.write(master, printer.reply(line.strip().lstrip("?")).encode())


if __name__ == "__main__":
    main()
