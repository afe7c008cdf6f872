"""`bidasim estimate` on experimental rows and missing cells."""

import numpy as np
import pandas as pd
import pytest

from bidasim import load_network
from bidasim.cli.main import main


@pytest.fixture
def estimate(tmp_path, capsys):
    """A trial of `drug`, which raises `level`, which raises `cure`. Some rows set `level`, and some cells are blank."""
    rng, size = np.random.default_rng(1), 900
    drug, is_set = rng.random(size) < 0.5, np.arange(size) % 3 == 0
    level = np.where(is_set, rng.random(size) < 0.5, drug ^ (rng.random(size) < 0.1))
    frame = pd.DataFrame({"drug": drug, "level": level, "cure": level ^ (rng.random(size) < 0.1)}).astype(int)
    frame = frame.mask(rng.random(frame.shape) < 0.1).assign(target=np.where(is_set, "level", ""))
    frame.dropna(how="all", subset=["drug", "level", "cure"]).to_csv(tmp_path / "data.csv", index=False)

    def run(flags):
        given = [str(tmp_path / "data.csv"), "--out", str(tmp_path / "out"), "--draws", "100", "--threads", "1"]
        return main(["estimate", *given, *flags.split()]), "".join(capsys.readouterr())

    return run


def test_experiments_and_blanks_give_the_true_effects(estimate, tmp_path):
    status, printed = estimate("--intervened target --randomised drug --missing impute --contrast ate")
    assert status == 0, printed
    effects = pd.read_csv(tmp_path / "out/effects.csv", index_col=["cause", "effect"])["mean"]
    true = {("drug", "level"): 0.8, ("level", "cure"): 0.8, ("drug", "cure"): 0.64}
    assert effects.to_dict() == pytest.approx(dict.fromkeys(effects.index, 0) | true, abs=0.08)
    report = (tmp_path / "out/report.html").read_text()
    assert all(told in report for told in ("rows are experiments", "will be imputed", "Randomised"))
    assert load_network(tmp_path / "out/fitted.bif").true_effects("ate").loc["drug", "level"] > 0.7


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--intervened target", "Pass --missing impute"),
        ("", "--intervened target"),
        ("--intervened targets", "Did you mean 'target'"),
        ("--intervened target --missing drop --adjustment pa", "is wrong on experimental rows"),
        ("--drop target --missing impute --method bida_plus", "cannot impute"),
        ("--drop target --missing drop --randomised drugs", "Did you mean 'drug'"),
        ("--drop target --missing drop --completions 10", "belongs to --missing impute"),
    ],
)
def test_what_cannot_be_done_stops_before_any_output(estimate, tmp_path, flags, message):
    status, printed = estimate(flags)
    assert status == 2 and message in printed and not (tmp_path / "out").exists()
