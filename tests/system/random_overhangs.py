"""Writes a small part full of overhangs, as ASCII STL: random_overhangs.py SEED [SIZE_MM]

On a plinth and its posts stand slabs, balls, flared and leaning bodies at random. They may cut
into one another, hang over one another, or float.
"""
import math
import random
import sys

Point = tuple[float, float, float]
Ring = list[Point]


def ring(x: float, y: float, z: float, a: float, b: float, turn: float, sides: int) -> Ring:
    """A regular polygon, stretched to the half-axes a and b."""
    c, s = math.cos(turn), math.sin(turn)
    angles = [2 * math.pi * (i + 0.5) / sides for i in range(sides)]
    flat = [(a * math.cos(t), b * math.sin(t)) for t in angles]
    return [(x + c * u - s * v, y + s * u + c * v, z) for u, v in flat]


def facet(*corners: Point) -> None:
    print("facet normal 0 0 0\nouter loop")
    for corner in corners:
        print("vertex %.4f %.4f %.4f" % corner)
    print("endloop\nendfacet")


def loft(rings: list[Ring]) -> None:
    sides = len(rings[0])
    for low, high in zip(rings, rings[1:]):
        for i in range(sides):
            j = (i + 1) % sides
            facet(low[i], low[j], high[j])
            facet(low[i], high[j], high[i])
    for i in range(1, sides - 1):
        facet(rings[0][0], rings[0][i + 1], rings[0][i])
        facet(rings[-1][0], rings[-1][i], rings[-1][i + 1])


def body(rng: random.Random, size: float) -> list[Ring]:
    x, y = (rng.uniform(-0.3, 0.3) * size for _ in "xy")
    z, turn = rng.uniform(0.1, 0.4) * size, rng.uniform(0, math.pi)
    a, b = (rng.uniform(0.1, 0.4) * size for _ in "ab")
    kind = rng.choice(["slab", "ball", "flared", "tapered", "leaning"])
    if kind == "slab":
        return [ring(x, y, z + up, 1.4 * a, b, turn, 4) for up in (0, rng.uniform(0.6, 2))]
    if kind == "ball":
        r = min(a, 0.22 * size)
        angles = [math.pi * (i + 0.5) / 10 for i in range(10)]
        return [ring(x, y, z + r - r * math.cos(t), r * math.sin(t), r * math.sin(t), turn, 20)
                for t in angles]
    sides, height = rng.choice([3, 4, 6, 24]), rng.uniform(0.1, 0.3) * size
    low, high = {"flared": (0.3, 1.0), "tapered": (1.0, 0.4), "leaning": (0.6, 0.6)}[kind]
    shift = height * math.tan(math.radians(rng.uniform(30, 75))) if kind == "leaning" else 0
    return [ring(x, y, z, low * a, low * b, turn, sides),
            ring(x + min(shift, size / 2), y, z + height, high * a, high * b, turn, sides)]


def main() -> None:
    rng = random.Random(int(sys.argv[1]))
    size = float(sys.argv[2]) if len(sys.argv) > 2 else 20.0
    print("solid overhangs")
    turn, span = rng.uniform(0, math.pi), rng.uniform(0.15, 0.4) * size
    top, plinth = rng.uniform(0.15, 0.35) * size, rng.uniform(0.1, 0.4) * size
    loft([ring(0, 0, 0, plinth, plinth, turn, 8),
          ring(0, 0, rng.uniform(0.6, 0.2 * size), 0.7 * plinth, 0.7 * plinth, turn, 8)])
    for side in (-span, span):
        x, y = side * math.cos(turn), side * math.sin(turn)
        loft([ring(x, y, z, 2.1, 2.8, turn, 4) for z in (0, top + 0.5)])
    loft([ring(0, 0, z, 1.414 * span, 2.8, turn, 4) for z in (top, top + 1)])
    for _ in range(rng.randint(1, 4)):
        loft(body(rng, size))
    print("endsolid overhangs")


main()
