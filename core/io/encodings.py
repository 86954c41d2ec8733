"""Turn a file's bytes into text, and say when the encoding was a guess."""

import codecs
import re
from dataclasses import dataclass

from fishecon.core.errors import InputError

# The UTF-32 marks come first: one of them begins with a UTF-16 mark.
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": (codecs.BOM_UTF8,),
}
# What Excel saves as CSV, CSV (Macintosh) and CSV (MS-DOS) in western Europe.
_WESTERN = ("windows-1252", "mac-roman", "cp850")
_SMALL = "áàâãäåæçéèêëíîïñóôõöøœßúûü"
_CAPITAL = _SMALL.replace("ß", "").upper()
_EXPECTED = re.compile(
    rf"""[{_SMALL}](?![A-Z]) | (?<![a-z{_SMALL}])[{_CAPITAL}] | (?<=[a-z])[òù]\b | (?<=\w)[²³ºª°]
    | (?<![^\W\d])[€£\u2013\u2014«“] | [€£\u2013\u2014»”](?![^\W\d]) | (?<=l)·(?=l)
    | (?<![^\W\d])\xa0 | \xa0(?![^\W\d]) | (?<=\b[ldLD])\u2019 | \u2019(?=s\b)""",
    re.VERBOSE,
)
_FOREIGN = re.compile(r"[^\x00-\x7f]{4}")
_SAMPLE = 200_000


@dataclass(frozen=True)
class Decoded:
    """Text with plain line endings. A `guessed` encoding is `doubtful` unless it spells well."""

    text: str
    encoding: str
    guessed: bool = False
    doubtful: bool = False


def decode(raw: bytes, source: str, encoding: str | None = None) -> Decoded:
    """Follow the file's mark, or else `encoding`, or else try Unicode and then code pages."""
    marked = next((name for name, marks in _MARKS.items() if raw.startswith(marks)), None)
    chosen, guessed, doubtful = marked or encoding or _unmarked_unicode(raw), False, False
    try:
        text = raw.decode(chosen)
    except LookupError:
        raise InputError(
            f"{source}: the encoding {chosen!r:.40} is not known. Try utf-8 or windows-1252."
        ) from None
    except ValueError as error:
        if marked or encoding or chosen != "utf-8":
            line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{source}, line {line}: is not {chosen} text. Save the file as UTF-8."
            ) from None
        text, guessed, doubtful = raw.decode(chosen, errors="replace"), True, True
        broken = text.count("\ufffd")
        # A few stray bytes among much sound UTF-8 are damage, not another code page.
        if len(re.findall(r"[^\x00-\x7f]", text)) < 5 * broken:
            chosen, doubtful = _code_page(raw)
            text = raw.decode(chosen, errors="replace")
    if "\0" in text:
        raise InputError(f"{source}: is not a text file. Save it as UTF-8 text.")
    text = re.sub(r"\r\r\n|\r\n?|[\u2028\u2029\x85]", "\n", text.replace("\ufeff", ""))
    return Decoded(text.rstrip("\x1a"), chosen, guessed, doubtful)


def _unmarked_unicode(raw: bytes) -> str:
    head = raw[:400]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) / 4 else "utf-8"


def _code_page(raw: bytes) -> tuple[str, bool]:
    """The western page that spells most like a language or, in doubt, chardet's choice.

    Statistical detectors garble the few accents of a Spanish table, so chardet comes second.
    """
    sample = b"\n".join(line for line in raw.splitlines() if not line.isascii())[:_SAMPLE]
    texts = {name: sample.decode(name, errors="replace") for name in _WESTERN}
    scores = {name: len(_EXPECTED.findall(text)) for name, text in texts.items()}
    best = max(scores, key=scores.__getitem__)
    spells = scores[best] >= 0.75 * sum(byte > 127 for byte in sample)
    if spells and not _FOREIGN.search(texts[best]):
        return best, False

    import chardet

    found = str(chardet.detect(sample)["encoding"]).lower()
    try:
        plain = b"year,1.5\n".decode(found) == "year,1.5\n"
    except (LookupError, ValueError):
        plain = False
    return (found if plain and not found.startswith("utf") else best), True
