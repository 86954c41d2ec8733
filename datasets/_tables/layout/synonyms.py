"""What a column's heading means, in English, Spanish, French, Danish and their neighbours."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from enum import IntEnum
from functools import lru_cache

from fishecon.core.errors import InputError
from fishecon.datasets._tables.values.numbers import plain_spaces

Recognise = Callable[[str], str | None]

# Spelt as `simplify` leaves them.
_WORDS = {
    "year": "years yr ano anos anio anyo any annee annees an ar aar arstal jahr anno",
    "catch": "catches landings landing yield removals total_catch total_landings captura capturas "
    "captura_total capturas_totales desembarques desembarcos descargas capture captures prises "
    "debarquements fangst fangster landinger",
    "effort": "fishing_effort esfuerzo esfuerzo_pesquero esforc esforco effort_de_peche indsats "
    "fiskeriindsats",
    "index": "cpue lpue pue catch_rate catch_per_unit_effort catch_per_unit_of_effort "
    "catch_per_effort abundance_index survey_index indice indice_de_abundancia indice_d_abondance "
    "indeks",
    "biomass": "total_biomass stock_biomass biomasa biomassa biomasse",
    "ssb": "spawners spawning_biomass spawning_stock_biomass biomasa_reproductora reproductores "
    "biomasse_feconde biomasse_reproductrice geniteurs gydebiomasse",
    "recruits": "recruitment reclutas reclutamiento recrues recrutement rekrutter rekruttering",
    "price": "precio preu prix pris",
    "bycatch": "by_catch captura_accesoria capturas_accesorias prises_accessoires bifangst",
    "bycatch_price": "by_catch_price",
    "vessel": "vessel_name boat barco buque embarcacion vaixell navire bateau fartøj fartoj skib",
    "name": "nombre nom navn",
    "catchability": "capturabilidad capturabilite fangbarhed",
    "daily_cost": "cost_per_day coste_diario costo_diario cout_journalier daglig_omkostning "
    "daglige_omkostninger",
    "fixed_cost": "fixed_costs coste_fijo costes_fijos costo_fijo cout_fixe couts_fixes "
    "faste_omkostninger",
    "gross_tonnage": "gt tonnage arqueo arqueo_bruto jauge jauge_brute bruttotonnage",
    "age": "ages edad edat alder",
    "maturity": "madurez maturite modenhed",
    "weight": "peso poids vægt",
}
# These count only when no other column has their meaning.
_LAST_RESORTS = {
    "year": "date season fecha temporada campana saison campagne dato sæson",
    "effort": "days days_at_sea sea_days seadays fishing_days days_fished days_fishing boat_days "
    "vessel_days kw_days number_of_days fishing_hours hours_fished trawling_hours dias "
    "dias_de_pesca dias_pesca dias_de_mar dias_en_el_mar dias_en_mar horas_de_pesca dies "
    "dies_de_pesca jours jours_de_peche jours_de_mer jours_en_mer heures_de_peche dage havdage "
    "fiskedage fisketimer",
    "biomass": "stock",
    "vessel": "name nombre nom navn",
}

_KILOGRAMS = {
    **dict.fromkeys(["kg", "kgs", "kilos", "kilograms", "kilogramos"], 1.0),
    **dict.fromkeys(["t", "mt", "tm", "tn", "ton", "tons", "tonne", "tonnes", "toneladas"], 1e3),
    **dict.fromkeys(["kt", "ktonnes", "ktons", "kilotonnes"], 1e6),
    **dict.fromkeys(["lb", "lbs", "pounds"], 0.45359237),
}
_THOUSANDS = "1000s?|000s?|x1000|103|thousands?|mil|miles|milliers|tusinde?"
_MILLIONS = "106|millions?|millones|mio|millioner"
_PER = "per|por|par|pr"
_TIMES = "d|day|days|dia|dias|jour|jours|dag|dage|h|hr|hour|hours|hora|horas|heure|heures|timer"
_GEAR = "hook|hooks|haul|hauls|tow|tows|trip|trips|set|sets|boat|vessel|kw|km2"
_ANNUAL = "y|yr|year|ano|an|annee|ar"
_UNIT = "|".join(
    [*_KILOGRAMS, _THOUSANDS, _MILLIONS, _TIMES, _GEAR, "[km]?eur|euros?|usd|dkk|kr|g|n"]
)
_UNITS = re.compile(
    rf"(?:_(?:in|en|i|{_PER}))?(?:_(?:{_UNIT})){{1,3}}(?:_(?:{_PER}))?"
    rf"(?:_(?:{_UNIT}|{_ANNUAL})){{0,3}}$"
)
_IN_WORDS = re.compile(rf"_(?:in|en|{_PER})_")
_NUMBERED = re.compile(r"(?:_?\d+)?(?:_weight|_se)?$")
_RATE = re.compile(
    rf"/ ?(?!(?:{_ANNUAL})\b)|\b(?:{_PER})\b\.? (?!(?:{_ANNUAL})\b)"
    rf"|\b(?:kg|t)[ .·](?:{_TIMES}|{_GEAR})\b"
)
_SEASON = "season|temporada|campana|saison|campagne|sæson"
# Effort for each of anything but a year, or a mean.
_EACH = re.compile(
    rf"(?:/ ?|\b(?:{_PER})\b\.? )(?!(?:{_ANNUAL}|{_SEASON}|annum)\b)[^\W\d]"
    r"|[(\[] ?(?:mean|average|avg|max|maximum|media|promedio|moyenne|gennemsnit)\b"
)
# 'kW/days' is a loose spelling of a product.
_PRODUCT = re.compile(rf"\b(?:kw|hp|cv|gt|grt|boats?|vessels?) ?/ ?(?:{_TIMES})\b")
_TIME_AT_SEA = re.compile(rf"\b(?:sea|hav|fiske)?(?:{_TIMES}|dies)\b")
_PERCENT = re.compile(r"[(\[] ?% ?[)\]]|\D%$")
_MONEY = re.compile(r"[€$£]|\b(?:[km]?eur|euros?|usd|dkk|kr|value|valor|valeur|værdi)\b")


class Rank(IntEnum):
    """Why a heading has its meaning. The lower wins when two columns claim one name."""

    CHOSEN = 0
    KNOWN = 1
    LAST_RESORT = 2


_VOCABULARIES = [
    ({word: name for name, words in table.items() for word in words.split()}, rank)
    for table, rank in (({}, Rank.KNOWN), (_WORDS, Rank.KNOWN), (_LAST_RESORTS, Rank.LAST_RESORT))
]


class Headings:
    """Give headings their standard names: those that the user chose, and then by their words."""

    def __init__(self, recognise: Recognise, chosen: Mapping[str, str], source: str) -> None:
        self._recognise = recognise
        self.chosen: dict[str, str] = {}
        for given, heading in chosen.items():
            if (meaning := self._by_words(given)) is None:
                raise InputError(
                    f"{source}: '{given}' is not a column of this kind of table. "
                    "Write the standard name first, as in catch=Landings."
                )
            self.chosen[meaning[0]] = heading
        self._exact = {_fold(text): name for name, text in self.chosen.items() if text}
        if len(self._exact) < sum(map(bool, self.chosen.values())):
            raise InputError(f"{source}: one heading is chosen for two columns. Choose it once.")
        self._known: dict[str, tuple[str, Rank] | None] = {}

    def meaning(self, cell: object) -> tuple[str, Rank] | None:
        """A heading's standard name and how sure that is, or None."""
        heading = str(cell)
        if heading not in self._known:
            self._known[heading] = self._meaning(heading)
        return self._known[heading]

    def name(self, cell: object) -> str | None:
        """A heading's standard name, or None."""
        return (self.meaning(cell) or (None,))[0]

    def count(self, cells: Sequence[object]) -> int:
        """How many different columns these cells would name."""
        return len({self.name(cell) for cell in cells} - {None})

    def _meaning(self, heading: str) -> tuple[str, Rank] | None:
        for spelling in (heading, re.sub(r"\(.*?\)|\[.*?\]", "", heading[:200])):
            if (name := self._exact.get(_fold(spelling))) is not None:
                return name, Rank.CHOSEN
        meaning = self._by_words(heading)
        return None if meaning and meaning[0] in self.chosen else meaning

    def _by_words(self, heading: str) -> tuple[str, Rank] | None:
        whole = simplify(heading)
        # 'catchability_d' may be that of the stock D, but 'catchability per day' is not.
        spellings: tuple[str, ...] = (whole, _UNITS.sub("", whole))[
            :: -1 if _IN_WORDS.search(whole) else 1
        ]
        if any(_NUMBERED.sub("", whole, count=1) in words for words, _ in _VOCABULARIES):
            spellings = (whole,)  # 'Boat days' is not a boat, in days.
        for words, rank in _VOCABULARIES:
            for text in spellings:
                stem = _NUMBERED.sub("", text, count=1)
                name = self._recognise(words.get(text) or words.get(stem, stem) + text[len(stem) :])
                if name is not None:
                    return None if is_another_quantity(name, heading) else (name, rank)
        return None


@lru_cache(maxsize=4096)
def _bare(heading: str) -> str:
    text = unicodedata.normalize("NFKD", plain_spaces(heading[:200])).casefold()
    return "".join(char for char in text if not unicodedata.combining(char))


def simplify(heading: object) -> str:
    """'Daily cost (EUR)' becomes 'daily_cost'."""
    text = _bare(str(heading).strip().rstrip("¹²³⁴⁵⁶⁷⁸⁹"))  # A footnote is not a fleet's number.
    return re.sub(r"[\W_]+", "_", re.sub(r"\(.*?\)|\[.*?\]", "", text)).strip("_")


def is_unit(cell: object) -> bool:
    """Whether a cell is only a unit, as in a second row of headings."""
    text = _bare(str(cell))
    words = "_".join(re.findall(r"[^\W_]+", text))
    in_brackets = re.fullmatch(r"\(.*\)|\[.*\]", text)
    return bool(
        in_brackets or not words or _UNITS.fullmatch(f"_{words}") or words in _ANNUAL.split("|")
    )


def kilograms(heading: str) -> float | None:
    """The unit of weight that a heading states, if it does."""
    words = re.findall(r"x?\d+s?|[^\W\d_]+", _bare(heading).replace("^", ""))
    units = [_KILOGRAMS[word] for word in words if word in _KILOGRAMS]
    scales = {_THOUSANDS: 1e3, _MILLIONS: 1e6}
    scale = max((s for p, s in scales.items() for w in words if re.fullmatch(p, w)), default=1)
    return units[0] * scale if units else None


def is_percentage(heading: str) -> bool:
    """Whether a heading's unit is per cent. 'Cost (with 25% tax)' only mentions it."""
    return _PERCENT.search(_bare(heading)) is not None


def _fold(heading: str) -> str:
    return plain_spaces(heading).casefold()


def is_another_quantity(name: str, heading: str) -> bool:
    """'Catch (kg/day)' and 'Landings (EUR)' are not the catch, nor 'Days per boat' the effort."""
    text = _bare(heading).replace("_", " ")
    value_or_share = _MONEY.search(text) or is_percentage(heading)
    if re.fullmatch(r"effort(_\d+)?", name):
        # Effort itself may be in money or relative to a base year, but time at sea may not.
        not_time = _TIME_AT_SEA.search(text) and value_or_share
        return bool(not_time or _EACH.search(_PRODUCT.sub("", text)))
    if not re.fullmatch(r"(catch|biomass)(_\d+)?", name):
        return False
    return bool(_RATE.search(text) or value_or_share)
