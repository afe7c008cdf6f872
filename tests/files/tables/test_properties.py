"""Random tables come back from every format, and a damaged file gives a table or an InputError."""

import contextlib
import io
import os
import zipfile

import numpy as np
import pandas as pd
import pytest

from bidasim import InputError, read_table
from tests.files.tables.writers import KEEP_ORDER, NATIVE, WRITERS

# Raise it for a longer search.
EFFORT = int(os.environ.get("BIDASIM_TEST_EFFORT", "1"))
LABELS = ["yes", "no", "(0,5]", "a;b", "it's", 'the "best"', "50%", "süß", "低", "x|y", "{a}", "c:\\d", "None"]
LABELS += ["01", "001", "250.1", "250.10", "0E1"]


def random_table(seed):
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(40, 70), {}
    for k in range(rng.integers(2, 6)):
        # A word in each column, since text formats do not say that 250.1 is text.
        states = rng.permutation(["other", *rng.choice(LABELS, rng.integers(1, 5), replace=False)]).tolist()
        codes = rng.permutation(np.arange(rows) % len(states))
        codes[rng.integers(1, rows, 2 * (k > 0))] = -1
        columns[f"v{k}"] = pd.Categorical.from_codes(codes, pd.Index(states, dtype=object))
    return pd.DataFrame(columns)


@pytest.mark.parametrize("form", WRITERS)
def test_a_table_comes_back(tmp_path, form):
    for seed in range((2 if form in NATIVE else 8) * EFFORT):
        frame = random_table(seed)
        WRITERS[form](frame, tmp_path / "table.xlsx")
        table = read_table(tmp_path / "table.xlsx", missing="state")
        assert list(table) == list(frame)
        assert table.to_numpy().tolist() == frame.astype(object).fillna("(missing)").to_numpy().tolist(), seed
        for name in frame if form in KEEP_ORDER else ():
            assert [s for s in table[name].cat.categories if s != "(missing)"] == frame[name].cat.categories.tolist()


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.integers(1, 4)):
        at, length = rng.integers(len(content) + 1), rng.integers(1, 40)
        match rng.integers(6):
            case 0:
                del content[at:]
            case 1:
                del content[at : at + length]
            case 2:
                content[at:at] = content[rng.integers(at + 1) :][:length]
            case 3:
                content[at : at + 4] = [b"\xff\xff\xff\x7f", b"\x7f\xff\xff\xff", b"\xff" * 4, bytes(4)][length % 4]
            case 4:
                content[at : at + 1] = bytes([rng.choice(list(b"\"',;\n\t {}%@?\\0 9-"))])
            case _:
                content[at : at + 1] = rng.bytes(1)
    return bytes(content)


def damaged_inside(content, rng):
    """Damage one part of a zip archive, past its checksums."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(result, "w") as target:
        chosen = rng.choice([name for name in source.namelist() if name.startswith("xl/") and "theme" not in name])
        for name in source.namelist():
            target.writestr(name, damaged(source.read(name), rng) if name == chosen else source.read(name))
    return result.getvalue()


@pytest.mark.parametrize("form", WRITERS)
def test_a_damaged_file_gives_a_table_or_an_input_error(tmp_path, form):
    path, rng = tmp_path / "table.xlsx", np.random.default_rng(1)
    WRITERS[form](random_table(3), path)
    whole = path.read_bytes()
    for turn in range((4 if form in NATIVE else 30) * EFFORT):
        path.write_bytes((damaged_inside if form == "xlsx" and turn % 2 else damaged)(whole, rng))
        with contextlib.suppress(InputError):
            table = read_table(path, missing="state")
            assert min(table.shape) >= 2 and not table.isna().any(axis=None)
