"""One table, written out again in each of the ways that people save them."""

import csv
import datetime
import io
from itertools import zip_longest

import pandas as pd

FORMS = {}


def form(name, *, needs_year=False):
    def register(write):
        FORMS[name] = (write, needs_year)
        return write

    return register


def plain(value):
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def grouped(separator, mark="."):
    def write(value):
        if not isinstance(value, float):
            return plain(value)
        return f"{value:,.10g}".translate(str.maketrans({",": separator, ".": mark}))

    return write


def text(rows, delimiter=",", number=plain, **options):
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, lineterminator="\n", **options)
    writer.writerows([[number(value) for value in row] for row in rows])
    return out.getvalue()


def aligned(rows, justify, gap="  ", missing=""):
    cells = [[plain(value) or missing for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "".join(gap.join(map(justify, row, widths)) + "\n" for row in cells)


def workbook(kind, sheets):
    out = io.BytesIO()
    if kind == "xls":
        import xlwt

        book, day = xlwt.Workbook(), xlwt.easyxf(num_format_str="dd/mm/yyyy")
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for r, row in enumerate(rows):
                for c, value in enumerate(row):
                    sheet.write(r, c, value, *[day] * isinstance(value, datetime.date))
        book.save(out)
    else:
        with pd.ExcelWriter(out, engine={"xlsx": "openpyxl", "ods": "odf"}[kind]) as writer:
            for name, rows in sheets.items():
                frame = pd.DataFrame(list(zip_longest(*rows)), dtype=object).T
                frame.to_excel(writer, sheet_name=name, header=False, index=False)
    return out.getvalue()


def totals(rows, label):
    sums = [
        sum(v or 0 for v in column) if any(isinstance(v, float) for v in column) else None
        for column in zip(*rows[1:], strict=True)
    ]
    return [*rows, [label, *sums[1:]]]


def dressed(rows):
    """With a title, a margin, a blank row, totals and a source, as in a report."""
    body = totals(rows, "Total")
    lines = [["Table 2. Landings, effort and vessels"], [], *body[:3], [], *body[3:], []]
    return [[None, *row] for row in (*lines, ["Source: harbour office, 2004"])]


def across(rows):
    """Years, ages or vessels across the columns. A logbook has a few rows for each vessel."""
    if rows[0][:2] != ["vessel", "year"]:
        return [list(column) for column in zip(*rows, strict=True)]
    years = list(dict.fromkeys(row[1] for row in rows[1:]))
    found = {(row[0], row[1]): row for row in rows[1:]}
    return [["vessel", "", *years]] + [
        [name if at == 2 else None, rows[0][at], *(found[name, year][at] for year in years)]
        for name in dict.fromkeys(row[0] for row in rows[1:])
        for at in range(2, len(rows[0]))
    ]


def blocks(rows):
    """Across the columns, and continued below when the page is full."""
    turned, labels = across(rows), 2 if rows[0][:2] == ["vessel", "year"] else 1
    cut = labels + 3
    return [row[:cut] for row in turned] + [row[:labels] + row[cut:] for row in turned]


def years_as(rows, write):
    at = rows[0].index("year")
    return [rows[0], *([*row[:at], write(row[at]), *row[at + 1 :]] for row in rows[1:])]


def headed(rows, change):
    return [[change(heading) for heading in rows[0]], *rows[1:]]


def missing_as(rows, word):
    return [[word if value is None else value for value in row] for row in rows]


LANGUAGES = {
    "spanish": "Año,Capturas (t),Esfuerzo (días),Índice,Buque,Buque,Capturabilidad,"
    "Coste diario (€),Costes fijos,Reproductores,Reclutas,Edad,Madurez,Peso,Precio",
    "french": "Année,Débarquements,Effort de pêche,Indice d'abondance,Navire,Nom,Capturabilité,"
    "Coût journalier,Coûts fixes,Géniteurs,Recrutement,Âge,Maturité,Poids,Prix",
    "danish": "År,Fangst (tons),Havdage,Indeks,Fartøj,Navn,Fangbarhed,Daglige omkostninger,"
    "Faste omkostninger,Gydebiomasse,Rekruttering,Alder,Modenhed,Vægt,Pris",
}
STANDARD = (
    "year,catch,effort,index,vessel,name,catchability,daily_cost,fixed_cost,ssb,recruits,age,"
    "maturity,weight,price"
)


def translated(rows, language):
    words = dict(zip(STANDARD.split(","), LANGUAGES[language].split(","), strict=True))
    return headed(rows, lambda heading: words.get(heading, heading))


for name, write in {
    "tsv": lambda rows: text(rows, "\t"),
    "bars": lambda rows: text(rows, "|"),
    "quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "left-aligned": lambda rows: aligned(rows, str.ljust),
    "right-aligned": lambda rows: aligned(rows, str.rjust),
    "aligned with NA": lambda rows: aligned(rows, str.ljust, "   ", "NA"),
    "single spaces": lambda rows: text(missing_as(rows, "NA"), " "),
    "crlf": lambda rows: text(rows).replace("\n", "\r\n"),
    "cr": lambda rows: text(rows).replace("\n", "\r"),
    "no last line end": lambda rows: text(rows).rstrip("\n"),
    "sep line": lambda rows: "sep=;\n" + text(rows, ";", grouped("", ",")),
    "decimal commas": lambda rows: text(rows, ";", grouped("", ",")),
    "quoted decimal commas": lambda rows: text(rows, ",", grouped("", ",")),
    "thousands by comma": lambda rows: text(rows, ",", grouped(",")),
    "thousands by point": lambda rows: text(rows, ";", grouped(".", ",")),
    "thousands by space": lambda rows: text(rows, ";", grouped(" ", ",")),
    "thousands by narrow space": lambda rows: text(rows, "\t", grouped("\u202f", ",")),
    "thousands by apostrophe": lambda rows: text(rows, ";", grouped("'")),
    "scientific": lambda r: text(
        r, ",", lambda v: f"{v:.9E}" if isinstance(v, float) else plain(v)
    ),
    "stray spaces": lambda rows: text(rows, ",", lambda v: f" {plain(v)}  "),
    "non-breaking spaces": lambda rows: text(rows, ",", lambda v: f"\xa0{plain(v)}\xa0"),
    "title": lambda rows: "Year, catch and effort by vessel\nHarbour office;2004\n\n" + text(rows),
    "blank rows": lambda rows: text(rows).replace("\n", "\n\n,,\n"),
    "blank columns": lambda rows: text([[None, row[0], None, *row[1:], None] for row in rows]),
    "totals": lambda rows: text(totals(rows, "TOTAL")),
    "unlabelled totals": lambda rows: text(totals(rows, None)),
    "source note": lambda rows: text(rows) + "\nSource: ICES, 2004\n* provisional\n",
    "as in a report": lambda rows: text(dressed(rows), ";", grouped(".", ",")),
    "header again": lambda rows: text([*rows[:4], rows[0], *rows[4:]]),
    "unsorted": lambda rows: text([rows[0], *rows[3:], *rows[2:0:-1]]),
    "across": lambda rows: text(across(rows)),
    "across in blocks": lambda rows: "Table A.1\n" + text(blocks(rows), "\t") + "Source: ICES\n",
    "capitals": lambda rows: text(headed(rows, lambda h: h.upper().replace("_", " "))),
    "units": lambda rows: text(headed(rows, lambda h: f"{h.title()} (t)")),
    "units in words": lambda rows: text(headed(rows, lambda h: f"{h} in tonnes")),
    "units below": lambda rows: text([rows[0], [None, *["(t)"] * (len(rows[0]) - 1)], *rows[1:]]),
    "row numbers": lambda rows: text([[n or None, *row] for n, row in enumerate(rows)]),
    "NA": lambda rows: text(missing_as(rows, "NA")),
    "dash": lambda rows: text(missing_as(rows, "\u2013")),
    "n.d.": lambda rows: text(missing_as(rows, "n.d.")),
    "DataFrame": lambda rows: pd.DataFrame(rows[1:], columns=rows[0]),
    "indexed DataFrame": lambda rows: pd.DataFrame(rows[1:], columns=rows[0]).set_index(rows[0][0]),
}.items():
    form(name)(write)

for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "mac-roman", "cp850"):
    form(encoding)(lambda r, e=encoding: text(translated(r, "french"), ";").encode(e))
for language in LANGUAGES:
    form(language)(lambda r, la=language: text(translated(r, la), ";", grouped(".", ",")))
    form(f"{language} in Windows-1252")(
        lambda r, la=language: text(translated(r, la)).encode("cp1252")
    )
for kind in ("xlsx", "xls", "ods"):
    form(kind)(lambda rows, k=kind: workbook(k, {"Data": rows}))
    form(f"{kind} as in a report")(
        lambda rows, k=kind: workbook(k, {"Read me": [["About these data"]], "Data": dressed(rows)})
    )
    form(f"{kind} across")(lambda rows, k=kind: workbook(k, {"Data": across(rows)}))
    form(f"{kind} with dates", needs_year=True)(
        lambda rows, k=kind: workbook(k, {"A": years_as(rows, lambda y: datetime.date(y, 12, 31))})
    )
form("xlsx with numbers as text")(
    lambda rows: workbook("xlsx", {"Data": [[grouped(".", ",")(v) for v in row] for row in rows]})
)
for name, write in {
    "1987.0": lambda y: f"{y}.0",
    "1,987": lambda y: f"{y:,}",
    "1987-01-01": lambda y: f"{y}-01-01",
    "31/12/1987": lambda y: f"31/12/{y}",
    "1 July 1987": lambda y: f"1 July {y}",
    "1987/88": lambda y: f"{y}/{(y + 1) % 100:02}",
    "1987-1988": lambda y: f"{y}-{y + 1}",
}.items():
    form(f"years as {name}", needs_year=True)(lambda rows, w=write: text(years_as(rows, w)))
form("seasons across", needs_year=True)(
    lambda rows: text(across(years_as(rows, lambda y: f"{y}/{(y + 1) % 100:02}")))
)
