"""Tables as CSV and xlsx, a piece at a time. Text is never written as a formula."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial

import pandas as pd

from napari_boiling.exports.request import Offer, Request
from napari_boiling.results import annotations
from napari_boiling.results.spreadsheet import as_csv, restored
from napari_boiling.results.store import Results

Pieces = Iterable[pd.DataFrame]
"""A table's rows in order, as at least one piece."""

_PIECE_ROWS = 20_000


def write_csv(tables: Mapping[str, Pieces], request: Request) -> None:
    (pieces,) = tables.values()
    with request.file() as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        for position, piece in enumerate(pieces):
            file.write(as_csv(piece, header=position == 0))


def write_xlsx(tables: Mapping[str, Pieces], request: Request) -> None:
    from napari_boiling.exports.workbook import save_workbook  # openpyxl is slow to import

    with request.file() as scratch:
        save_workbook(tables, scratch)


TABLE_WRITERS: dict[str, Callable[[Mapping[str, Pieces], Request], None]] = {
    "csv": write_csv,
    "xlsx": write_xlsx,
}


def stored_pieces(results: Results, name: str, format: str) -> Iterator[pd.DataFrame]:
    """For CSV the cells stay text, so that no digit changes."""
    path = results.table_path(name)
    if name == annotations.TABLE:
        yield annotations.stored_annotations(results)
        return
    if not path.stat().st_size > len("\r\n"):  # a table with no columns
        yield pd.DataFrame()
        return
    dtype = str if format == "csv" else None
    with pd.read_csv(
        path, chunksize=_PIECE_ROWS, keep_default_na=False, na_values=[""], dtype=dtype
    ) as pieces:
        for piece in pieces:
            texts = piece.select_dtypes(exclude=["number", "bool"])
            yield piece.assign(**texts.map(lambda x: restored(x) if isinstance(x, str) else x))


def _write_stored(results: Results, names: list[str], request: Request) -> None:
    tables = {name: stored_pieces(results, name, request.format) for name in names}
    TABLE_WRITERS[request.format](tables, request)


def table_offers(results: Results) -> dict[str, Offer]:
    """Each stored table, and all of them as one workbook."""
    names = results.table_names
    names += [annotations.TABLE] if results.table_path(annotations.TABLE).is_file() else []
    offers = {
        name: Offer("table", dict.fromkeys(TABLE_WRITERS, partial(_write_stored, results, [name])))
        for name in names
    }
    return offers | {"tables": Offer("table", {"xlsx": partial(_write_stored, results, names)})}
