"""Read records as Fortran reads a list.

A record supplies a fixed number of values, going on to further lines if it must, and the rest of
its last line is ignored. That would quietly turn ``1,25`` into 1, so commas get special care.
"""

import math
import re
from collections.abc import Collection, Mapping

from fishecon.core.errors import InputError
from fishecon.core.options.choices import Decimal
from fishecon.datasets._tables.values.decimal_mark import settle_decimal
from fishecon.datasets._tables.values.numbers import is_missing, parse, possible_values
from fishecon.datasets._tables.values.years import looks_like_year, parse_year
from fishecon.datasets.source import TableFile

_QUOTED = r""""[^"]*"|'[^']*'"""
_TOKEN = re.compile(rf"{_QUOTED}|[^\s,;]+")
_SPACED = r"(?<=[\t;]) *\d{1,3}(?: \d{3})+(?:[.,]\d+)?(?= *(?:[\t;]|$))"
_WORD = re.compile(rf"{_QUOTED}|{_SPACED}|(?:[^\s;]|(?<=\d)[\xa0\u202f](?=\d{{3}}))+")
THOUSANDS = re.compile(r"\d{3}([.,]\d+)?")
_GAP = re.compile(r"[,;] *[,;]\s*[^\s,;#]")


class Records:
    """The lines of a file, one record after another. Errors name the line and the record."""

    def __init__(self, file: TableFile, text: str) -> None:
        self._file = file
        lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if _TOKEN.search(line)]
        self._lines = lines[::-1]
        self.line, self._what, self._text = 0, "", ""
        self._tokens: list[str] = []
        self._decimal = file.decimal or self._mark_within_numbers(lines)

    def _mark_within_numbers(self, lines: list[tuple[int, str]]) -> Decimal | None:
        """The decimal mark, if rows that are set apart otherwise have separators in numbers."""
        found = [
            (f"line {number}", word)
            for number, line in lines
            if len(words := _WORD.findall(line)) > 1 and looks_like_year(words[0])
            for word in words[1:4]
            if possible_values(word)
        ]
        places, cells = [place for place, _ in found], [word for _, word in found]
        european = any(re.match(r"\s*\d{4} *;", line) for _, line in lines)
        if not (european or re.search(r"\d[, \xa0\u202f]\d", "|".join(cells))):
            return None

        def error(row: int, _: str, problem: str) -> InputError:
            return InputError(f"{self._file.name}, {places[row]}: {problem}")

        mark, _ = settle_decimal(
            {"": cells}, " ", error=error, advice=self._file.advice, places=places, by_size=False
        )
        return mark

    def error(self, problem: str) -> InputError:
        return InputError(f"{self._file.name}, line {self.line} ({self._what}): {problem}")

    def begin(self, what: str) -> str:
        """Move to the next line, and return it."""
        self._what = what
        if not self._lines:
            raise self.error("the file ends too soon. Check the numbers of series and years.")
        self.line, self._text = self._lines.pop()
        self._tokens = _TOKEN.findall(self._text)[::-1]
        if self._decimal:
            self._tokens = [
                token
                for word in _WORD.findall(self._text)
                for token in ([word] if possible_values(word) else _TOKEN.findall(word))
            ][::-1]
        return self._text.strip()

    def end(self) -> None:
        """Refuse to ignore the rest of a number that a comma or a space has cut in two."""
        data = self._text.partition("#")[0]
        if self.spare()[:1].isdigit() and (cut := re.search(r"\d+,\d+", data)):
            mixed = re.search(r"\d,? +\d", data) or not re.search(r"\d,[-\d.]+,", data)
            if mixed and not self._decimal:
                raise self.error(f"'{cut[0]:.30}' is read as two numbers. Write a decimal point.")

    def upcoming(self) -> list[tuple[int, list[str]]]:
        """The next two lines, by number and as tokens, which no record has asked for."""
        return [(number, _TOKEN.findall(text)) for number, text in self._lines[:-3:-1]]

    def spare(self) -> str:
        """The first token that the record left unread."""
        return self._tokens[-1] if self._tokens else ""

    def title(self, what: str) -> str:
        text = self.begin(what)
        return self._tokens[-1][1:-1] if text[0] in "\"'" and len(self._tokens[-1]) > 1 else text

    def word(self, choices: Collection[str], refused: Mapping[str, str]) -> str:
        word = (self._tokens.pop() if self._tokens else "").strip("\"'").upper()
        if word in refused:
            raise self.error(f"{word} is not supported. {refused[word]}")
        if word not in choices:
            raise self.error(f"{word!r:.30} is not known here. Write one of {', '.join(choices)}.")
        return word

    def optional(self) -> float | None:
        return self.number() if self._tokens and possible_values(self._tokens[-1]) else None

    def number(self, low: float = -1e30, high: float = 1e30, *, in_row: bool = False) -> float:
        while not self._tokens:
            self.begin(self._what)
        if _GAP.search(self._text):
            raise self.error("a value is left empty. Write -1 for a missing value.")
        token = self._tokens.pop()
        value = parse(token, self._decimal or "point")
        # The settings may have kept their points when the rows were pasted in.
        if self._decimal and not in_row:
            grouping = "." if self._decimal == "comma" else ","
            if grouping in token and len(possible_values(token)) > 1:
                raise self.error(
                    f"'{token}' could be read in two ways. Write it without '{grouping}'."
                )
            value = parse(token, "point") if value is None else value
        if value is None:
            raise self.error(f"{token!r:.30} is not a number. Check for a missing value or line.")
        if not low <= value <= high:
            raise self.error(f"{token:.30} is out of range. Give {low:g} to {high:g}.")
        return value

    def amount(self) -> float:
        """A number, or NaN for a negative one or a word such as NA."""
        if self._tokens and is_missing(self._tokens[-1]):
            self._tokens.pop()
            return math.nan
        return value if (value := self.number(in_row=True)) >= 0 else math.nan

    def year(self) -> int:
        if self._tokens and (year := parse_year(self._tokens[-1])) is not None:
            self._tokens.pop()
            return year
        return self.whole(-9999, 9999)

    def whole(self, low: float, high: float) -> int:
        if (value := self.number(low, high)) % 1:
            raise self.error(f"{value:g} is not a whole number. Check for a missing value or line.")
        return int(value)

    def numbers(self, what: str, count: int, low: float = -1e30) -> list[float]:
        self.begin(what)
        values = [self.number(low) for _ in range(count)]
        self.end()
        if THOUSANDS.fullmatch(self.spare()):
            raise self.error("has a number too many. Look for a space inside one.")
        return values
