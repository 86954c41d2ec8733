"""The result of recomputing the papers, as text, tables and JSON."""

import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from fishecon.analysis.papers import da_rocha, hoff, lleonart, maynou, merino
from fishecon.analysis.papers.marks import MARKS, NEAR, RULE, SAME, Figure, Mark, Row
from fishecon.core.errors import FisheconWarning, InputError, announce, require_choice
from fishecon.core.parallel.tasks import Workers, run_tasks
from fishecon.core.results import Result, text_table
from fishecon.core.text import counted

_SPELLED_OUT, _WIDTH = 3, 96


@dataclass(frozen=True)
class Paper:
    """A paper's rows. `name` is what `reproduce` calls it."""

    name: str
    citation: str
    subject: str
    rows: tuple[Row, ...] = ()

    @property
    def counts(self) -> dict[Mark, int]:
        """The number of rows with each mark."""
        return {mark: sum(row.mark == mark for row in self.rows) for mark in MARKS}

    def digest(self) -> pd.DataFrame:
        """A line of text for each row: all its figures if they are few, or else the furthest."""
        lines = [(row.place, *_in_brief(row), row.mark, row.explanation) for row in self.rows]
        columns = ["place", "subject", "printed", "computed", "mark", "reason"]
        return pd.DataFrame(lines, columns=columns)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Reproduction(Result):
    """The papers' printed results beside those computed now. `to_frame` has every figure.

    Attributes
    ----------
    runs, seed
        Of the projections that are random.
    """

    papers: tuple[Paper, ...]
    runs: int
    seed: int

    @property
    def title(self) -> str:
        subject = "The source papers" if self.papers[1:] else self.papers[0].citation
        return f"{subject}: printed beside computed"

    def findings(self) -> list[str]:
        rows = [row for paper in self.papers for row in paper.rows]
        same, near, far = (sum(row.mark == mark for row in rows) for mark in MARKS)
        tuned = sum(row.mark == "approximate" and bool(row.tuned) for row in rows)
        lacking = sum(all(f.computed is None for f in row.figures) for row in rows)
        figures = sum(len(row.figures) for row in rows)
        on_tuned = f" ({tuned} on tuned inputs)" * (tuned > 0)
        uncomputed = f" ({lacking} cannot be computed, for want of data)" * (lacking > 0)
        return [
            f"{counted(figures, 'printed figure')}, in {counted(len(rows), 'row')}. Rows "
            f"reproduced: {same}. Approximate: {near}{on_tuned}. Not reproduced: "
            f"{far}{uncomputed}.",
            RULE,
        ]

    def overview(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"paper": paper.name, "source": paper.citation} | dict(paper.counts.items())
            for paper in self.papers
        )

    def _shown_tables(self) -> str:
        main = [_described(row, paper) for paper in self.papers for row in paper.rows if row.main]
        return "\n\n".join([text_table(self.overview()), "The main results", *main])

    def listing(self, *, figures: bool = False) -> str:
        """Every row with its reason, as text; and with `figures`, every figure in it."""
        blocks = []
        for paper in self.papers:
            blocks.append(f"{paper.citation}: {paper.subject}")
            blocks += [_described(row, figures=figures) for row in paper.rows]
        return "\n\n".join(blocks)

    def tables(self) -> dict[str, pd.DataFrame]:
        figures = [
            {"paper": paper.name, "place": row.place, "subject": row.subject}
            | _record(row, figure)
            | {"tuned": bool(row.tuned), "reason": row.explanation}
            for paper in self.papers
            for row in paper.rows
            for figure in row.figures
        ]
        rows = pd.concat({paper.name: paper.digest() for paper in self.papers}, names=["paper"])
        return {
            "figures": pd.DataFrame(figures),
            "rows": rows.reset_index("paper").reset_index(drop=True),
            "counts": self.overview(),
        }

    def attachments(self) -> dict[str, str]:
        lines = []
        for paper in self.papers:
            digest = paper.digest()
            lines += [f"### {paper.citation}: {paper.subject}", ""]
            lines += [_piped([name.capitalize() for name in digest.columns])]
            lines += ["|---" * digest.shape[1] + "|", *map(_piped, digest.to_numpy().tolist()), ""]
        return {"rows.md": "\n".join(lines)}

    def _fields(self) -> dict[str, Any]:
        def entry(paper: Paper, row: Row) -> dict[str, Any]:
            return {
                "paper": paper.name,
                **{name: getattr(row, name) for name in ("place", "subject", "mark")},
                "reason": row.explanation or None,
                "guess": row.guess or None,
                "tuned": row.tuned or None,
                "figures": [_record(row, figure) for figure in row.figures],
            }

        return {
            "settings": {
                "papers": [paper.name for paper in self.papers],
                "runs": self.runs,
                "seed": self.seed,
                "reproduced_within": SAME,
                "approximate_within": NEAR,
            },
            "rule": RULE,
            "papers": [
                {"name": p.name, "citation": p.citation, "subject": p.subject, "counts": p.counts}
                for p in self.papers
            ],
            "rows": [entry(paper, row) for paper in self.papers for row in paper.rows],
        }


def figure_table(row: Row) -> pd.DataFrame:
    """A row's figures, for reading."""
    lines = [(f.name, f.printed, f.computed_text, row.mark_of(f)) for f in row.figures]
    return pd.DataFrame(lines, columns=["figure", "printed", "computed", "mark"])


def _record(row: Row, figure: Figure) -> dict[str, Any]:
    return {
        "figure": figure.name,
        "printed": figure.printed_value,
        "computed": figure.computed_value,
        "gap": figure.gap,
        "mark": row.mark_of(figure),
        "printed_text": figure.printed,
        "computed_text": figure.computed_text,
    }


def _in_brief(row: Row) -> tuple[str, str, str]:
    """A row's subject, and its printed and computed figures."""
    shown, lead = row.figures, ""
    if len(shown) > _SPELLED_OUT:
        alike = row.furthest.mark == "reproduced" or row.furthest.computed is None
        shown, lead = (row.furthest,), f"{'first' if alike else 'furthest'} of {len(shown)}: "
    names, printed, computed = (
        " / ".join(getattr(figure, part) for figure in shown)
        for part in ("name", "printed", "computed_text")
    )
    return f"{row.subject} ({lead}{names})", printed, computed


def _described(row: Row, paper: Paper | None = None, *, figures: bool = False) -> str:
    subject, printed, computed = _in_brief(row)
    place = row.place if paper is None else f"{paper.citation}, {row.place}"
    heading = _filled(f"{place}: {row.subject if figures else subject}", first="")
    verdict = f"{row.mark}. {row.explanation}"
    if not figures:
        return f"{heading}\n{_filled(f'Printed {printed}, computed {computed}: {verdict}')}"
    table = textwrap.indent(text_table(figure_table(row), len(row.figures)), "    ")
    return "\n".join([heading, table, _filled(f"The row is {verdict}")])


def _filled(text: str, first: str = "    ") -> str:
    return textwrap.fill(text, _WIDTH, initial_indent=first, subsequent_indent="    ")


def _piped(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


Section = Callable[[], Iterator[Row]]

_PAPERS: dict[Paper, Sequence[Section]] = {
    Paper("merino", "Merino (2007)", "games of the Blanes shrimp fleet"): merino.SECTIONS,
    Paper("da-rocha", "Da-Rocha and Gutiérrez (2005)", "optimal harvests"): da_rocha.SECTIONS,
    Paper("lleonart", "Lleonart et al. (2003)", "Catalan hake"): lleonart.SECTIONS,
    Paper("maynou", "Maynou et al. (2006)", "red shrimp"): maynou.SECTIONS,
    Paper("hoff", "Hoff and Frost (2006)", "North Sea cod"): hoff.SECTIONS,
}


def reproduce(papers: str | Iterable[str] | None = None) -> Reproduction:
    """Compute the source papers' results from the bundled data, and mark each against the print.

    Parameters
    ----------
    papers
        Any of ``merino``, ``da-rocha``, ``lleonart``, ``maynou`` and ``hoff``. By default, all.

    Examples
    --------
    >>> figures = reproduce("hoff").to_frame().set_index("figure")
    >>> figures.loc["most", ["printed_text", "computed_text", "mark"]].tolist()
    ['200', '347', 'not reproduced']
    """
    chosen = _chosen(papers)
    tasks = [(paper, section) for paper in chosen for section in _PAPERS[paper]]
    rows: dict[Paper, list[Row]] = {paper: [] for paper in chosen}
    notes = []
    sections = [section for _, section in tasks]
    for index, (found, unsettled) in run_tasks(
        _compute, sections, workers=Workers(jobs=1), label="Papers"
    ):
        paper = tasks[index][0]
        rows[paper] += found
        notes += [FisheconWarning(w.code, f"{paper.citation}: {w}") for w in unsettled]
        notes += [_unexplained(paper, row) for row in found if not row.explained]
    result = Reproduction(
        papers=tuple(replace(paper, rows=tuple(own)) for paper, own in rows.items()),
        runs=maynou.RUNS,
        seed=maynou.SEED,
        warnings=tuple(notes),
    )
    announce(result.warnings)
    return result


def _chosen(papers: str | Iterable[str] | None) -> list[Paper]:
    known = {paper.name: paper for paper in _PAPERS}
    if papers is None:
        return list(known.values())
    several = isinstance(papers, Iterable) and not isinstance(papers, str)
    names = list(papers) if several else [str(papers)]
    if not names:
        raise InputError(f"papers is empty. Leave it out, or choose from: {', '.join(known)}.")
    for name in names:
        require_choice("The paper", name, known)
    return [known[name] for name in dict.fromkeys(names)]


def _compute(section: Section) -> tuple[list[Row], list[FisheconWarning]]:
    """A section's rows, and any failure to converge. Other doubts are the rows' to explain."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FisheconWarning)
        rows = list(section())
    unsettled = []
    for record in caught:
        if not isinstance(warning := record.message, FisheconWarning):
            warnings.warn_explicit(warning, record.category, record.filename, record.lineno)
        elif warning.code == "not_converged":
            unsettled.append(warning)
    return rows, unsettled


def _unexplained(paper: Paper, row: Row) -> FisheconWarning:
    figure = row.furthest
    return FisheconWarning(
        "unexplained_gap",
        f"{paper.citation}, {row.place}: '{figure.name}' should agree with the printed "
        f"{figure.printed}, but is {figure.computed_text}. Reinstall fishecon, and if it stays, "
        "report it with the versions of NumPy, SciPy and numba.",
    )
