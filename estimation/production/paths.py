"""A batch of fitted stocks in the user's units: one estimate, a bootstrap or a posterior."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.jit import kernel
from fishecon.core.options.choices import Model
from fishecon.estimation.production.objective import CREEP, Objective, natural, score
from fishecon.estimation.production.scaled_problem import Setup
from fishecon.models.forward import FixedControls, run_forward
from fishecon.models.stocks.delay_difference import recruitment_curve
from fishecon.models.stocks.dynamics import DelayStock, ProductionStock
from fishecon.models.stocks.stock_model import StockModel
from fishecon.models.stocks.surplus_production import FISHED, MORTALITY, START, peak_depletion


@dataclass(frozen=True, kw_only=True, eq=False)
class Paths:
    """Parameters and what follows from them, with the batch on the first axis.

    Attributes
    ----------
    values
        The parameters, the reference points and the latest status, by name.
    histories
        By year: ``biomass`` and ``b_over_bmsy`` (with the year after the data), ``fished_biomass``,
        ``fishing_mortality`` and ``f_over_fmsy``.
    """

    values: dict[str, Floats]
    histories: dict[str, Floats]

    def __len__(self) -> int:
        return len(self.values["K"])

    def median(self) -> "Paths":
        """A batch of one, with the median of each quantity."""

        def middle(arrays: dict[str, Floats]) -> dict[str, Floats]:
            return {name: np.median(a, axis=0, keepdims=True) for name, a in arrays.items()}

        return Paths(values=middle(self.values), histories=middle(self.histories))

    def thinned(self, most: int) -> "Paths":
        """At most so many of the batch, evenly spread."""
        rows = np.linspace(0, len(self) - 1, min(most, len(self))).round().astype(int)
        return Paths(
            values={name: a[rows] for name, a in self.values.items()},
            histories={name: a[rows] for name, a in self.histories.items()},
        )


def _run_each(data: Objective, thetas: Floats) -> tuple[Floats, Floats]:
    """The states and ln q that each row of theta gives; NaN where the stock fails."""
    states = np.full((len(thetas), len(data.catch) + 1, 3), np.nan)
    log_q = np.full((len(thetas), len(data.series)), np.nan)
    for i, theta in enumerate(thetas):
        total, best_q, path = score(data, theta)
        if total < np.inf:
            states[i], log_q[i] = path, best_q
    return states, log_q


@kernel
def _parameters(
    thetas: Floats, given_shape: float, by_msy: bool, life_history: Floats | None
) -> Floats:
    """K, r, the initial depletion, the shape, Bmsy/K and Fmsy."""
    found = np.zeros((6, len(thetas)))
    for i in range(len(thetas)):
        capacity, r, first, shape = natural(thetas[i], given_shape, by_msy)
        found[0, i], found[1, i], found[2, i], found[3, i] = capacity, r, first, shape
        found[4, i], found[5, i] = peak_depletion(shape), r / shape
        if life_history is not None and len(life_history):
            found[4, i] = recruitment_curve(life_history, complex(r))[2].real
    return found


def paths_of(setup: Setup, thetas: Floats, run: tuple[Floats, Floats] | None = None) -> Paths:
    """The stocks that rows of theta give; NaN where one fails.

    `run` gives their states and ln q, if those do not follow from theta and the data.
    """
    data, thetas = setup.data, np.array(thetas, order="C")
    states, log_q = _run_each(data, thetas) if run is None else run
    capacity, r, first, shape, peak, f_msy = _parameters(
        thetas, data.shape, data.by_msy, data.life_history
    )
    capacity = capacity * setup.unit
    biomass = states[:, :, START] * capacity[:, None]
    mortality = states[:, :-1, MORTALITY]
    histories = {
        "biomass": biomass,
        "fished_biomass": states[:, :-1, FISHED] * capacity[:, None],
        "fishing_mortality": mortality,
        "b_over_bmsy": states[:, :, START] / peak[:, None],
        "f_over_fmsy": mortality / f_msy[:, None],
    }
    values = {
        "r": r,
        "K": capacity,
        "initial_depletion": first,
        "shape": shape,
        "creep": setup.unscaled("creep", thetas[:, CREEP]),
        **{name: setup.unscaled(name, log_q[:, j]) for j, name in enumerate(setup.q_names)},
        "msy": f_msy * peak * capacity,
        "b_msy": peak * capacity,
        "f_msy": f_msy,
        "b_over_bmsy": histories["b_over_bmsy"][:, -1],
        "f_over_fmsy": histories["f_over_fmsy"][:, -1],
    }
    return Paths(values=values, histories=histories)


def reported(setup: Setup, paths: Paths) -> list[str]:
    """The quantities that are estimated, or follow from estimates."""
    held = {name for name, (low, high) in setup.limits.items() if low == high}
    held |= {name for name, o in zip(setup.q_names, setup.observed, strict=True) if not o.relative}
    if setup.data.shape:
        held.add("shape")
    return [name for name in paths.values if name not in held]


def predictions(setup: Setup, paths: Paths) -> Floats:
    """What each series would show of each stock, shaped (batch, series, years)."""
    biomass, fished = paths.histories["biomass"], paths.histories["fished_biomass"]
    three = np.stack([biomass[:, :-1], fished, biomass[:, 1:]], axis=-1)
    trend = (1 + paths.values["creep"][:, None]) ** np.arange(fished.shape[1])
    shown = [
        paths.values[name][:, None] * trend**o.creeps * (three @ o.mixture)
        for name, o in zip(setup.q_names, setup.observed, strict=True)
    ]
    return np.stack(shown, axis=1)


def stocks_of(setup: Setup, paths: Paths) -> StockModel:
    """The batch at the start of the year after the data, ready to be simulated."""
    options, values, name = setup.options, dict(paths.values), setup.series.name
    biomass, mortality = paths.histories["biomass"][:, -1], paths.histories["fishing_mortality"].T
    named = zip(setup.q_names, setup.observed, strict=True)
    creeping = tuple(q for q, o in named if o.creeps and values["creep"].any())
    values |= {q: values[q] * (1 + values["creep"]) ** len(mortality) for q in creeping}
    if options.biology is None:
        model = cast(Model, options.model)
        values["biomass"] = biomass
        return ProductionStock(
            values, name=name, creeping=creeping, model=model, dynamics=options.dynamics
        )
    # This model remembers earlier years, so it is run again from its start.
    first = DelayStock.at_start(values, options.biology, largest_share=1.0)
    past = run_forward(first, FixedControls(mortality, is_catch=False), np.zeros(mortality.shape))
    values = past.last.with_biomass(biomass).values
    return DelayStock(values, name=name, creeping=creeping, biology=options.biology)
