"""Markdown that MkDocs and git hosts read alike."""

from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"

    return "\n".join([line(header), "|" + "---|" * len(header), *map(line, rows)])


def fenced(text: str, language: str = "text") -> str:
    return f"```{language}\n{text}\n```"


def names(items: Iterable[object]) -> str:
    return ", ".join(f"`{item}`" for item in items)
