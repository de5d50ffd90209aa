"""Reading and preparing a table: against pandas, and how time and memory grow with the rows, in every format."""

import tempfile
import warnings
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat
from scipy.io import arff

from pgmpy_bds import Discretizer, read_table

from .measure import in_new_process, peak_megabytes, race, show, start
from .networks import sample


def to_arff(data: pd.DataFrame, path: Path) -> None:
    lines = [f"@attribute {name} {{{','.join(column.unique())}}}" for name, column in data.items()]
    path.write_text("\n".join(["@relation alarm", *lines, "@data", ""]))
    data.to_csv(path, mode="a", header=False, index=False)


def with_measures(data: pd.DataFrame, path: Path) -> None:
    """Every fourth column becomes a measure, with nearly as many values as rows."""
    rng = np.random.default_rng(0)
    data.assign(**{name: rng.normal(size=len(data)).round(6) for name in data.columns[::4]}).to_csv(path, index=False)


def to_spss(data: pd.DataFrame, path: Path) -> None:
    """Codes with labels, as in a survey."""
    columns = {name: pd.Categorical(column) for name, column in data.items()}
    labels = {name: dict(enumerate(column.categories)) for name, column in columns.items()}
    codes = pd.DataFrame({name: column.codes for name, column in columns.items()})
    pyreadstat.write_sav(codes, path, variable_value_labels=labels, row_compress=True)


def to_xls(data: pd.DataFrame, path: Path) -> None:
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("alarm")
    for i, row in enumerate([data.columns, *data.to_numpy()]):
        for k, cell in enumerate(row):
            sheet.write(i, k, cell)
    book.save(path)


def to_ods(data: pd.DataFrame, path: Path) -> None:
    """Written as text, since pandas' writer would take minutes."""
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'.format
    rows = (f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in [data.columns, *data.to_numpy()])
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="alarm">{"".join(rows)}</table:table>')


calamine = partial(pd.read_excel, engine="calamine")
to_csv, read_csv = partial(pd.DataFrame.to_csv, index=False), partial(pd.read_csv, dtype="category")
# Each file's name, its larger number of rows, how it is written, and the peer that reads it.
FORMATS: dict[str, tuple[int, Callable[..., Any], Callable[..., Any]]] = {
    "alarm.csv": (1_000_000, to_csv, read_csv),
    "alarm.csv.gz": (500_000, partial(to_csv, compression={"method": "gzip", "compresslevel": 1}), read_csv),
    "measures.csv": (1_000_000, with_measures, pd.read_csv),
    "spaces.txt": (500_000, partial(to_csv, sep=" "), partial(read_csv, sep=r"\s+")),
    "alarm.parquet": (1_000_000, lambda data, path: data.astype(str).to_parquet(path), pd.read_parquet),
    "alarm.dta": (1_000_000, partial(pd.DataFrame.to_stata, write_index=False), pd.read_stata),
    "alarm.arff": (200_000, to_arff, arff.loadarff),
    "alarm.jsonl": (
        100_000,
        partial(pd.DataFrame.to_json, orient="records", lines=True),
        partial(pd.read_json, lines=True),
    ),
    "alarm.xlsx": (10_000, partial(pd.DataFrame.to_excel, index=False), pd.read_excel),
    "alarm.xls": (10_000, to_xls, calamine),
    "alarm.ods": (10_000, to_ods, calamine),
    "alarm.sav": (100_000, to_spss, pd.read_spss),
    "alarm.xpt": (50_000, lambda data, path: pyreadstat.write_xport(data.astype(str), path), pyreadstat.read_xport),
    "alarm.sas7bdat": (
        50_000,
        lambda data, path: pyreadstat.write_sas7bdat(data.astype(str), path),
        pyreadstat.read_sas7bdat,
    ),
}


def prepare(path: Path) -> pd.DataFrame:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return Discretizer().fit_transform(read_table(path, compact=True, n_jobs=1))


def ten_times(path: Path) -> None:
    """As much work as the large file. One short run would mostly fall between the garbage collector's full passes."""
    for _ in range(10):
        prepare(path)


def megabytes(path: Path, warm_up: Path) -> float:
    """How far reading raises the peak of a process that has its imports behind it."""
    prepare(warm_up)
    Path("/proc/self/clear_refs").write_text("5")  # Sets the peak to what is held now.
    before = peak_megabytes()
    prepare(path)
    return peak_megabytes() - before


def measure(name: str, n_rows: int, folder: Path) -> dict[str, float]:
    _, write, peer = FORMATS[name]
    paths = {size: folder / f"{size}-{name}" for size in (50, n_rows // 10, n_rows)}
    for size, path in paths.items():
        if not path.exists():
            write(sample("alarm", size), path)
    tiny, small, large = paths.values()
    prepare(tiny)
    jobs = {"small": partial(ten_times, small), "large": partial(prepare, large), "peer": partial(peer, large)}
    times, tables = race(jobs, rounds=3)
    if tables["large"].shape != (n_rows, 37):
        raise RuntimeError(f"{name} is misread")
    peaks = [in_new_process(megabytes, path, tiny) for path in (small, large)]
    return {
        "rows": n_rows,
        "s": times["large"],
        "against the peer": times["large"] / times["peer"],
        "MB": peaks[1],
        "time for 10x rows": 10 * times["large"] / times["small"],
        "memory for 10x rows": peaks[1] / peaks[0],
    }


def main() -> None:
    options = start(__doc__, only="one file's name, such as alarm.csv", folder="where to keep the files between runs")
    rows = {}
    for name in [options.only] if options.only else FORMATS:
        with tempfile.TemporaryDirectory() as folder:
            rows[name] = measure(name, FORMATS[name][0] // (10 if options.quick else 1), Path(options.folder or folder))
    show("read_table and Discretizer on one thread, for the 37 columns of alarm", pd.DataFrame(rows).T)


if __name__ == "__main__":
    main()
