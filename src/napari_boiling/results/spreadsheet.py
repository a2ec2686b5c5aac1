"""Tables as CSV text, which a spreadsheet must not take for formulas."""

import os
import re

import pandas as pd

# Apostrophes are matched too, so that taking one away always gives the text back.
_FORMULA = re.compile(r"['\s]*[=+\-@＝＋－＠]|'*[\t\r\n]")
_NUMBER = re.compile(r"[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|-inf")


def _defused(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = value.replace("\0", "\ufffd")  # many readers end a cell, or the file, there
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _seconds(value: float) -> str:
    """Nine digits would run fast frames together on a clock that started hours before."""
    return f"{value:.9g}" if abs(value) < 1 else f"{round(value, 9):.15g}"


def as_csv(table: pd.DataFrame, *, header: bool = True) -> str:
    """Text that a spreadsheet would run gets an apostrophe before it."""
    texts = table.select_dtypes(exclude=["number", "bool"])
    safe = table.assign(**{name: texts[name].map(_defused) for name in texts})
    for name in table.select_dtypes("float64").filter(regex=r"\[s]$"):
        safe[name] = table[name].map(_seconds, na_action="ignore")
    text: str = safe.rename(columns=_defused).to_csv(
        header=header, index=False, float_format="%.9g", lineterminator="\r\n"
    )
    # A cell is quoted only for the characters of the line end, so both had to be in it.
    parts = text.split('"')
    parts[::2] = (outside.replace("\r\n", os.linesep) for outside in parts[::2])
    return '"'.join(parts)


def restored(text: str) -> str:
    """A cell's text as `as_csv` was given it."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text[1:]) else text
