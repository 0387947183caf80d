"""Times the Python package beside Open3D's farthest-point sampling, and measures both results.

Run it with a Python that has Open3D, and with Deno on PATH. The time to start Deno counts.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
import open3d

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "plugin" / "python"))
import poissondisk  # noqa: E402


def torus(random, count):
    around, through = random.random((2, count)) * 2 * np.pi
    tube = random.uniform(0.15, 0.5)
    reach = 1 + tube * np.cos(through)
    return np.column_stack([reach * np.cos(around), reach * np.sin(around), tube * np.sin(through)])


def box(random, count):
    points = random.uniform(-1, 1, (count, 3))
    points[np.arange(count), random.integers(3, size=count)] = random.choice([-1, 1], count)
    return points * random.uniform(0.3, 1, 3)


def scanned_ground(random, count):
    """Dense near the scanner, and sparse far from it."""
    distance, bearing = 0.05 + random.random(count) ** 2, random.random(count) * 2 * np.pi
    x, y = distance * np.cos(bearing), distance * np.sin(bearing)
    return np.column_stack([x, y, 0.1 * np.sin(random.uniform(2, 8) * x) * np.cos(5 * y)])


SHAPES = [torus, box, scanned_ground]


def as_open3d(points):
    return open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points))


METHODS = {
    "Open3D": lambda points, count: np.array(
        as_open3d(points).farthest_point_down_sample(count).points
    ),
    "poissondisk": lambda points, count: points[poissondisk.thin(points, count=count)],
}


def evenness(points, kept):
    """The closest pair, and the widest hole: the farthest that a point is from a kept one."""
    sample = as_open3d(kept)
    return (
        np.min(sample.compute_nearest_neighbor_distance()),
        np.max(as_open3d(points).compute_point_cloud_distance(sample)),
    )


def compare(clouds, size, count):
    seconds = dict.fromkeys(METHODS, 0.0)
    figures = {name: [] for name in METHODS}
    for seed in range(clouds):
        points = SHAPES[seed % len(SHAPES)](np.random.default_rng(seed), size)
        for name, method in METHODS.items():
            started = time.perf_counter()
            kept = method(points, count)
            seconds[name] += time.perf_counter() - started
            assert len(kept) == count
            figures[name].append(evenness(points, kept))

    print(f"\n## {count} of {size} points, {clouds} clouds\n")
    print("| | ms a cloud | × Open3D | closest pair | × Open3D | widest hole | × Open3D |")
    print("| --- |" + " ---: |" * 6)
    for name in METHODS:
        pair, hole = np.mean(figures[name], axis=0)
        pair_ratio, hole_ratio = np.mean(np.divide(figures[name], figures["Open3D"]), axis=0)
        times = [1000 * seconds[name] / clouds, seconds[name] / seconds["Open3D"]]
        cells = [f"{cell:.4g}" for cell in [*times, pair, pair_ratio, hole, hole_ratio]]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--small", type=int, default=500, help="clouds of 20,000 points (500)")
parser.add_argument("--large", type=int, default=3, help="clouds of a million points (3)")
asked = parser.parse_args()
print(f"Open3D {open3d.__version__}, Python {sys.version.split()[0]}")
for clouds, size, count in [(asked.small, 20_000, 1024), (asked.large, 1_000_000, 5000)]:
    if clouds > 0:
        compare(clouds, size, count)
