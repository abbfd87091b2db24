"""Measures gsim's trace as a person would the part. It knows nothing of the machine's faults.

    calipers.py read TRACE SEED    the twelve readings of recenter's figure, to 0.05 mm
    calipers.py shape TRACE        the trial path's error, wherever it lies on the table
"""
import sys
from typing import Any

import numpy as np

BEAD_MM = 0.45
HAND_SCATTER_MM = 0.01
RIGHT, FAR, LEFT, NEAR = range(4)
SPANS = [(LEFT, RIGHT), (FAR, NEAR), (LEFT, FAR), (FAR, RIGHT), (RIGHT, NEAR), (NEAR, LEFT)]


def load(path: str) -> tuple[Any, Any]:
    rows = np.loadtxt(path, delimiter=",", skiprows=1)
    return rows[:, 1] + 1j * rows[:, 2], rows[:, 3]


def read_figure(path: str, seed: int) -> list[float]:
    """The plastic shrinks by up to 0.5%, and the beads are up to 0.1 mm too wide or narrow."""
    random = np.random.default_rng(seed)
    points, heights = load(path)
    points = points[abs(heights - 3) < 0.05] * random.uniform(0.995, 1)
    quarters = np.round(np.angle(points) / (np.pi / 2)) % 4
    posts = [points[quarters == quarter] for quarter in range(4)]
    # Rocked in the hand, the jaws find the greatest width over two posts.
    turns = np.exp(-1j * np.radians(np.arange(0, 180, 0.25)))
    reaches = [np.outer(turns, post).real for post in posts]
    ends = [np.stack([reach.min(axis=1), reach.max(axis=1)]) for reach in reaches]
    widths = [np.ptp(np.vstack([ends[a], ends[b]]), axis=0).max() for a, b in SPANS]
    widths += [np.ptp(posts[LEFT].imag), np.ptp(posts[RIGHT].imag)]
    bead_mm = BEAD_MM + random.uniform(-0.1, 0.1)
    from_lines = [posts[LEFT].imag, posts[RIGHT].imag, posts[FAR].real, posts[NEAR].real]
    lengths = [mm + bead_mm for mm in widths] + [mm.max() + bead_mm / 2 for mm in from_lines]
    return [round((mm + random.normal(0, HAND_SCATTER_MM)) / 0.05) * 0.05 for mm in lengths]


def off_trial_path(points: Any) -> Any:
    """The signed distance from the square or the circle of calibration.sh."""
    x, y = abs(points.real - 25) - 65, abs(points.imag + 5) - 65
    square = np.where((x > 0) & (y > 0), np.hypot(x, y), np.maximum(x, y))
    circle = abs(points + 35) - 30
    return np.where(abs(square) < abs(circle), square, circle)


def shape_error_mm(path: str) -> float:
    """After the shift and the turn that fit best, by Gauss-Newton steps."""
    points, _ = load(path)
    assert len(points) > 1000
    step = 1e-4
    for _ in range(12):
        errors = off_trial_path(points)
        slopes = np.stack([(off_trial_path(points + step * change) - errors) / step
                           for change in (1, 1j, 1j * points / 100)], axis=1)
        smooth = abs(slopes).max(axis=1) < 2
        x, y, turn = np.linalg.lstsq(slopes[smooth], -errors[smooth], rcond=None)[0]
        points = points * np.exp(1j * turn / 100) + x + 1j * y
    return float(abs(off_trial_path(points)).max())


if sys.argv[1] == "read":
    print(",".join(f"{mm:.2f}" for mm in read_figure(sys.argv[2], int(sys.argv[3]))))
else:
    print(f"{shape_error_mm(sys.argv[2]):.4f}")
