import pandas as pd
import pytest

from bidasim.core.paths import atomic_path, file_name
from bidasim.core.spreadsheet import to_csv


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (tmp_path / "file").write_text("old")
    with pytest.raises(OSError), atomic_path(tmp_path / "file") as scratch:
        scratch.write_text("half")
        raise OSError
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_file_names_are_harmless_and_distinct():
    names = [file_name(text) for text in ("../x", "..\\x", "_x", "..", "", "a" * 300, "a" * 301)]
    assert len(set(names)) == len(names)
    assert all(name and len(name) < 80 and not set(name) & set("./\\") for name in names)


def test_formulas_stay_text_and_numbers_stay_numbers():
    frame = pd.DataFrame({"=h": ["=1+1", "-1.5", "@a", "-x"], "n": [-1, 2, 3, 4]})
    assert to_csv(frame) == "'=h,n\n'=1+1,-1\n-1.5,2\n'@a,3\n'-x,4\n"
