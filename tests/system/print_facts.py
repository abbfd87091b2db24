"""print_facts.py PROGRAM MESH: measures a print of an STL file, and prints JSON.

It reads the G0 and G1 moves of any slicer, with relative E, and shares no code with pipecam.
A bead is a run of extruding moves. Of the slicer's comments it uses only the types of outer wall
and sparse infill. The part stands in the middle of a bed of 250 mm, and is printed as by -p fdm.

seams           closed beads above the first layer that hold outer wall
aligned_pct     those that start within 1 mm of such a start in the layer below
over_air_mm     bead that touches no bead of the layer below, and is outside the mesh there
loose_mm        the part of that which is no straight span with both ends supported
over_infill_mm  the same as over air, but inside the mesh, and without sparse infill itself
retractions     moves that draw the filament back
crossings       of an outer wall of its layer by a travel move, away from the move's two ends
least_layer_s   at the programmed feeds, among the layers that are faster than the least feed
time_s          with constant acceleration, and corners taken by junction deviation
most_flow       the greatest E for each mm, over the median
"""
import json
import math
import sys
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Point = tuple[float, float]

OUTER = {"WALL-OUTER", "External perimeter"}
SPARSE = {"FILL", "Internal infill"}
WIDTH_MM, CELL_MM, STRAIGHT_MM, END_MM = 0.45, 0.09, 0.2, 0.05
LAYER_MM, MIDDLE_MM, LEAST_FEED_MM_MIN = 0.2, 125, 600
ACCELERATION_MM_S2, DEVIATION_MM, Z_MM_S, Z_MM_S2 = 1500.0, 0.03, 12.0, 200.0


@dataclass
class Bead:
    points: list[Point]
    types: set[str] = field(default_factory=set)


@dataclass
class Layer:
    z_mm: float
    beads: list[Bead] = field(default_factory=list)
    travels: list[list[Point]] = field(default_factory=list)
    time_s: float = 0
    top_feed_mm_min: float = 0


class Reader:
    def __init__(self) -> None:
        self.at = {"X": math.nan, "Y": math.nan, "Z": 0.0, "F": 1.0}
        self.type = ""
        self.layers: list[Layer] = []
        self.moves: list[tuple[float, ...]] = []  # X, Y, Z, E and mm/s
        self.travel: list[Point] = []
        self.unbooked_s = 0.0

    def read(self, line: str) -> None:
        if line.startswith(";TYPE:"):
            self.type = line[6:].strip()
        code, *words = line.split(";")[0].split() or [""]
        if code not in ("G0", "G1"):
            return
        before = self.at
        self.at = before | {"E": 0.0} | {word[0]: float(word[1:]) for word in words}
        start, end = (before["X"], before["Y"]), (self.at["X"], self.at["Y"])
        step = [self.at[axis] - before[axis] for axis in "XYZ"]
        if not math.isnan(start[0]):
            self.moves.append((*step, self.at["E"], self.at["F"] / 60))
            self.add(start, end, (math.hypot(*step) or abs(self.at["E"])) / self.at["F"] * 60)

    def add(self, start: Point, end: Point, time_s: float) -> None:
        self.unbooked_s += time_s
        if start == end:
            return
        if self.at["E"] <= 0:
            self.travel += [end] if self.travel else [start, end]
            return
        if not self.layers or self.at["Z"] != self.layers[-1].z_mm:
            self.layers.append(Layer(self.at["Z"]))
        layer = self.layers[-1]
        if self.travel:
            layer.travels.append(self.travel)
        if self.travel or not layer.beads:
            layer.beads.append(Bead([start]))
        layer.beads[-1].points.append(end)
        layer.beads[-1].types.add(self.type)
        layer.time_s += self.unbooked_s
        layer.top_feed_mm_min = max(layer.top_feed_mm_min, self.at["F"])
        self.travel, self.unbooked_s = [], 0


def seams_of(layer: Layer) -> list[Point]:
    return [bead.points[0] for bead in layer.beads if bead.types & OUTER and len(bead.points) > 3
            and math.dist(bead.points[0], bead.points[-1]) < WIDTH_MM]


def samples_of(bead: Bead) -> tuple[Array, float]:
    """Evenly spaced points, and the length that each stands for."""
    points = np.array(bead.points)
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
    at = np.linspace(0, along[-1], 2 + int(along[-1] / CELL_MM))
    return np.stack([np.interp(at, along, points[:, i]) for i in (0, 1)], 1), along[-1] / len(at)


def is_span(run: Array) -> bool:
    chord, out = run[-1] - run[0], run - run[0]
    aside = np.abs(out[:, 0] * chord[1] - out[:, 1] * chord[0])
    return bool(aside.max() <= STRAIGHT_MM * np.hypot(*chord))


def read_mesh(path: str) -> Array:
    with open(path, "rb") as file:
        data = file.read()
    if data.startswith(b"solid"):
        corners = np.array([line.split()[1:] for line in data.splitlines() if b"vertex" in line],
                           float)
    else:
        corners = np.frombuffer(data[84:], "3f4, 9f4, u2")["f1"].reshape(-1, 3).astype(float)
    low, high = corners.min(0), corners.max(0)
    origin = np.append((low + high)[:2] / 2 - MIDDLE_MM, low[2])
    return np.array(corners - origin).reshape(-1, 3, 3)


def section(mesh: Array, z_mm: float) -> Array:
    """Segments with the material on their left."""
    after = np.roll(mesh, -1, 1)
    ends = []
    for low, high in ((after, mesh), (mesh, after)):
        cut = (low[..., 2] < z_mm) & (high[..., 2] >= z_mm)
        share = (z_mm - low[cut][:, 2:]) / (high[cut] - low[cut])[:, 2:]
        ends.append((low[cut] + share * (high[cut] - low[cut]))[:, :2])
    return np.stack(ends, 1)


def is_inside(segments: Array, points: Array) -> Array:
    """By the winding number."""
    start, end = (segments[None, :, i] - points[:, None] for i in (0, 1))
    rises: Array = (end[..., 1] > 0).astype(int) - (start[..., 1] > 0)
    side = start[..., 0] * end[..., 1] - start[..., 1] * end[..., 0]
    return np.array((rises * (side * rises > 0)).sum(1) != 0)


def unsupported(layers: list[Layer], mesh: Array) -> Array:
    """For each layer: the lengths that are over air, loose and over infill."""
    points = np.array([point for layer in layers for bead in layer.beads for point in bead.points])
    origin, reach = points.min(0) - 1, round(WIDTH_MM / CELL_MM)
    columns, rows = ((points.max(0) + 1 - origin) / CELL_MM).astype(int)
    disc = [i * rows + j for i in range(-reach, reach + 1) for j in range(-reach, reach + 1)
            if math.hypot(i, j) <= reach]
    found, below = np.zeros((len(layers), 3)), np.ones(columns * rows, bool)
    for layer, lengths in zip(layers, found):
        # A face in the very plane of a layer may go either way.
        outlines = [section(mesh, layer.z_mm - 1.5 * LAYER_MM + off) for off in (-1e-3, 1e-3)]
        laid = []
        for bead in layer.beads:
            samples, step_mm = samples_of(bead)
            laid.append(np.rint((samples - origin) / CELL_MM).astype(int) @ [rows, 1])
            edges = np.flatnonzero(np.diff(np.concatenate([[1], below[laid[-1]], [1]])))
            runs = edges.reshape(-1, 2)
            inside = [is_inside(outline, samples[runs.sum(1) // 2]) for outline in outlines]
            for (first, end), is_in in zip(runs, np.all(inside, 0)):
                is_loose = not is_in and (first == 0 or end == len(samples)
                                          or not is_span(samples[first - 1:end + 1]))
                lengths += np.multiply([not is_in, is_loose, is_in and not bead.types <= SPARSE],
                                       (end - first) * step_mm)
        below, cells = np.zeros(columns * rows, bool), np.concatenate(laid)
        for offset in disc:
            below[cells + offset] = True
    return found


def crossings(layer: Layer) -> int:
    walls = np.array([(*a, *b) for bead in layer.beads if bead.types & OUTER
                      for a, b in zip(bead.points, bead.points[1:])]).reshape(-1, 4)
    count = 0
    for travel in layer.travels:
        for a, b in zip(travel, travel[1:]):
            way, start, end = np.subtract(b, a), walls[:, :2] - a, walls[:, 2:] - a
            sides = [way[0] * to[:, 1] - way[1] * to[:, 0] for to in (start, end)]
            hit = (sides[0] > 0) != (sides[1] > 0)
            share = (start[hit, 0] * end[hit, 1] - start[hit, 1] * end[hit, 0]) / (
                sides[1][hit] - sides[0][hit])
            for at in a + np.outer(share[(share >= 0) & (share < 1)], way):
                count += min(math.dist(at, travel[0]), math.dist(at, travel[-1])) > END_MM
    return count


def time_s(moves: Array) -> float:
    """Moves of Z or E alone start and end at rest."""
    moves = moves[moves[:, :4].any(1)]
    flat_mm = np.hypot(moves[:, 0], moves[:, 1])
    is_flat, is_lift = flat_mm > 0, (flat_mm == 0) & (moves[:, 2] != 0)
    length = np.where(is_flat, flat_mm, np.abs(np.where(is_lift, moves[:, 2], moves[:, 3])))
    top = np.where(is_lift, np.minimum(moves[:, 4], Z_MM_S), moves[:, 4])
    rate = np.where(is_lift, Z_MM_S2, ACCELERATION_MM_S2)
    heading = moves[:, :2] / length[:, None]
    sine = np.sqrt(np.clip((1 + (heading[1:] * heading[:-1]).sum(1)) / 2, 0, 1 - 1e-9))
    corner_sq = np.minimum(ACCELERATION_MM_S2 * DEVIATION_MM * sine / (1 - sine),
                           np.minimum(top[1:], top[:-1]) ** 2) * (is_flat[1:] & is_flat[:-1])
    speed_sq = np.concatenate([[0], corner_sq, [0]])
    gained = np.concatenate([[0], np.cumsum(2 * rate * length)])
    speed_sq = np.minimum.accumulate(speed_sq - gained) + gained
    speed_sq = np.maximum(np.minimum.accumulate((speed_sq + gained)[::-1])[::-1] - gained, 0)
    ends_sq, ends = speed_sq[:-1] + speed_sq[1:], np.sqrt(speed_sq[:-1]) + np.sqrt(speed_sq[1:])
    peak = np.minimum(top, np.sqrt(rate * length + ends_sq / 2))
    cruise_mm = length - (2 * peak ** 2 - ends_sq) / (2 * rate)
    return float(((2 * peak - ends) / rate + cruise_mm / peak).sum())


def read(path: str) -> Reader:
    reader = Reader()
    with open(path, encoding="utf-8") as lines:
        for line in lines:
            reader.read(line)
    return reader


def main(path: str, mesh_path: str) -> None:
    reader = read(path)
    layers, moves = reader.layers, np.array(reader.moves)
    seams = [seams_of(layer) for layer in layers]
    aligned = [any(math.dist(seam, other) <= 1 for other in below)
               for below, above in zip(seams, seams[1:]) for seam in above]
    air_mm = unsupported(layers, read_mesh(mesh_path)).sum(0)
    lengths = np.hypot(moves[:, 0], moves[:, 1])
    lays = (lengths > 0) & (moves[:, 3] > 0)
    flows = moves[lays, 3] / lengths[lays]
    print(json.dumps({
        "seams": len(aligned),
        "aligned_pct": 100 * sum(aligned) / max(len(aligned), 1),
        "over_air_mm": air_mm[0],
        "loose_mm": air_mm[1],
        "over_infill_mm": air_mm[2],
        "retractions": int((moves[:, 3] < 0).sum()),
        "crossings": sum(map(crossings, layers)),
        "least_layer_s": min((layer.time_s for layer in layers
                              if layer.top_feed_mm_min > LEAST_FEED_MM_MIN), default=None),
        "time_s": time_s(moves),
        "most_flow": flows.max() / np.median(flows),
        "filament_mm": moves[:, 3].sum()}))


if __name__ == "__main__":
    main(*sys.argv[1:])
