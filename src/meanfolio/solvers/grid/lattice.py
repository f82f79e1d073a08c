"""Where the nodes go: close together around the mean, the target and the edge of each floor."""

from __future__ import annotations

import numpy as np

from meanfolio.model import Array
from meanfolio.model.moments import at
from meanfolio.solvers.grid.program import Costs, Nodes, Program

_SPREAD = np.sinh(np.linspace(-12, 12, 97))  # where a focus is sampled, in multiples of its width


def lattice(program: Program, mean: Array, variance: Array, costs: Costs, size: int) -> Nodes:
    """About `size` nodes for each date, for wealth with roughly these moments."""
    problem, horizon = program.problem, program.horizon
    figures = program.menus.figures
    growth = np.broadcast_to(figures[:, 1, 0], horizon)
    std = np.sqrt(variance)
    typical = np.maximum(np.abs(mean) + std, 1e-3 * problem.scale)
    widths = np.maximum(np.maximum(std, np.r_[std[1:], 0.0] / 2), 1e-5 * typical)
    nodes: Nodes = []
    target = next_floor = top_floor = np.nan
    for t in range(horizon, -1, -1):
        if t < horizon:
            # Each of these is the wealth from which the safest portfolio just gets there.
            if np.isfinite(program.levels[t + 1]):
                next_floor = program.levels[t + 1] + 2e-10 * problem.scale
                top_floor = np.fmax(top_floor, next_floor)
            if costs.curvature[t + 1] > 0:
                target = costs.target[t + 1]
            target, next_floor, top_floor = (
                (level - problem.flows[t]) / growth[t] for level in (target, next_floor, top_floor)
            )
        step = at(figures, min(t, horizon - 1))[2, -1]
        foci = [(mean[t], widths[t], 1.0), (0.0, 0.1 * typical[t], 0.4)]
        anchors = [program.opening_wealth] if t == program.opening else []
        floors = [level for level in (next_floor, top_floor) if level > 0]
        if len(floors) == 2 and floors[1] - floors[0] < 1e-6 * floors[1]:
            floors = floors[1:]
        for level in floors:
            width = max(0.1 * min(step * level, widths[t]), 1e-5 * level)
            foci.append((level, width, 0.7 / len(floors)))
            anchors += [level, level * (1 - 4e-9)]
        if 0 < target < 100 * typical[t]:
            foci.append((target, 0.2 * widths[t], 0.3))
            anchors.append(target)
        lowest = min(mean[t] - 6 * std[t], 0.0) - 0.1 * typical[t]
        highest = 2 * max(mean[t] + 8 * std[t], typical[t], *anchors, 0.0)
        nodes.append(_anchored(_spaced(np.array(foci), lowest, highest, size), [*anchors, 0.0]))
    return nodes[::-1]


def _spaced(foci: Array, lowest: float, highest: float, size: int) -> Array:
    """Nodes whose density is a sum over foci of weight / √(width² + distance²)."""
    centres, widths, weights = foci.T
    samples = (centres[:, None] + widths[:, None] * _SPREAD).ravel()
    samples[[0, -1]] = lowest, highest
    samples = np.sort(samples[(samples >= lowest) & (samples <= highest)])
    counted = weights @ np.arcsinh((samples - centres[:, None]) / widths[:, None])
    even = counted[0] + (counted[-1] - counted[0]) / (size - 1) * np.arange(size)
    return np.interp(even, counted, samples)


def _anchored(nodes: Array, anchors: list[float]) -> Array:
    """The nodes with the anchors among them, each in place of the node nearest to it."""
    kept: list[float] = []
    for anchor in anchors:
        if all(abs(anchor - other) > 1e-12 * abs(anchor) for other in kept):
            kept.append(anchor)
    free = np.ones(len(nodes), dtype=bool)
    free[np.abs(nodes - np.array(kept)[:, None]).argmin(axis=1)] = False
    return np.sort(np.concatenate([nodes[free], kept]))
