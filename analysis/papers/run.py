"""Recompute the chosen papers from the bundled data."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from fishecon.analysis.papers import da_rocha, hoff, lleonart, maynou, merino
from fishecon.analysis.papers.marks import Row
from fishecon.analysis.papers.reproduction import Paper, Reproduction
from fishecon.core.errors import FisheconWarning, InputError, announce, require_choice
from fishecon.core.parallel import Workers, run_tasks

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
    doubts = []
    sections = [section for _, section in tasks]
    for index, (found, unsettled) in run_tasks(
        _compute, sections, workers=Workers(jobs=1), label="Papers"
    ):
        paper = tasks[index][0]
        rows[paper] += found
        doubts += [FisheconWarning(w.code, f"{paper.citation}: {w}") for w in unsettled]
        doubts += [_unexplained(paper, row) for row in found if not row.explained]
    result = Reproduction(
        papers=tuple(replace(paper, rows=tuple(own)) for paper, own in rows.items()),
        runs=maynou.RUNS,
        seed=maynou.SEED,
        warnings=tuple(doubts),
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
