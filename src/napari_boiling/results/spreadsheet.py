"""Tables as CSV text, which a spreadsheet must not take for formulas."""

import re

import pandas as pd

# Apostrophes are matched too, so that taking one away always gives the text back.
_FORMULA = re.compile(r"['\s]*[=+\-@]|'*[\t\r]")
_NUMBER = re.compile(r"[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|-inf")


def _defused(value: object) -> object:
    is_risky = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if is_risky else value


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
        header=header, index=False, float_format="%.9g"
    )
    return text


def restored(text: str) -> str:
    """A cell's text as `as_csv` was given it."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text[1:]) else text
