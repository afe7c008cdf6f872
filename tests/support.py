"""Reference data, random inputs, and the command line as a user calls it."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).parent.parent
NINE = ["asia", "sachs", "child", "insurance", "water2", "alarm", "hailfinder", "hepar2", "win95pts"]
ADJUSTMENTS = ["pa", "pa_min", "o", "o_min"]
METRICS = ["mse_effect", "mse_ipt", "aucpr_positive", "aucpr_strong"]
BIDASIM = [sys.executable, "-P", "-m", "bidasim"]


def frame_of(codes, levels, names=None):
    names = names or [f"v{k}" for k in range(len(levels))]
    return pd.DataFrame({n: pd.Categorical.from_codes(c, range(r)) for n, c, r in zip(names, codes.T, levels)})


def table_of(names, counts):
    """A row for each case, from {row: how many}."""
    return pd.DataFrame([row for row, count in counts.items() for _ in range(count)], columns=names)


def reference(name):
    """The stored arrays, and their data as a DataFrame if they have some."""
    arrays = dict(np.load(ROOT / "tests" / "reference" / f"{name}.npz"))
    return arrays, frame_of(arrays["data"], arrays["levels"], arrays["names"].tolist()) if "data" in arrays else None


def assert_tables_match(ipts, padded, tolerance):
    variables = ipts.variables
    for i, j in np.argwhere(~np.eye(len(variables.names), dtype=bool)):
        (top, bottom), (left, right) = variables.offsets[i : i + 2], variables.offsets[j : j + 2]
        gap = ipts.blocks[top:bottom, left:right] - padded[i, j, : bottom - top, : right - left]
        assert np.abs(gap).max() < tolerance, (i, j)


def random_dag(nodes, density, rng):
    position = rng.permutation(nodes)
    return (position[:, None] < position) & (rng.random((nodes, nodes)) < density)


def random_network(nodes, seed, density=0.5, most_states=3, concentration=1.0):
    from bidasim import Network

    rng = np.random.default_rng(seed)
    parents = [np.flatnonzero(column).tolist() for column in random_dag(nodes, density, rng).T]
    levels = rng.integers(2, most_states + 1, nodes)
    tables = [rng.dirichlet(np.full(r, concentration), tuple(levels[own])) for r, own in zip(levels, parents)]
    return Network([f"v{k}" for k in range(nodes)], [list(range(r)) for r in levels], parents, tables)


def bidasim(*arguments, cwd, expect=0, **options):
    done = subprocess.run([*BIDASIM, *map(str, arguments)], cwd=cwd, capture_output=True, text=True, **options)
    assert done.returncode == expect, done.stdout + done.stderr
    return done


def metrics_of(folder):
    records = pd.read_parquet(Path(folder) / "records.parquet")
    return records.set_index(["network", "sample_size", "replicate", "method"]).sort_index()[METRICS]


def add_methods(folder, source, configs, module="mine"):
    """Write a user's module, and a config for each entry of {name: further YAML}."""
    (folder / "conf" / "method").mkdir(parents=True, exist_ok=True)
    (folder / f"{module}.py").write_text("import numpy as np\nfrom bidasim import *\n" + source)
    for name, rest in configs.items():
        (folder / "conf" / "method" / f"{name}.yaml").write_text(f"_target_: {module}.{name}\n{rest}\n")


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def forget_modules_in(folder):
    start = str(folder)
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(start):
            del sys.modules[name]
