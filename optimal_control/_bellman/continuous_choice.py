"""A continuous choice of the stock to leave, with its value interpolated between grid points.

The best choice is a grid point, a catch limit, or a peak inside a step of the grid. A step holds a
peak only if the objective rises from both of its ends, and golden-section search then finds it.
Steps are tried outwards from the best point. Where profit is concave the walk ends once profit plus
the concave envelope of the future is no better than that point, so the result is exact. Elsewhere
it tries every step, cut into at least 256 in all, and can miss only where profit turns more than
once within one of them.
"""

import math
from dataclasses import dataclass

import numpy as np

from fishecon.core.arrays import Floats, Ints
from fishecon.optimal_control._bellman.feasibility import window
from fishecon.optimal_control.grid import interpolate
from fishecon.optimal_control.profits import Profits

# What the probes and the search can miss, as a share of the largest profit.
SEARCH_ERROR = 1e-11

_PROBE, _FEWEST_STEPS = 1e-5, 256
_GOLDEN, _NARROWINGS = (5**0.5 - 1) / 2, 32


@dataclass(frozen=True, kw_only=True, eq=False)
class StateList:
    """A flat list of states.

    Attributes
    ----------
    row
        Where each state's shock starts in `future` and `envelope`, which are flat too.
    envelope
        None if profit is not known to be concave.
    """

    economy: Profits
    stock: Floats
    available: Floats
    row: Ints
    future: Floats
    envelope: Floats | None

    def best(self, left: Floats, value: Floats) -> tuple[Floats, Floats]:
        """Improve on the best grid point and its value, which is -inf if none is open."""
        least, most = window(self.economy.problem, self.available)
        everyone, left = np.arange(len(left)), left.clip(least, most)
        for end in (least, most):
            there = self._payoff(everyone, end) + self._read(self.future, everyone, end)
            left, value = np.where(there > value, end, left), np.maximum(there, value)

        at, low, high, upwards = self._peaks(left, value, least, most)
        if len(at):
            peak, height = self._climb(at, low, high, upwards)
            np.maximum.at(value, at, height)
            won = (height == value[at]) & (height > -np.inf)
            left[at[won]] = peak[won]
        return left, value

    def _payoff(self, at: Ints, left: Floats) -> Floats:
        return self.economy.payoff(self.available[at], self.stock[at], left)

    def _read(self, values: Floats, at: Ints, left: Floats) -> Floats:
        below, beyond = self.economy.problem.grid.locate(left)
        return interpolate(values, self.row[at] + below, beyond)

    def _peaks(
        self, start: Floats, best: Floats, least: Floats, most: Floats
    ) -> tuple[Ints, Floats, Floats, Floats]:
        """The states and ends of the steps that hold a peak, and which end is the higher.

        Where steps are cut, `start` and `best` are raised in place to the best of the cuts.
        """
        whole = self.economy.problem.grid
        cuts = math.ceil(_FEWEST_STEPS / (whole.points - 1)) if self.envelope is None else 1
        grid = whole.with_points(cuts * (whole.points - 1) + 1) if cuts > 1 else whole
        points, below = grid.values, grid.locate(start)[0]
        found = []
        for direction, first in ((1, below), (-1, below - 1)):
            at: Ints = np.arange(len(start))
            step = first.astype(np.int64)
            while True:
                inside = (step >= 0) & (step < grid.points - 1)
                at, step = at[inside], step[inside]
                low = np.maximum(points[step], least[at])
                high = np.minimum(points[step + 1], most[at])
                wide = low < high
                at, step, low, high = at[wide], step[wide], low[wide], high[wide]
                if not len(at):
                    break
                probe = _PROBE * (high - low)
                ends = self._payoff(at, np.array([low, low + probe, high - probe, high]))
                cell = self.row[at] + step // cuts
                with np.errstate(invalid="ignore"):  # -inf less -inf
                    slope = (self.future[cell + 1] - self.future[cell]) / whole.step
                    falls = (ends[1] - ends[0] + slope * probe <= 0) | (
                        ends[2] - ends[3] - slope * probe <= 0
                    )
                peaked = ~falls & np.isfinite(slope)
                found.append((at[peaked], low[peaked], high[peaked], (ends[2] > ends[1])[peaked]))
                far, profit = (high, ends[3]) if direction > 0 else (low, ends[0])
                if cuts > 1:
                    there = profit + self._read(self.future, at, far)
                    start[at] = np.where(there > best[at], far, start[at])
                    best[at] = np.maximum(there, best[at])
                if self.envelope is not None:
                    hope = profit + self._read(self.envelope, at, far) > best[at]
                    hope |= best[at] == -np.inf
                    at, step = at[hope], step[hope]
                step = step + direction
        columns = [np.concatenate(parts) for parts in zip(*found, strict=True)] or [start[:0]] * 4
        return columns[0], columns[1], columns[2], columns[3]

    def _climb(self, at: Ints, low: Floats, high: Floats, upwards: Floats) -> tuple[Floats, Floats]:
        """Golden-section search. Where two trials tie at -inf, it moves `upwards` or not."""
        origin, base = low, self._read(self.future, at, low)
        slope = (self._read(self.future, at, high) - base) / (high - low)

        def objective(left: Floats) -> Floats:
            return self._payoff(at, left) + slope * (left - origin)

        # The bracket runs from `near` to `far` in either direction, and `kept` is the best in it.
        near, far = np.where(upwards, low, high), np.where(upwards, high, low)
        kept = near + _GOLDEN * (far - near)
        height = objective(kept)
        for _ in range(_NARROWINGS):
            trial = near + _GOLDEN * (kept - near)
            there = objective(trial)
            better, lost = there > height, (there == -np.inf) & (height == -np.inf)
            near, far = np.where(better, near, far), np.where(better, kept, trial)
            kept, height = np.where(better, trial, kept), np.maximum(there, height)
            if lost.any():  # Keep facing the same way.
                near, far = np.where(lost, far, near), np.where(lost, near, far)
                kept = np.where(lost, near + _GOLDEN * (far - near), kept)
                height = np.where(lost, objective(kept), height)
        return kept, height + base
