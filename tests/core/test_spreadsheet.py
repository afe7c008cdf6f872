import numpy as np
import pandas as pd

from bidasim.core.spreadsheet import to_csv


def test_numbers_and_harmless_text_are_written_as_pandas_writes_them():
    rng = np.random.default_rng(1)
    numbers = np.append(rng.normal(size=300) * 10.0 ** rng.integers(-20, 20, 300), [np.nan, np.inf, -0.0, 1e16, 1e-4])
    mixed = np.resize(np.array(["a", 1, True, None, 2.5, "-3"], object), len(numbers))
    frame = pd.DataFrame({"double": numbers, "single": numbers.astype(np.float32), "mixed": mixed})
    for options in ({}, {"float_format": "%.6g"}):
        assert to_csv(frame, **options) == frame.to_csv(index=False, lineterminator="\n", **options)
