"""The manual's pages, their fenced blocks, and whether an excerpt is what a command printed."""

import re

from places import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NUMBER = re.compile(r"-?\d+(?:,\d{3})*(?:\.\d+)?")


def blocks(page):
    """The language and the content of each fenced block."""
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def is_setup(language, code):
    """Whether a block installs or builds, and so needs a copy of the project to run in."""
    return language == "sh" and not code.startswith(("fishecon", "python examples/"))


def missing_from(printed, excerpt):
    """The first passage of an excerpt that was not printed, in order, or None. "..." parts them."""
    words, start = printed.split(), 0
    for passage in (part.split() for part in excerpt.split("...")):
        for place in range(start, len(words) - len(passage) + 1):
            if all(map(_same_word, passage, words[place : place + len(passage)])):
                start = place + len(passage)
                break
        else:
            return " ".join(passage)
    return None


def _same_word(shown, printed):
    if NUMBER.split(shown) != NUMBER.split(printed):
        return False
    return all(map(_same_number, NUMBER.findall(shown), NUMBER.findall(printed)))


def _same_number(shown, printed):
    """Another library version may round the last decimal, or the fifth digit, the other way."""
    a, b = (float(text.replace(",", "")) for text in (shown, printed))
    last_decimal = 10.0 ** -len(shown.partition(".")[2]) if "." in shown else 0
    return abs(a - b) <= max(1.01 * last_decimal, 1e-4 * abs(a))
