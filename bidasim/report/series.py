"""A folder's own rows and compared ones as one table, in which `method` names a series of like results."""

from pathlib import Path

import pandas as pd
import pyarrow as pa

from bidasim.core.errors import InputError
from bidasim.study.store.records import load_records
from bidasim.study.store.schema import COMPARED, DATA_SET

# Text columns that earlier records lack. Here they are always present, and "" where they do not apply.
_REMARKS = ["scenario", "fallback", "outdated", "compared_from"]


def _compared_rows(folder: Path, own: pd.DataFrame) -> list[pd.DataFrame]:
    """Those on the folder's own data sets, since no others have anything to be paired with."""
    path = folder / COMPARED
    if not path.exists():
        return []
    try:
        rows = pd.read_parquet(path)
        rows = rows.merge(own[DATA_SET].drop_duplicates()) if len(own) else rows
    except (OSError, KeyError, pa.ArrowException):
        raise InputError(f"{path} is damaged. Repeat the 'bidasim run' command to write it again.") from None
    return [rows]


def _split_into_series(rows: pd.DataFrame) -> pd.DataFrame:
    """Outdated rows, and those of another folder, are never averaged with a method's other rows.

    A method's most current series keeps its name. Each other one is named as a variant of it.
    """
    keys = ["method", "is_outdated", "compared_from"]
    rows = rows.assign(is_outdated=rows["outdated"] != "")
    series = rows.drop_duplicates(keys).sort_values(keys[1:], kind="stable")[[*keys, "label"]]
    names: list[str] = []
    labels: list[str] = []
    for method, is_outdated, source, label in series.itertuples(index=False):
        origin, age = [f"from {source}"] * bool(source), ["outdated"] * is_outdated
        names.append(f"{method}[{', '.join(origin + age)}]" if method in names else method)
        plain = " ".join([label, *(f"({remark})" for remark in age)])
        labels.append(" ".join([label, *(f"({remark})" for remark in origin + age)]) if plain in labels else plain)
    named = rows[keys].merge(series.assign(name=names, label=labels), on=keys, how="left")
    return rows.drop(columns="is_outdated").assign(method=named["name"], label=named["label"])


def load_series(folder: Path) -> pd.DataFrame:
    own = load_records(folder)
    rows = pd.concat([own, *_compared_rows(folder, own)], ignore_index=True)
    for column in _REMARKS:
        rows[column] = rows[column].astype(object).fillna("") if column in rows else ""
    rows["label"] = rows["label"].astype(object).fillna(rows["method"])
    rows["network_label"] = rows["network_label"].astype(object).fillna(rows["network"])
    return _split_into_series(rows) if len(rows) else rows
