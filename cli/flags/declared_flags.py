"""The flags of a fit and of a fishery, made from their declarations in `core.options.settings`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, TypeVar, get_args, get_origin

from cyclopts import Parameter

from fishecon.cli.flags.arguments import Repeated, by_name, given, number_or_word
from fishecon.cli.flags.common_flags import TableOptions
from fishecon.core.errors import InputError
from fishecon.core.options.declared import Option, options_of
from fishecon.core.options.settings import (
    GrowthSettings,
    MarketSettings,
    MethodSettings,
    ModelSettings,
    ShockSettings,
)


class DeclaredFlags:
    """A group of flags. Each is None until it is given, so the library's defaults hold."""

    declared: ClassVar[dict[str, Option]]

    def options(self) -> dict[str, Any]:
        """Those that were given, as the verbs take them."""
        return given(**{name: _read(o, getattr(self, name)) for name, o in self.declared.items()})


Group = TypeVar("Group", bound=type[DeclaredFlags])


def _kinds(kind: Any) -> list[Any]:
    """The plain types and the literals within an annotation."""
    if get_origin(kind) is Literal or not get_args(kind):
        return [] if kind in (type(None), ...) else [kind]
    parts = get_args(kind)[:1] if get_origin(kind) is Annotated else get_args(kind)
    return [found for part in parts for found in _kinds(part)]


def _flag(option: Option) -> Any:
    """An option's annotation on the command line."""
    (kind, *others), said = _kinds(option.kind), option.help
    if option.repeated:
        form = option.repeated.value
        said += f" Write NAME={form.upper()}." if form else ""
        each: Any = str if form else kind
        repeated = Parameter(
            name=option.flag, help=f"{said} Repeatable.", show_default=False, json_list=False
        )
        return Annotated[tuple[each, ...], repeated]
    # A switch whose default depends on the fit can be turned off too.
    off = f"--no-{option.flag[2:]}" if kind is bool and option.default is None else ()
    return Annotated[
        (str if others or kind is Any else kind) | None, Parameter(help=said, negative=off)
    ]


def _read(option: Option, typed: Any) -> Any:
    if option.repeated:
        form: Any = option.repeated.value
        values = by_name(option.flag, typed, form) if form else typed
        if option.name == "biology" and values.get("age", 0.5).is_integer():
            values["age"] = int(values["age"])
        return values
    _, *words = _kinds(option.kind)
    return number_or_word(option.flag, typed, *get_args(words[0])) if words else typed


def _flags_of(*declarations: type, group: str) -> Callable[[Group], Group]:
    def build(flags: Group) -> Group:
        flags.declared = options_of(*declarations)
        made = {name: _flag(option) for name, option in flags.declared.items()}
        flags.__annotations__ = made | flags.__annotations__
        for name, option in flags.declared.items():
            setattr(flags, name, () if option.repeated else None)
        Parameter(name="*", group=group)(dataclass(frozen=True, kw_only=True)(flags))
        return flags

    return build


@_flags_of(ModelSettings, group="Model")
class ModelFlags(DeclaredFlags):
    """What is fitted."""


@_flags_of(MethodSettings, group="Method")
class MethodFlags(DeclaredFlags):
    """How it is fitted."""


@_flags_of(ShockSettings, group="Shocks")
class ShockFlags(DeclaredFlags):
    """The shocks of a projection."""


@_flags_of(GrowthSettings, ShockSettings, group="Growth and shocks")
class GrowthFlags(DeclaredFlags):
    """The growth form of a fishery, and its shocks."""


@_flags_of(MarketSettings, group="Economics")
class MarketFlags(DeclaredFlags):
    """The price, the cost and the fleet."""

    fleet_column: Annotated[Repeated, Parameter(help="As --column, for --fleet.")] = ()
    fleet_sheet: Annotated[str | None, Parameter(help="As --sheet, for --fleet.")] = None

    def read(self, reading: TableOptions) -> dict[str, Any]:
        """The `options`, where the vessels share INPUT's decimal mark and encoding."""
        from fishecon.datasets.source import FleetFile

        options = self.options()
        if "fleet" in options:
            options["fleet"] = FleetFile(
                options["fleet"],
                sheet=self.fleet_sheet,
                columns=by_name("--fleet-column", self.fleet_column, "heading"),
                decimal=reading.decimal,
                encoding=reading.encoding,
            )
        elif self.fleet_column or self.fleet_sheet is not None:
            raise InputError("--fleet-column and --fleet-sheet belong to a table. Add --fleet.")
        return options


USUAL_MODEL, USUAL_METHOD, AS_FITTED = ModelFlags(), MethodFlags(), ShockFlags()
_NO_MARKET, _USUAL_GROWTH = MarketFlags(), GrowthFlags()


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class FisheryFlags:
    """All that describes a fishery to `analyze`, `decide`, `mse` and `batch`."""

    market: MarketFlags = _NO_MARKET
    model_flags: ModelFlags = USUAL_MODEL
    method_flags: MethodFlags = USUAL_METHOD
    growth: GrowthFlags = _USUAL_GROWTH

    def options(self, reading: TableOptions) -> dict[str, Any]:
        """As the verbs take them."""
        fitting = self.model_flags.options() | self.method_flags.options()
        return self.market.read(reading) | fitting | self.growth.options()


USUAL_FISHERY = FisheryFlags()
