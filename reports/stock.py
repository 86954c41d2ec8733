"""The report of a fitted stock."""

from fishecon.estimation import GrowthFit, ProductionFit
from fishecon.reports.sections import Section, sections
from fishecon.reports.stock_charts import fit_charts, status_charts


@sections.register
def stock_sections(fit: ProductionFit | GrowthFit) -> list[Section]:
    """The stock's status, and the fit behind it."""
    status = Section(
        "Stock status",
        [
            "MSY is the largest catch that can be taken year after year. Bmsy is the biomass that "
            "gives it, and Fmsy the fishing mortality (catch over biomass). These are point "
            "estimates, in the units of your file."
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
        timing = "mean" if fit.dynamics == "continuous" else "starting"
        method = (
            f"A {fit.dynamics} {fit.model.title()} model was fitted by least squares on the "
            f"logarithm of each index, compared with the year's {timing} biomass. Catches are "
            f"taken as exact, and catchability as constant. The search used seed {fit.seed}."
        )
        tables = [("Estimates", fit.overview())]
    evidence = fit.findings()[len(fit.headline()) :]
    return [status, Section("Fit", [method, " ".join(evidence)], fit_charts(fit), tables)]
