"""The report of a fitted stock."""

import numpy as np
import pandas as pd

from fishecon.estimation import FittedStock, GrowthFit, Posterior, ProductionFit, RegressionFit
from fishecon.estimation.production.production_fit import LABELS
from fishecon.reports.charts.stock_charts import (
    forms_chart,
    index_chart,
    prior_chart,
    regression_chart,
    residual_chart,
    status_charts,
    surplus_chart,
)
from fishecon.reports.html.sections import Section, sections

_DESCRIBED = {"model", "dynamics", "method", "condition", "loss", "state_space", "priors", "seed"}


_TERMS = (
    "MSY is the largest catch that can be taken year after year. Bmsy is the biomass that gives "
    "it, and Fmsy the fishing mortality (catch over biomass). Figures are in the units of your "
    "file."
)


def _evidence(fit: FittedStock) -> str:
    return " ".join(fit.findings()[len(fit.headline()) :])


@sections.register
def _any_fit(fit: FittedStock) -> list[Section]:
    charts = [*status_charts(fit), surplus_chart(fit, fit.biomass, fit.series.catch, "catches")]
    return [Section("Stock status", [_TERMS], charts)]


@sections.register
def _production(fit: ProductionFit) -> list[Section]:
    ratios = {name: fit.point.histories[name][0] for name in ("b_over_bmsy", "f_over_fmsy")}
    status = status_charts(fit, fit.uncertainty, ratios)
    status.append(surplus_chart(fit, fit.fished_biomass, fit.series.catch, "catches"))
    residuals = dict(zip(fit.index_names, fit.residuals, strict=True))
    charts = [index_chart(fit), residual_chart(fit, residuals)]
    return [
        Section("Stock status", [_TERMS], status),
        Section("Fit", [_method(fit), _evidence(fit)], charts, [("Estimates", fit.overview())]),
        *([_posterior(fit.posterior)] if fit.posterior else []),
    ]


@sections.register
def _growth(fit: GrowthFit) -> list[Section]:
    method = (
        "Six growth forms were fitted to the logarithm of next year's biomass plus this year's "
        "catch. A form is suitable if all its parameters are significant at 5% and it has a "
        "sensible carrying capacity; the suitable form with the lowest AIC is the default."
    )
    surplus = np.diff(fit.biomass) + fit.series.catch[:-1]
    status = [*status_charts(fit), surplus_chart(fit, fit.biomass[:-1], surplus, "observed")]
    estimates = fit.tables()["estimates"].rename(columns={"standard_error": "standard error"})
    tables = [("Forms, best first", fit.overview()), ("Estimates", estimates)]
    charts = [forms_chart(fit), residual_chart(fit, {fit.best: fit.residuals})]
    return [
        Section("Stock status", [_TERMS], status),
        Section("Fit", [method, _evidence(fit)], charts, tables),
    ]


@sections.register
def _regression(fit: RegressionFit) -> list[Section]:
    found = _any_fit(fit) if fit.possible else []
    return [*found, Section("Fit", [], [regression_chart(fit)], [("Estimates", fit.overview())])]


def _method(fit: ProductionFit) -> str:
    options = fit.options
    how = f"least {'squares' if options.loss == 'squares' else 'absolute values'}"
    if options.method == "bayes":
        how = f"sampling the posterior with {'process and ' * options.state_space}observation error"
    other = options.model_dump(include=options.changed - _DESCRIBED)
    settings = "; ".join(f"{name} = {value}" for name, value in other.items())
    curve = " Its production curve is drawn as the Pella-Tomlinson one with the same peak."
    return (
        f"This is a {fit.description}, by {how} on the logarithm of each series. "
        f"{options.condition.title()} is taken as exact. The seed was {options.seed}."
        f"{f' Further settings: {settings}.' * bool(other)}{curve * bool(options.biology)}"
    )


def _posterior(posterior: Posterior) -> Section:
    rows = [
        {
            "quantity": LABELS.get(name, name),
            "prior": posterior.priors.get(name, ""),
            "mean": m.mean,
            "median": m.median,
            "effective samples": round(m.ess),
            "R-hat": m.r_hat,
        }
        for name, m in posterior.marginals.items()
    ]
    informed = [name for name, prior in posterior.priors.items() if prior != "log-uniform"]
    charts = [prior_chart(posterior, name) for name in informed]
    text = (
        "Where a posterior looks like its prior, the data say little, and the prior "
        "gives the answer."
    )
    return Section("Prior and posterior", [text], charts, [("Posterior", pd.DataFrame(rows))])
