"""The commands on age-structured stocks, beside `simulate`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from fishecon.cli.app import SIMULATION, app
from fishecon.cli.delivery import SUMMARY, Output
from fishecon.cli.flags.arguments import Changes, Input, Repeated, by_name, given, number_list
from fishecon.cli.flags.common_flags import AS_FOUND, TableOptions
from fishecon.core.errors import InputError

if TYPE_CHECKING:
    from fishecon.core.results import Result

PlusGroup = Annotated[bool | None, Parameter(negative="--no-plus-group")]


def _by_age(flag: str, text: str | None) -> Any:
    values = [None] if text is None else number_list(flag, text)
    return values[0] if len(values) == 1 else values


def _age_range(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    first, _, last = text.replace(",", "-").partition("-")
    try:
        return int(first), int(last or first)
    except ValueError:
        raise InputError(f"--mean-f-ages cannot be {text!r}. Give ages such as 2-4.") from None


@app.command(group=SIMULATION, sort_key=62)
def per_recruit(
    source: Input,
    /,
    *,
    stock: str | None = None,
    spawner_percent: float = 40.0,
    natural_mortality: str | None = None,
    mean_f_ages: str | None = None,
    plus_group: PlusGroup = None,
    reading: TableOptions = AS_FOUND,
    changes: Changes = (),
    output: Output = SUMMARY,
) -> None:
    """Yield and spawners per recruit, with F0.1, Fmax, F at a spawner percentage and Fmsy.

    Parameters
    ----------
    source
        An age-structured scenario, or a table of age, weight, maturity, M and F; or an example.
    stock
        For a scenario: which stock, if it has several.
    spawner_percent
        Find the F that leaves this percentage of the unfished spawners per recruit.
    natural_mortality
        For a table without M: one rate, or one for each age, separated by commas.
    mean_f_ages
        For a table: the ages in mean F, such as 2-4. By default all.
    plus_group
        For a table: whether the oldest age holds all older fish.
    """
    from fishecon import simulation
    from fishecon.datasets import read_ages
    from fishecon.datasets.bundled.catalogue import locate

    path = locate(source, "simulation", ("ages",))
    of_table = given(
        natural_mortality=_by_age("--natural-mortality", natural_mortality),
        mean_f_ages=_age_range(mean_f_ages),
        plus_group=plus_group,
    )

    def compute() -> Result:
        subject: simulation.Fishery | simulation.AgeStock
        if path.suffix.lower() == ".toml":
            for name in of_table:
                raise InputError(
                    f"--{name.replace('_', '-')} is for a table. For a scenario, use "
                    f"--set stocks.NAME.{name}=VALUE."
                )
            if reading != AS_FOUND:
                raise InputError(
                    "A scenario says how its tables are read. Leave those options out."
                )
            subject = simulation.Fishery.from_toml(path, changes)
        elif changes:
            raise InputError("--set is for a scenario, and this is a table. Leave it out.")
        else:
            table = read_ages(reading.file(str(path)))
            try:
                subject = simulation.AgeStock(name=stock or path.stem, ages=table, **of_table)
            except InputError as error:
                raise InputError(str(error).replace("AgeStock:", f"{path}:")) from None
        return simulation.per_recruit(subject, stock=stock, spawner_percent=spawner_percent)

    output.deliver(compute)


@app.command(group=SIMULATION, sort_key=63)
def vpa(
    source: Input,
    /,
    *,
    natural_mortality: str,
    terminal_f: str,
    method: Literal["baranov", "pope"] = "baranov",
    oldest_from: int = 3,
    plus_group: PlusGroup = None,
    mean_f_ages: str | None = None,
    weight: str | None = None,
    maturity: str | None = None,
    reading: TableOptions = AS_FOUND,
    output: Output = SUMMARY,
) -> None:
    """Numbers and F by year and age, from catch at age.

    Parameters
    ----------
    source
        A table of year and the numbers caught at each age; or an example's name.
    natural_mortality
        One rate, or one for each age, separated by commas.
    terminal_f
        The last year's F, likewise.
    method
        Solve Baranov's equation, or use Pope's approximation.
    oldest_from
        The oldest age's F is the mean of so many ages below it.
    plus_group
        Whether the oldest age holds all older fish.
    mean_f_ages
        The ages in mean F, such as 2-4. By default all.
    weight
        A fish's weight at each age, for biomass.
    maturity
        The mature share of each age, for SSB.
    """
    from fishecon import simulation

    output.deliver(
        lambda: simulation.vpa(
            reading.file(source),
            natural_mortality=_by_age("--natural-mortality", natural_mortality),
            terminal_f=_by_age("--terminal-f", terminal_f),
            method=method,
            oldest_from=oldest_from,
            plus_group=plus_group,
            mean_f_ages=_age_range(mean_f_ages),
            weight=_by_age("--weight", weight),
            maturity=_by_age("--maturity", maturity),
        )
    )


@app.command(group=SIMULATION, sort_key=64)
def allocate(
    source: Input,
    /,
    *,
    quota: Repeated = (),
    max_days: Repeated = (),
    fixed_shares: bool = False,
    changes: Changes = (),
    output: Output = SUMMARY,
) -> None:
    """The vessels and days that earn most in one year, under limits on both quota and days.

    Parameters
    ----------
    source
        An age-structured scenario, or an example's name.
    quota
        A stock's quota in place of the scenario's, as in cod=20000. Repeatable.
    max_days
        Likewise a fleet's days for each vessel, as in trawl=150.
    fixed_shares
        Keep each fleet to its own share of each quota.
    """
    from fishecon import simulation

    output.deliver(
        lambda: simulation.allocate(
            simulation.Fishery.from_toml(source, changes),
            quotas=by_name("--quota", quota, "number"),
            max_days=by_name("--max-days", max_days, "number"),
            transferable=not fixed_shares,
        )
    )
