"""What it costs to refuse a table past the limits, and to read one under a cap on memory.

python -m benchmarks.table_limits [WORD]

With a word, only the cases that hold it are run. The files take up to 1 GB of temporary space, one at a time.
"""

import gzip
import sys
import tempfile
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.measuring import run_program, show

CAP = 1_500_000_000
# The cap is on address space, as `ulimit -v` sets it.
READ = f"""
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, ({CAP}, {CAP}))
import bidasim
try:
    print("read", "{{:,}} by {{}}".format(*bidasim.read_table(sys.argv[1]).shape))
except bidasim.InputError as error:
    print("refused:", str(error).partition(": ")[2][:48])
"""


def frame(rows: int, columns: int) -> pd.DataFrame:
    return pd.DataFrame(np.random.default_rng(0).integers(0, 3, (rows, columns), np.int8)).add_prefix("v")


def text(rows: int, columns: int, path: Path, opener: Callable = open, arff: bool = False) -> None:
    block = frame(min(rows, 1000), columns)
    header = ",".join(block) + "\n"
    if arff:
        header = "@relation r\n" + "".join(f"@attribute {name} {{0,1,2}}\n" for name in block) + "@data\n"
    with opener(path, "wb") as file:
        file.write(header.encode())
        file.writelines([block.to_csv(index=False, header=False).encode()] * (rows // len(block)))


def parquet(rows: int, columns: int, path: Path) -> None:
    cells = pa.array(np.arange(rows) * 2 // rows)
    pq.write_table(pa.table({f"v{k}": cells for k in range(columns)}), path)


def workbook(rows: int, columns: int, path: Path, padding: int = 0) -> None:
    """One small sheet's last row, repeated. `padding` is in MiB of white space."""
    frame(1, columns).to_excel(path, index=False)
    with zipfile.ZipFile(path) as small:
        parts = {name: small.read(name) for name in small.namelist()}
    start, end = parts.pop("xl/worksheets/sheet1.xml").split(b"</sheetData>")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as large:
        for name, content in parts.items():
            large.writestr(name, content)
        with large.open("xl/worksheets/sheet1.xml", "w") as sheet:
            row = b"<row>" + b"<c><v>1</v></c>" * columns + b"</row>"
            sheet.writelines([start, *[row] * rows, *[b" " * 2**20] * padding, b"</sheetData>", end])


def rds(rows: int, columns: int, path: Path) -> None:
    import rdata

    rdata.write_rds(path, frame(rows, columns).astype(np.int32), compression=None)


def stata(rows: int, columns: int, path: Path) -> None:
    frame(rows, columns).to_stata(path, write_index=False, version=118)


CASES = {
    "CSV, 40 by 3": partial(text, 40, 3),
    "CSV, 1,000,000 by 20": partial(text, 1_000_000, 20),
    "Parquet, 5,000,000 by 20": partial(parquet, 5_000_000, 20),
    "Stata, 200,000 by 20": partial(stata, 200_000, 20),
    "rds, 1,000,000 by 20": partial(rds, 1_000_000, 20),
    "CSV, 200,000 by 1,051": partial(text, 200_000, 1051),
    "Parquet, 500,000 by 1,051": partial(parquet, 500_000, 1051),
    "xlsx, 5,000 by 1,051": partial(workbook, 5_000, 1051),
    "ARFF, 50,000 by 1,051": partial(text, 50_000, 1051, arff=True),
    "Stata, 50,000 by 1,051": partial(stata, 50_000, 1051),
    "rds, 50,000 by 1,051": partial(rds, 50_000, 1051),
    "CSV, 5,001,000 by 100": partial(text, 5_001_000, 100),
    "Parquet, 5,000,001 by 20": partial(parquet, 5_000_001, 20),
    "Stata, 5,000,001 by 5": partial(stata, 5_000_001, 5),
    "rds, 5,000,001 by 5": partial(rds, 5_000_001, 5),
    "gzipped CSV of 1.1 GB": partial(text, 1_100_000, 500, opener=partial(gzip.open, compresslevel=1)),
    "xlsx of 1.1 GB": partial(workbook, 10, 2, padding=1050),
}


def main(word: str = "") -> None:
    rows = []
    for name, write in CASES.items():
        if word in name:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "table.xlsx")
                write(path)
                output, cost = run_program([sys.executable, "-W", "ignore", "-c", READ, str(path)], Path(folder))
            costs = {"CPU seconds": round(cost.seconds, 1), "peak MB": round(cost.megabytes)}
            rows.append({"table": name, **costs, "outcome": output.strip()})
            print(*rows[-1].values(), file=sys.stderr)
    show(rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
