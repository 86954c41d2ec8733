"""Carry a batch of fitted stocks beyond their data, a year at a time."""

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.compile import kernel
from fishecon.estimation.objective import Objective
from fishecon.estimation.paths import Paths
from fishecon.models.delay import delay_path
from fishecon.models.production import COLLAPSED, START, driven_year, fish_year

# A fleet that cannot find its catch stops at this mortality, or this share of a discrete stock.
_HARDEST_MORTALITY, HARDEST_SHARE = 3.0, 0.95


@kernel
def production_year(
    continuous: bool, shape: Floats, r: Floats, b: Floats, drive: Floats, by_catch: bool
) -> Floats:
    """Each stock's final and fished depletion, and its mortality, under a catch or a mortality."""
    year = np.zeros((3, len(b)))
    for i in range(len(b)):
        if b[i] < COLLAPSED:
            continue
        most = _HARDEST_MORTALITY
        if not continuous:
            grown = fish_year(shape[i], continuous, b[i], 0.0, r[i])[0].value
            most = HARDEST_SHARE * max(grown, 0.0) / b[i]
        f = driven_year(shape[i], continuous, b[i], drive[i], by_catch, r[i])[0]
        if not f <= most:
            f = drive[i] if continuous and not by_catch else most
        end, fished = fish_year(shape[i], continuous, b[i], f, r[i])
        year[0, i], year[1, i], year[2, i] = max(end.value, 0.0), fished.value, f
    return year


class Future:
    """The stocks of `paths` from the year after their data. `biomass` is where they now stand."""

    def __init__(self, data: Objective, paths: Paths) -> None:
        self._data, self._values = data, {k: np.array(v) for k, v in paths.values.items()}
        self._mortality = paths.histories["fishing_mortality"]
        self.biomass = np.array(paths.histories["biomass"][:, -1])

    def step(
        self, drive: Floats | float, *, by_catch: bool, shock: Floats | float = 0.0
    ) -> tuple[Floats, Floats]:
        """Fish for a year at a catch or a mortality. Returns the fished biomass and mortality."""
        capacity, r = self._values["K"], self._values["r"]
        b = self.biomass / capacity
        push = np.broadcast_to(drive, b.shape) / (capacity if by_catch else 1.0)
        if (life := self._data.life) is not None and len(life):
            f = np.minimum(push / np.maximum(b, COLLAPSED) if by_catch else push, HARDEST_SHARE)
            self._mortality = np.column_stack([self._mortality, f])
            end, fished = self._delayed(life), b
        else:
            shape, continuous = self._values["shape"], self._data.continuous
            end, fished, f = production_year(continuous, shape, r, b, push, by_catch)
        self.biomass = end * np.exp(shock) * capacity
        return fished * capacity, f

    def _delayed(self, life: Floats) -> Floats:
        """The delay-difference model remembers earlier years, so it is run again from its start."""
        forcing = np.zeros((self._mortality.shape[1], 1))
        runs = (
            delay_path(life, r, 1.0, first, history, forcing)
            for r, first, history in zip(
                self._values["r"], self._values["initial_depletion"], self._mortality, strict=True
            )
        )
        return np.array([states[-1, START] if survives else 0.0 for survives, states, _ in runs])
