"""The report of a fitted stock."""

import pandas as pd

from fishecon.estimation import GrowthFit, Posterior, ProductionFit, RegressionFit
from fishecon.estimation.production.production_fit import LABELS
from fishecon.reports.charts.stock_charts import (
    fit_charts,
    prior_chart,
    regression_chart,
    status_charts,
)
from fishecon.reports.html.sections import Section, sections

_DESCRIBED = {"model", "dynamics", "method", "condition", "loss", "state_space", "priors", "seed"}


@sections.register
def stock_sections(fit: ProductionFit | GrowthFit) -> list[Section]:
    """The stock's status, and the fit behind it."""
    status = Section(
        "Stock status",
        [
            "MSY is the largest catch that can be taken year after year. Bmsy is the biomass that "
            "gives it, and Fmsy the fishing mortality (catch over biomass). Figures are in the "
            "units of your file."
        ],
        status_charts(fit),
    )
    if isinstance(fit, GrowthFit):
        method = (
            "Six growth forms were fitted to the logarithm of next year's biomass plus this year's "
            "catch. A form is suitable if all its parameters are significant at 5% and it has a "
            "sensible carrying capacity; the suitable form with the lowest AIC is the default."
        )
        estimates = fit.tables()["estimates"].rename(columns={"standard_error": "standard error"})
        tables = [("Forms, best first", fit.overview()), ("Estimates", estimates)]
    else:
        method, tables = _method(fit), [("Estimates", fit.overview())]
    evidence = fit.findings()[len(fit.headline()) :]
    found = [status, Section("Fit", [method, " ".join(evidence)], fit_charts(fit), tables)]
    if isinstance(fit, ProductionFit) and fit.posterior is not None:
        found.append(_posterior(fit.posterior))
    return found


@sections.register
def _regression(fit: RegressionFit) -> list[Section]:
    found = [Section("Stock status", [], status_charts(fit))] if fit.possible else []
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
        (
            LABELS.get(name, name),
            posterior.priors.get(name, ""),
            m.mean,
            m.median,
            round(m.ess),
            m.r_hat,
        )
        for name, m in posterior.marginals.items()
    ]
    table = pd.DataFrame(
        rows, columns=["quantity", "prior", "mean", "median", "effective samples", "R-hat"]
    )
    charts = [
        prior_chart(posterior, name)
        for name in posterior.priors
        if posterior.priors[name] != "log-uniform"
    ]
    text = (
        "Where a posterior looks like its prior, the data say little, and the prior "
        "gives the answer."
    )
    return Section("Prior and posterior", [text], charts, [("Posterior", table)])
