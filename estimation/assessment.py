"""A fit together with its diagnostics, profiles and projections."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fishecon.core.errors import announce, unannounced
from fishecon.core.options.choices import ShockSd
from fishecon.core.results import Result, text_table
from fishecon.estimation.diagnostics.checklist import Diagnostics, diagnose
from fishecon.estimation.production.least_squares.profile import Profile, profile_likelihood
from fishecon.estimation.production.production_fit import ProductionFit
from fishecon.estimation.projection import Projection, project
from fishecon.models.rules.rule_list import RuleSource


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Assessment(Result):
    """Its JSON is the fit's, with the further keys `diagnostics`, `profiles` and `projections`."""

    fit: ProductionFit
    diagnostics: Diagnostics | None
    profiles: tuple[Profile, ...]
    projection: Projection | None

    @property
    def parts(self) -> list[Result]:
        """The results that it holds, the fit first."""
        found = (self.fit, self.diagnostics, *self.profiles, self.projection)
        return [part for part in found if part is not None]

    @property
    def title(self) -> str:
        return self.fit.title

    @property
    def sources(self) -> tuple[str, ...]:
        return self.fit.sources

    def findings(self) -> list[str]:
        return [text for part in self.parts for text in part.findings()]

    def overview(self) -> pd.DataFrame:
        return self.fit.overview()

    def _shown_tables(self) -> str:
        shown = (part for part in self.parts if not isinstance(part, Profile))
        return "\n\n".join(text_table(part.overview()) for part in shown)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: table for part in self.parts for name, table in part.tables().items()}

    def attachments(self) -> dict[str, str]:
        return self.fit.attachments()

    def _fields(self) -> dict[str, Any]:
        settings = self.fit.recorded_settings()
        for part in self.parts[1:]:
            settings |= part.recorded_settings()
        return {
            **self.fit._fields(),
            "settings": settings,
            "diagnostics": self.diagnostics,
            "profiles": {profile.parameter: profile for profile in self.profiles},
            "projections": self.projection,
        }


def assess(
    fit: ProductionFit,
    *,
    diagnostics: bool = True,
    peels: int = 5,
    profiles: Sequence[str] = (),
    rules: Sequence[RuleSource] = (),
    years: int = 10,
    limit: float = 0.5,
    shock_sd: ShockSd | None = None,
    centre_shocks: bool | None = None,
) -> Assessment:
    """Run `diagnose`, `profile_likelihood` and `project` on a fit, for one report.

    Examples
    --------
    >>> from fishecon.estimation import fit_production
    >>> assess(fit_production("synthetic"), profiles=["r"], rules=["fmsy=1"]).warnings
    ()
    """
    with unannounced():
        # The quick ones come first, so that a mistake in them is reported at once.
        profiled = tuple(profile_likelihood(fit, name) for name in dict.fromkeys(profiles))
        shocks: dict[str, Any] = {"shock_sd": shock_sd, "centre_shocks": centre_shocks}
        projection = project(fit, rules, years=years, limit=limit, **shocks) if rules else None
        checked = diagnose(fit, peels=peels) if diagnostics else None
    added = [w for part in (checked, *profiled, projection) if part for w in part.warnings]
    announce(added)
    return Assessment(
        fit=fit,
        diagnostics=checked,
        profiles=profiled,
        projection=projection,
        warnings=(*fit.warnings, *added),
    )
