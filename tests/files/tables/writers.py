"""Write a DataFrame of categoricals in each format, through other libraries wherever one can."""

import bz2
import csv
import gzip
import struct

import pandas as pd
import pyreadstat
import rdata


def _labelled(write):
    def written(frame, path):
        labels = {name: dict(enumerate(frame[name].cat.categories, 1)) for name in frame}
        codes = pd.DataFrame(
            {name: (frame[name].cat.codes + 1).where(frame[name].notna()) for name in frame}, dtype=float
        )
        write(codes, path, labels)

    return written


def _arff(frame, path, sparse=False):
    def quoted(text):
        return "?" if pd.isna(text) else "'" + text.replace("\\", "\\\\").replace("'", "\\'") + "'"

    lines = ["% made for a test", "@RELATION t"]
    lines += [f"@attribute {quoted(name)} {{{', '.join(map(quoted, frame[name].cat.categories))}}}" for name in frame]
    lines.append("@DATA")
    first = [frame[name].cat.categories[0] for name in frame]
    for row in frame.astype(object).to_numpy():
        entries = (f"{k} {quoted(cell)}" for k, cell in enumerate(row) if cell != first[k])
        lines.append("{" + ", ".join(entries) + "}" if sparse else ",".join(map(quoted, row)) + " % a case")
    path.write_text("\n".join(lines), "utf-8")


def _as_texts(frame):
    return frame.astype(object).fillna("")


WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "tsv utf-16": lambda frame, path: frame.to_csv(path, sep="\t", index=False, encoding="utf-16"),
    "spaces": lambda frame, path: frame.to_csv(path, sep=" ", index=False, quoting=csv.QUOTE_ALL),
    "csv gzip": lambda frame, path: path.write_bytes(gzip.compress(frame.to_csv(sep=";").encode(), mtime=0)),
    "csv bzip2": lambda frame, path: path.write_bytes(bz2.compress(frame.to_csv(index=False).encode())),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False, engine="openpyxl"),
    "parquet": lambda frame, path: frame.to_parquet(path, row_group_size=25, compression=None),
    "arff": _arff,
    "sparse arff": lambda frame, path: _arff(frame, path, sparse=True),
    "rds": lambda frame, path: rdata.write_rds(path, frame, compression=None),
    "rda xz": lambda frame, path: rdata.write_rda(path, {"cases": frame}, compression="xz"),
    "stata": lambda frame, path: frame.to_stata(path, write_index=False, version=118),
    "spss": _labelled(
        lambda codes, path, labels: pyreadstat.write_sav(codes, path, variable_value_labels=labels, row_compress=True)
    ),
    "sas": lambda frame, path: pyreadstat.write_xport(_as_texts(frame), path),
}
KEEP_ORDER = {"parquet", "arff", "sparse arff", "rds", "rda xz", "stata", "spss"}
# Each reading of these starts a process.
NATIVE = {"stata", "spss", "sas"}


def r_object(values, **attributes):
    """R's serialisation of a vector, or of a list of such serialisations. `class_` stands for `class`."""

    def text(value):
        return (
            struct.pack(">ii", 9, -1)
            if value is None
            else struct.pack(">ii", 0x8009, len(value.encode())) + value.encode()
        )

    kind, pack = {
        bool: (10, lambda x: struct.pack(">i", -(2**31) if x is None else x)),
        int: (13, lambda x: struct.pack(">i", -(2**31) if x is None else x)),
        float: (14, lambda x: struct.pack(">d", x)),
        str: (16, text),
        bytes: (19, bytes),
    }[type(values[0])]
    flags = kind | bool(attributes) << 9 | ("class_" in attributes) << 8
    content = struct.pack(">ii", flags, len(values)) + b"".join(map(pack, values))
    for name, value in attributes.items():
        content += struct.pack(">ii", 0x402, 1) + text(name.rstrip("_"))
        content += value if isinstance(value, bytes) else r_object(value)
    return content + (struct.pack(">i", 254) if attributes else b"")


def rds(content):
    return b"X\n" + struct.pack(">iii", 2, 0x40300, 0x20300) + content


def r_frame(**columns):
    return rds(r_object(list(columns.values()), names=list(columns), class_=["tbl_df", "data.frame"]))
