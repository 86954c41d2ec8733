"""A scenario for the age-structured simulator."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from fishecon.core.errors import FisheconWarning, InputError, suggestion
from fishecon.core.io.files import PathLike
from fishecon.core.io.reading import Reading
from fishecon.core.scenario.overrides import Changes, assignments
from fishecon.core.scenario.schema import NonNegative, ScenarioModel, Switch, Whole, load_scenario
from fishecon.datasets.bundled.catalogue import examples, locate
from fishecon.datasets.source import ScenarioTable
from fishecon.simulation.checks.unused_settings import check_error, check_event
from fishecon.simulation.scenario.age_stock import AgeStock
from fishecon.simulation.scenario.behaviour import Investment
from fishecon.simulation.scenario.events import Event, Moment, Scenario, timeline
from fishecon.simulation.scenario.fleet import BY_VESSEL, AgeFleet, Economy
from fishecon.simulation.scenario.management import Management
from fishecon.simulation.scenario.noise import Noise, Stream, streams
from fishecon.simulation.scenario.parameters import Parameter, parameters
from fishecon.simulation.scenario.resolution import resolve
from fishecon.simulation.scenario.resolved import ResolvedFishery, within
from fishecon.simulation.scenario.values import PER_YEAR, Name, Period

MAX_YEARS = 1000


class Input(ScenarioModel):
    """Where some inputs come from, for the report.

    `mark` is ``printed`` in the source, ``corrected`` from it, ``assumed`` for want of a figure, or
    ``tuned`` to resemble a result. `keys` are the keys and columns that it covers.
    """

    name: Name
    mark: Literal["printed", "corrected", "assumed", "tuned"]
    keys: tuple[str, ...] = ()
    note: str = ""


@dataclass(frozen=True, eq=False)
class RunPlan:
    """A fishery resolved for running: its initial state, errors, and events by scenario."""

    setup: ResolvedFishery
    streams: tuple[Stream, ...]
    moments: dict[str, dict[int, Moment]]
    parameters: dict[str, Parameter]

    @property
    def setups(self) -> list[ResolvedFishery]:
        """The parameters at the start, and after each event of each scenario."""
        return [self.setup, *(m.setup for own in self.moments.values() for m in own.values())]


class Fishery(ScenarioModel):
    """Stocks, the fleets that fish them, and the management scenarios to compare.

    Parameters
    ----------
    first_year, years
        The year of the initial state, and how many follow it.
    step, report
        The length of a step, and of the periods that results are given for.
    discount_rate
        The NPV weighs year t = 1, 2, ... by ``(1 + rate)^-t`` and leaves out the first year.
    economy
        Terms for the fleets that do not give their own.
    events, errors
        Those of every scenario.
    baseline, scenarios
        The name of the scenario without further events, and the others.
    management
        From Python: a function from the last `Step` to the next one's `Limits`.
    freeze
        Modules that keep their initial answer: the stocks' numbers, the market's prices, or the
        fleets' days, power and size.
    unfished
        Allow no fishing at all.
    inputs
        The standing of the inputs.
    changed
        The keys that `from_toml` was told to change.
    """

    kind: Literal["simulation"] = "simulation"
    name: Name = "fishery"
    description: str = ""
    first_year: Annotated[Whole, Field(ge=0, le=100_000)] = 0
    years: Annotated[Whole, Field(ge=1, le=MAX_YEARS)]
    step: Period = "year"
    report: Period = "year"
    discount_rate: Annotated[NonNegative, Field(le=1)] = 0.05
    stocks: tuple[AgeStock, ...]
    economy: Economy = Economy()
    fleets: tuple[AgeFleet, ...] = ()
    events: tuple[Event, ...] = ()
    errors: tuple[Noise, ...] = ()
    baseline: Name = "status quo"
    scenarios: tuple[Scenario, ...] = ()
    management: Management | None = None
    freeze: tuple[Literal["stocks", "market", "fleets"], ...] = ()
    unfished: Switch = False
    inputs: tuple[Input, ...] = ()
    changed: tuple[str, ...] = ()

    @classmethod
    def from_toml(cls, source: PathLike, changes: Changes = ()) -> Self:
        """Read a scenario from a file, or the bundled example of that name.

        `changes` vary it: a mapping of dotted keys to values, or texts as ``--set`` takes them.
        They change the initial state too; an `Event` does not.

        Examples
        --------
        >>> Fishery.from_toml("mefisto-hake", {"years": 10}).years
        10
        """
        find, changed = partial(locate, role="simulation"), dict(assignments(changes))
        path = find(source)
        fishery = load_scenario(path, cls, "simulation", changes=changed, find=find)
        updates: dict[str, Any] = {} if "name" in fishery.model_fields_set else {"name": path.stem}
        if changed:
            updates["changed"] = (*changed,)
        if changed and fishery.inputs:
            note = "These replace whatever the other rows say of them."
            mark = Input(name="Changed for this run", mark="assumed", keys=(*changed,), note=note)
            updates["inputs"] = (mark, *fishery.inputs)
        return fishery.model_copy(update=updates)

    @field_validator("stocks", "fleets", mode="before")
    @classmethod
    def _beside_the_file(cls, entries: Any, info: ValidationInfo) -> Any:
        key = "ages" if info.field_name == "stocks" else "vessels"
        if not (info.context and isinstance(entries, list)):
            return entries
        placed = list(entries)
        for i, entry in enumerate(entries):
            if isinstance(entry, dict) and isinstance(given := entry.get(key), str | dict):
                folder = info.context["folder_of"]((info.field_name, i, key))
                table = ScenarioTable.from_key(given, folder)
                if str(given) not in examples() or table.path.exists():
                    placed[i] = entry | {key: table}
        return placed

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.stocks:
            raise ValueError("there is no stock. Add one.")
        for name in Economy.model_fields:
            if np.ndim(getattr(self.economy, name)):
                raise ValueError(f"'economy.{name}' is a list. Give one number for all fleets.")
        names = [scenario.name for scenario in self.all_scenarios]
        for name in (name for name in names if names.count(name) > 1):
            raise ValueError(
                f"two scenarios are called '{name}', counting the baseline. Rename one."
            )
        self._check_steps()
        self.plan()
        return self

    def _check_steps(self) -> None:
        periods: dict[str, Period] = {"'report'": self.report}
        periods |= {f"the 'age_unit' of '{stock.name}'": stock.age_unit for stock in self.stocks}
        for what, period in periods.items():
            if self.per_year % PER_YEAR[period]:
                raise ValueError(
                    f"{what} is a {period}, which is not a whole number of steps of a {self.step}. "
                    "Change one of them."
                )
        annual = [f"the rule of '{stock.name}'" for stock in self.stocks if stock.rule]
        for fleet in self.fleets:
            if fleet.production.form != "effort":
                annual.append(f"the '{fleet.production.form}' production of '{fleet.name}'")
            if isinstance(fleet.behaviour, Investment):
                annual.append(f"the investment of '{fleet.name}'")
        if annual and self.step != "year":
            raise ValueError(f'{annual[0]} is defined for whole years. Set step = "year".')

    @property
    def per_year(self) -> int:
        """The steps in a year."""
        return PER_YEAR[self.step]

    @property
    def steps(self) -> int:
        """The steps in a run, those of the first year included."""
        return (self.years + 1) * self.per_year

    @property
    def managed(self) -> bool:
        """Whether any scenario has a management function."""
        return any([self.management, *(scenario.management for scenario in self.scenarios)])

    @property
    def all_scenarios(self) -> tuple[Scenario, ...]:
        """The baseline and the others."""
        return (Scenario(name=self.baseline), *self.scenarios)

    def scenario(self, name: str) -> Scenario:
        """The scenario of that name."""
        known = {scenario.name: scenario for scenario in self.all_scenarios}
        if name not in known:
            raise InputError(f"There is no scenario '{name}'. {suggestion(str(name), known)}")
        return known[name]

    @property
    def _tables(self) -> list[Any]:
        tables = [*(stock.ages for stock in self.stocks), *(fleet.vessels for fleet in self.fleets)]
        return [table for table in tables if table is not None]

    @property
    def readings(self) -> tuple[Reading, ...]:
        """How each of its tables was read."""
        return tuple(table.reading for table in self._tables)

    def settings(self) -> dict[str, Any]:
        """Its keys and their defaults, bar those that a table or the economy may replace."""
        values = self.model_dump(exclude={"inputs"})
        for fleet, own in zip(self.fleets, values["fleets"], strict=True):
            for name in (name for name in BY_VESSEL if not fleet.gives(name)):
                del own[name]
        return values

    @property
    def warnings(self) -> tuple[FisheconWarning, ...]:
        """Doubts about how those were read."""
        return tuple(warning for table in self._tables for warning in table.warnings)

    def plan(self) -> RunPlan:
        """Resolve it, checking that its parts fit together."""
        setup = resolve(self.stocks, self.fleets, self.economy)
        known = parameters(setup, self.fleets)
        years = range(self.first_year, self.first_year + self.years + 1)
        with within("'errors'"):
            bound = streams(self.errors, known, self.steps, self.per_year)
        moments = {self.baseline: timeline(setup, known, self.events, years, self.per_year)}
        for scenario in self.scenarios:
            with within(f"the scenario '{scenario.name}'"):
                events = (*self.events, *scenario.events)
                moments[scenario.name] = timeline(setup, known, events, years, self.per_year)
        self._require_effect(plan := RunPlan(setup, bound, moments, known))
        return plan

    def _require_effect(self, plan: RunPlan) -> None:
        """Refuse an idle event or error. One that all scenarios share need only act in some."""
        with within("'errors'"):
            for stream in plan.streams:
                check_error(stream, plan.setups, self.freeze, managed=self.managed)
        shared = plan.moments[self.baseline]
        for name, moments in plan.moments.items():
            own = name != self.baseline
            where = f"the scenario '{name}', in " if own else ""
            tracks = [moments] if own else [*plan.moments.values()]
            for step, moment in moments.items():
                inherited = shared[step].changes if own and step in shared else ()
                common = {change.parameter.key for change in inherited}
                later = [m.setup for track in tracks for t, m in track.items() if t >= step]
                with within(f"{where}the event of year {self.first_year + step // self.per_year}"):
                    for change in moment.changes:
                        if change.parameter.key not in common or change.parameter.state:
                            check_event(change, later, self.freeze, managed=self.managed)
