"""Run an ASPIC 5 input as the same fit in fishecon."""

from typing import Any

from fishecon.core.errors import announce, unannounced
from fishecon.core.io.files import PathLike
from fishecon.datasets.aspic.inp import AspicInput, read_aspic
from fishecon.estimation.production.fit_options import BAYES_ONLY, ERRORS, REGRESSIONS, FitOptions
from fishecon.estimation.production.fitting import fit_production
from fishecon.estimation.production.observations import observations
from fishecon.estimation.production.production_fit import ProductionFit
from fishecon.estimation.production.regression import RegressionFit
from fishecon.estimation.production.scaled_problem import catchability_names
from fishecon.models.stocks.surplus_production import shape_for_peak

_MODELS = {"LOGISTIC": "schaefer", "FOX": "fox", "GENFIT": "pella-tomlinson"}
_TIMINGS = {"0": "start", "1": "mean", "2": "end"}
_NOT_LOGISTIC = {"model", "shape", "method", "bootstrap", "levels"}
# ASPIC does not bound B1/K.
_DEPLETION = (0.001, 10.0)


def fit_aspic(source: PathLike, **overrides: Any) -> ProductionFit | RegressionFit:
    """Fit an ASPIC 5 ``.inp`` file as it stands, or with some options of `fit_production` changed.

    The file's guesses for estimated parameters, its tolerances and its output options have no part
    in a global search. IRF and GENGRID are refused.

    Examples
    --------
    >>> round(fit_aspic("synthetic").reference_points.msy)
    1244
    """
    file = read_aspic(source)
    with unannounced():
        fit: ProductionFit | RegressionFit = fit_production(
            file.series, **aspic_options(file, overrides)
        )
    announce(fit.warnings)
    return fit


def aspic_options(file: AspicInput, overrides: dict[str, Any]) -> dict[str, Any]:
    """The options of `fit_production` that a file stands for, with the user's on top."""
    if overrides.get("method") in REGRESSIONS:
        return overrides
    options: dict[str, Any] = {
        "model": _MODELS[file.shape],
        "condition": "catch" if file.conditioning == "YLD" else "effort",
        "loss": "absolute" if file.objective == "LAV" else "squares",
        "weights": {b.column: b.weight for b in file.blocks},
        "timing": {b.column: _TIMINGS[b.kind[1]] for b in file.blocks if b.kind[0] != "C"},
        "depletion_penalty": file.penalty,
        "seed": file.seed,
        # ASPIC treats an estimate on a bound as a failure.
        "prefer_interior": True,
    }
    for key in ("weights", "timing"):
        options[key] |= overrides.get(key) or {}
    options |= {k: v for k, v in overrides.items() if k not in ("weights", "timing")}
    if options["condition"] == "catch":
        options.setdefault("max_mortality", file.max_mortality)
    if file.trials and options.get("method") != "bayes":
        options.setdefault("bootstrap", file.trials)
        options.setdefault("levels", sorted({0.8, file.second_interval or 0.8}))

    used = observations(
        file.series,
        FitOptions(
            **{k: options[k] for k in ("weights", "timing")}, condition=options["condition"]
        ),
    )
    q_names = dict(zip((o.name for o in used), catchability_names(len(used)), strict=True))
    fixed = file.fixed | {
        q_names[b.column]: b.fixed_q
        for b in file.blocks
        if b.fixed_q is not None and b.kind[0] != "B" and b.column in q_names
    }
    bounds = file.bounds | (
        {} if "initial_depletion" in fixed else {"initial_depletion": _DEPLETION}
    )
    if file.peaks and options["model"] == "pella-tomlinson":
        bounds["shape"] = (shape_for_peak(file.peaks[0]), shape_for_peak(file.peaks[1]))

    # What the user says of a parameter replaces what the file says; r and MSY are one such.
    theirs = {*overrides, *(overrides.get("fixed") or ()), *(overrides.get("bounds") or ())}
    theirs |= {"msy"} if "r" in theirs or "biology" in theirs else set()
    for key, own in (("fixed", fixed), ("bounds", bounds)):
        options[key] = {k: v for k, v in own.items() if k not in theirs} | (
            overrides.get(key) or {}
        )

    if "shape" in bounds and file.msy_multiple and "msy" in file.bounds and "msy" not in theirs:
        plain = {k: v for k, v in options.items() if k not in _NOT_LOGISTIC | BAYES_ONLY}
        for key in ("fixed", "bounds"):
            plain[key] = {k: v for k, v in plain[key].items() if k not in ("shape", *ERRORS)}
        msy = fit_production(file.series, **plain).reference_points.msy
        options["bounds"]["msy"] = (msy / file.msy_multiple, msy * file.msy_multiple)
    return options
