"""The paper's open arena in plain Numba, for comparison."""

import math

import numpy as np
from numba import njit

SIZE, CENTRE, RADIUS, REACH = 1048, 524.0, 500.0, 20


def sector_table() -> tuple[np.ndarray, np.ndarray]:
    """For each whole degree of heading and each side: the patches' (dy, dx), and how many there are."""
    dy, dx = np.mgrid[-REACH : REACH + 1, -REACH : REACH + 1].reshape(2, -1)
    near = (np.hypot(dx, dy) <= REACH) & ((dx != 0) | (dy != 0))
    table, counts = np.zeros((360, 2, 200, 2), np.int32), np.zeros((360, 2), np.int32)
    for heading in range(360):
        to_left = (heading - np.degrees(np.arctan2(dy, dx)) + 180) % 360 - 180
        for side, sign in enumerate((1, -1)):
            inside = near & (abs(sign * to_left - 45) < 22.5)
            counts[heading, side] = inside.sum()
            table[heading, side, : inside.sum()] = np.column_stack([dy, dx])[inside]
    return table, counts


TABLE, COUNTS = sector_table()


@njit
def plain_numba(
    ants: int, steps: int, table: np.ndarray, counts: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    pheromone = np.zeros((SIZE, SIZE))
    xs, ys, headings = np.zeros(ants), np.zeros(ants), np.zeros(ants)
    outside, homing, sums = np.zeros(ants, np.bool_), np.zeros(ants, np.bool_), np.zeros(2)
    for step in range(steps):
        for i in range(ants):
            if not outside[i]:
                if rng.random() < 0.001:
                    outside[i] = True
                    homing[i] = False
                    xs[i] = ys[i] = CENTRE
                    headings[i] = 360 * rng.random()
                continue
            if step % 4 == 0:
                h = round(headings[i]) % 360
                for side in range(2):
                    total = 0.0
                    for k in range(counts[h, side]):
                        total += pheromone[
                            int(ys[i]) + table[h, side, k, 0], int(xs[i]) + table[h, side, k, 1]
                        ]
                    sums[side] = total
                total = sums[0] + sums[1]
                pull = 30.8 * (sums[0] - sums[1] + rng.normal(0.0, 50.0)) / total if total > 0 else 0.0
                headings[i] = (headings[i] - pull - rng.normal(0.0, 15.0)) % 360
            homing[i] = homing[i] or rng.random() < 1 / 6000
            square = (xs[i] - CENTRE) ** 2 + (ys[i] - CENTRE) ** 2
            if homing[i] and square < 20**2:
                if square < 2**2:
                    outside[i] = False
                    continue
                headings[i] = math.degrees(math.atan2(CENTRE - ys[i], CENTRE - xs[i]))
            for k in range(73):
                heading = headings[i] + 5 * ((k + 1) // 2) * (1 - 2 * (k % 2))
                x = xs[i] + 2 * math.cos(math.radians(heading))
                y = ys[i] + 2 * math.sin(math.radians(heading))
                if (x - CENTRE) ** 2 + (y - CENTRE) ** 2 < RADIUS**2:
                    break
            xs[i], ys[i], headings[i] = x, y, heading
            pheromone[int(y), int(x)] += 0.1
    return pheromone
