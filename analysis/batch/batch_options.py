"""Refuse once the options that every stock of a batch would refuse."""

import inspect
from dataclasses import dataclass
from typing import Any

from fishecon.analysis.fishery.fishery_options import checked_fit
from fishecon.analysis.optimum import pipeline
from fishecon.core.errors import InputError, suggestion
from fishecon.datasets.vessels import read_vessels
from fishecon.estimation import fit_production
from fishecon.estimation.production.fit_options import REGRESSIONS

_NOT_OPTIONS = ("series", "decimal")


@dataclass(frozen=True, kw_only=True)
class BatchSettings:
    """What is done to every stock: the options of its verb, and those of `assess` after a fit."""

    analyze: bool
    diagnostics: bool
    options: dict[str, Any]
    of_diagnostics: dict[str, Any]


def checked_settings(analyze: bool, diagnostics: bool, options: dict[str, Any]) -> BatchSettings:
    """The settings of a batch, checked as far as they can be without any stock's data."""
    options = {name: value for name, value in sorted(options.items()) if value is not None}
    of_diagnostics = {}
    if "peels" in options and not analyze:
        if not diagnostics:
            raise InputError("'peels' needs a checklist. Add --diagnostics or --analyze.")
        of_diagnostics["peels"] = pipeline.require_peels(options.pop("peels"))
    takes = {
        flag: [name for name in inspect.signature(verb).parameters if name not in _NOT_OPTIONS]
        for flag, verb in ((False, fit_production), (True, pipeline.analyze))
    }
    for name in (name for name in options if name not in takes[analyze]):
        if name not in takes[True]:
            raise InputError(f"A batch has no option '{name}'. {suggestion(name, takes[analyze])}")
        raise InputError(f"'{name}' needs analyze. Add --analyze.")
    if analyze:
        pipeline.checked_analysis(**options)
        if "fleet" in options:
            options["fleet"] = read_vessels(options["fleet"], daily_cost=options.get("cost"))
    elif diagnostics and options.get("method") in REGRESSIONS:
        raise InputError("A regression has no diagnostics. Leave them out, or change --method.")
    else:
        checked_fit(options)
    return BatchSettings(
        analyze=analyze, diagnostics=diagnostics, options=options, of_diagnostics=of_diagnostics
    )
