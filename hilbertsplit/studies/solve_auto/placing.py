"""Refining panels where the error is, with breakpoints at the kinks."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from hilbertsplit.spaces.rules.cells import interior_breakpoints, subdivided
from hilbertsplit.spaces.rules.gauss_legendre import composite_rule
from hilbertsplit.studies.refine.distance import meshed
from hilbertsplit.studies.refine.family import Family
from hilbertsplit.studies.solve_auto.kinks import Breaks, breaks, joined
from hilbertsplit.studies.solve_auto.plan import Mesh, Solved
from hilbertsplit.studies.solve_auto.problem_data import nodal_data
from hilbertsplit.studies.solve_auto.switching import Switching

_FIRST_PANELS = 4
# The least number of panels of an audit, and the number up to which it cuts each in four and not in three.
# A dense kernel has no room for the first.
_AUDITS = ((1024, 1024), (128, 64), (1, 1))
_SUSPECTS = 3
_GRADING = 16.0
_FACTORABLE = 1e-7


class Placing:
    """The `Plan` for the panels rule. `space` is the problem's own, and `declared` the kinks of its data."""

    def __init__(self, space: Any, declared: np.ndarray) -> None:
        settings = space.settings()
        self._interval, self._points = space.interval, settings["points"]
        self._fixed = interior_breakpoints(np.append(settings["breakpoints"], declared), space.interval)
        self._length = space.interval[1] - space.interval[0]
        # Nodes of a narrower panel would run together in double precision.
        self._narrowest = 64 * math.ulp(max(abs(end) for end in space.interval))
        self._edges = self._divided(self._joined([]), 1, _FIRST_PANELS)
        self.kinks: tuple[float, ...] = ()

    def switching(self, family: Family, max_n: int) -> Switching:
        """The search for a bang-bang solution, on panels like these."""
        return Switching(family, self._interval, self._points, self._fixed, max_n)

    def mesh(self) -> Mesh:
        return self._with(self._edges)

    def halved(self) -> Mesh:
        return self._with(self._divided(self._edges, 2))

    def audits(self, coarse: Solved, fine: Solved, target: float) -> Iterator[Mesh]:
        # Where most of the error is made, a few halvings may leave the audit no better than the answer.
        worst: Any = (
            np.argsort(self._errors(coarse, fine))[-_SUSPECTS:]
            if meshed(coarse.space).rule == "panels"
            else []
        )
        suspects = np.concatenate([[], *(self._cut_finely(panel) for panel in worst)])
        for panels, few in _AUDITS:
            edges = self._divided(self._edges, 4 if len(self._edges) < few else 3, panels)
            edges = self._joined(edges, suspects) if panels == _AUDITS[0][0] else edges
            yield self._with(self._joined(edges, self._grading(coarse, edges, target)))

    def _cut_finely(self, panel: int) -> np.ndarray:
        """Edges that cut it into 64 parts, or into as many as leave no slivers."""
        left, right = self._edges[panel : panel + 2]
        halvings = int(np.clip(np.log2((right - left) / self._narrowest) - 1, 0, 6))
        return np.linspace(left, right, 2**halvings + 1)

    def halve(self) -> None:
        self._edges = self._divided(self._edges, 2)

    def improve(self, coarse: Solved, finer: Solved, target: float) -> str | None:
        errors, widths = self._errors(coarse, finer), np.diff(self._edges)
        # A panel must leave room for the finer meshes that judge it.
        stuck = widths < 32 * self._narrowest
        if math.hypot(*errors[stuck]) > max(math.hypot(*errors[~stuck]), target / 4):
            place = self._edges[np.argmax(errors)]
            return (
                f"the solution jumps or is singular near t = {place:.6g}, where double precision allows "
                "no narrower panels; if it jumps, give the point as a breakpoint"
            )
        errors[stuck] = 0
        worst = errors.max()
        marked = errors >= np.clip(target / (4 * math.sqrt(len(errors))), worst / 100, worst / 2)
        functions = finer.functions()
        noise = max(finer.doubt / math.sqrt(self._length), *(1e-14 * np.abs(x).max() for _, x in functions))
        self._place(marked & ~stuck, joined([breaks(H.nodes, x, noise) for H, x in functions]))
        return None

    def _with(self, edges: np.ndarray) -> Mesh:
        widths = np.diff(edges)
        # Equal panels are asked for as such, which keeps a convolution fast.
        is_even = not self._fixed.size and np.ptp(widths) <= self._narrowest / 8
        return {
            "n": self._points * len(widths),
            "rule": "panels",
            "breakpoints": None if is_even else edges[1:-1],
        }

    def _joined(self, *parts: Any) -> np.ndarray:
        """Edges at the fixed points, and at these wherever they leave no sliver."""
        fixed = np.concatenate([[self._interval[0]], self._fixed, [self._interval[1]]])
        points = np.unique(np.concatenate(parts))
        points = points[np.abs(points - fixed[_nearest(fixed, points)]) >= self._narrowest]
        return np.union1d(fixed, points[np.diff(points, prepend=-math.inf) >= self._narrowest])

    def _divided(self, edges: np.ndarray, parts: int, least: int = 1) -> np.ndarray:
        return self._joined(subdivided(edges, parts, least))

    def _grading(self, coarse: Solved, edges: np.ndarray, target: float) -> np.ndarray:
        """Points that close in on the ends, and on each edge at which the solution is not continuous.

        No node lies in the outer 2% of a panel, so a kink or a layer there would escape every halving.
        """
        sides = np.nextafter(self._edges[1:-1], [[-math.inf], [math.inf]])
        steps = [np.diff(H.evaluate(x, sides), axis=0)[0] for H, x in coarse.functions()]
        jumps = np.concatenate([[math.inf], np.linalg.norm(steps, axis=0), [math.inf]])
        # What hides within δ of an edge adds at most jump·√δ to the error.
        with np.errstate(all="ignore"):
            depths = np.fmax((target / 20 / jumps) ** 2 / len(jumps), self._narrowest)
        if coarse.run._is_exact:
            # Direct solves fail where cells differ by a dozen orders, as their slopes then do.
            widths = np.diff(self._edges)
            beside = np.minimum(np.append(widths, math.inf), np.append(math.inf, widths))
            depths = np.maximum(depths, np.minimum(_FACTORABLE * self._length, beside / _GRADING**2))
        index, points = _nearest(edges, self._edges), []
        for way in (-1, 1):
            offsets = edges[np.clip(index + way, 0, len(edges) - 1)] - self._edges
            while (needed := np.abs(offsets := offsets / _GRADING) > depths).any():
                points.append((self._edges + offsets)[needed])
        return np.concatenate([[], *points])

    def _errors(self, coarse: Solved, finer: Solved) -> np.ndarray:
        """Each panel's share of the error, laid at the door of the panels that cause it."""
        H, G = meshed(coarse.space), meshed(finer.space)
        t, weights = composite_rule(np.union1d(self._edges, G.pieces(G.zero())[0]), self._points)
        weights = weights * G._density(t)
        panel = np.clip(np.searchsorted(self._edges, t) - 1, 0, len(self._edges) - 2)

        def by_panel(x: np.ndarray, truth: np.ndarray) -> np.ndarray:
            squares = weights * (H.evaluate(x, t) - G.evaluate(truth, t)) ** 2
            return np.sqrt(np.bincount(panel, squares, len(self._edges) - 1))

        def roughness(v: np.ndarray) -> np.ndarray:
            return by_panel(H.transfer(v, G), v)

        # An integral spreads the error of one panel over all. That of interpolation stays where it is made.
        pairs = [(x, v) for (_, x), (_, v) in zip(coarse.functions(), finer.functions(), strict=True)]
        total = np.linalg.norm([by_panel(x, v) for x, v in pairs], axis=0)
        local = np.linalg.norm([roughness(v) for _, v in pairs], axis=0)
        if np.linalg.norm(local) <= 0.03 * np.linalg.norm(total):
            # The solution is smooth, so the cause lies in the data, as where a bound hides their roughness.
            data = (roughness(v) / G.norm(v) for v in nodal_data(finer.posed.case.problem))
            local = max(data, key=np.max, default=0 * total)
            if local.max() < 1e-13:
                return total
        return local * (np.linalg.norm(total) / np.linalg.norm(local))

    def _place(self, marked: np.ndarray, found: Breaks) -> None:
        """Move edges onto the kinks beside them. Cut each marked panel at its breaks, or else in half."""
        edges, halve, added, kinks = self._edges.copy(), marked.copy(), [], []
        movable = ~np.isin(edges, [*self._fixed, *self._interval])
        was_kink = np.isin(edges, self.kinks)
        for left, right, at in zip(*found, strict=True):
            place = (left + right) / 2 if math.isnan(at) else at
            panel = int(np.searchsorted(self._edges, place)) - 1
            start, end = self._edges[panel : panel + 2]
            near = panel + int(place - start > end - place)
            on_edge = left < self._edges[near] < right
            beside = was_kink[near] and abs(place - self._edges[near]) < (end - start) / 4
            if (on_edge or beside) and movable[near] and not math.isnan(at):
                edges[near], movable[near] = at, False
                kinks.append(at)
            elif marked[panel] and not on_edge:
                halve[panel] = False
                added += [left, right] if math.isnan(at) else [at]
                kinks += [] if math.isnan(at) else [at]
        for end, inner in ((0, 1), (-1, -2)):
            # An end panel that is still being halved holds a singularity, so close in on it faster.
            width = edges[inner] - edges[end]
            if halve[end] and 2**9 * self._narrowest < abs(width) < self._length / 50:
                added += list(edges[end] + width / np.array([4, 8, 16]))
        self._edges = self._joined(edges, added, (edges[:-1] + edges[1:])[halve] / 2)
        self.kinks = tuple(np.intersect1d(kinks, self._edges).tolist())


def _nearest(grid: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The index in `grid` of the entry nearest to each point."""
    return np.searchsorted((grid[:-1] + grid[1:]) / 2, points)
