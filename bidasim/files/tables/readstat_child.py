"""The program that `statistical` runs to read one file with pyreadstat. It imports nothing of bidasim, to start fast.

It writes pickles: the schema, and after reading which columns are wanted, a list of coded columns for each chunk and
then None. A text in place of any of these is an error.
"""

import contextlib
import pickle
import sys
import warnings
from typing import IO, Any

_CHUNK_CELLS = 4_000_000
_MOST_MEMORY = 3 * 2**30


def _limit_resources() -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not on every system, or already lower
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        if soft == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, hard))


def _coded(cells: Any) -> tuple[Any, list[Any]]:
    import numpy as np

    position: dict[Any, int] = {}
    codes = [-1 if cell is None or cell != cell else position.setdefault(cell, len(position)) for cell in cells]
    return np.array(codes, np.min_scalar_type(-len(position) - 1)), list(position)


def serve(requests: IO[bytes], send: Any) -> None:
    import pyreadstat

    function, path, options = pickle.load(requests)
    read = getattr(pyreadstat, function)
    schema = read(path, metadataonly=True, output_format="dict", **options)[1]
    fields = ("column_names", "number_rows", "variable_value_labels", "missing_ranges", "readstat_variable_types")
    send({field: getattr(schema, field) for field in fields})
    names = pickle.load(requests)
    start, step = 0, _CHUNK_CELLS // len(names)
    while schema.number_rows is None or not 0 <= schema.number_rows <= start:
        chunk = read(path, usecols=names, row_offset=start, row_limit=step, output_format="dict", **options)[0]
        send([_coded(chunk[name]) for name in names])
        if len(chunk[names[0]]) < step:
            break
        start += step
    send(None)


def main() -> None:
    def send(message: Any) -> None:
        pickle.dump(message, sys.stdout.buffer)
        sys.stdout.buffer.flush()

    _limit_resources()
    warnings.simplefilter("ignore")
    try:
        serve(sys.stdin.buffer, send)
    except Exception as error:
        send(str(error) or type(error).__name__)


if __name__ == "__main__":
    main()
