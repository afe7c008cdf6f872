"""The leaderboard in words: the same cells and notes for the page and the console."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bidasim.core.errors import shortlist
from bidasim.report.comparison.leaderboard import SURE
from bidasim.report.results import Results

TEXT_COLUMNS = ["Network", "N", "Rank", "Scenario", "Method"]
_EXPLANATIONS = {
    "Won-lost": "Won-lost counts networks by their MSE, and a failure or time-out loses its network.",
    "AUC-PR": "AUC-PR is for strong effects, with the gain over the baseline in brackets.",
    "Brier": "Brier scores ancestor probabilities, with the ratio to the baseline in brackets.",
    "Sure real": f"Sure real is the share of real ancestors among the pairs given {SURE} or more (their number).",
    "Effects covered": "Effects covered is the coverage of the effects' 95% intervals, on ancestor pairs.",
    "Tables covered": "Tables covered is the coverage of the table entries' 95% intervals, on ancestor pairs.",
    "Seconds": "Seconds are typical of one data set, with the ratio to the baseline in brackets.",
}


def _digits(value: float) -> str:
    """Three significant digits, with no exponent for ordinary sizes."""
    return f"{value:.0f}" if 99.95 <= value < 1e6 else f"{value:#.3g}"


def number_texts(values: pd.Series, form: str = "") -> pd.Series:
    texts = ["" if np.isnan(value) else format(value, form) if form else _digits(value) for value in values.tolist()]
    return pd.Series(texts, values.index, object)


def joined(first: pd.Series, between: str, second: pd.Series, after: str = "") -> pd.Series:
    return first.where((first == "") | (second == ""), first + between + second + after)


def described(row: Mapping[str, Any]) -> str:
    """A method's label, with where its rows come from and what was done to its data."""
    label, source, fallback = row["label"], row.get("compared_from"), row.get("fallback")
    origin = f", from {source}" if source and f"(from {source})" not in label else ""
    return label + origin + (f" [{fallback}]" if fallback else "")


def shown(board: pd.DataFrame) -> pd.DataFrame:
    """The main columns of a leaderboard as text. Those that would be empty are left out."""

    def column(name: str, form: str = "") -> pd.Series:
        return number_texts(board[name] if name in board else pd.Series(np.nan, board.index), form)

    cells = {
        "Network": board.get("network", ""),
        "N": column("sample_size", ".0f"),
        "Rank": column("rank", ".0f"),
        "Method": [described(row) for row in board.to_dict("records")],
        "MSE ratio": column("mse_ratio"),
        "95% interval": joined(column("mse_ratio_lower"), " to ", column("mse_ratio_upper")).mask(
            board["method"] == board.get("baseline"), "baseline"
        ),
        "Won-lost": joined(column("wins", ".0f"), "-", column("losses", ".0f")),
        "AUC-PR": joined(column("aucpr_strong", ".2f"), " (", column("aucpr_strong_gain", "+z.2f"), ")"),
        "Brier": joined(column("brier", ".3f"), " (", column("brier_ratio", ".2f"), ")"),
        "Sure real": joined(column("sure_real", ".3f"), " (", column("sure_pairs", ".0f"), ")"),
        "Effects covered": column("effect_coverage", ".3f"),
        "Tables covered": column("table_coverage", ".3f"),
        "Seconds": joined(column("seconds"), " (", column("time_ratio"), ")"),
        "Pairs": column("pairs", ".0f"),
        "Failed": column("failed", ".0f"),
        "Timed out": column("timed_out", ".0f"),
    }
    table = pd.DataFrame(cells)
    return table.loc[:, (table != "").any()]


def _about_ratios(results: Results, board: pd.DataFrame) -> list[str]:
    if board["mse_ratio"].isna().all():
        return ["No method has an MSE, so none is ranked."]
    notes = [
        f"MSE ratio is a geometric mean over networks, relative to {results.labels[str(results.baseline)]}. All "
        "measures use only the data sets on which both the method and that baseline succeeded (Pairs)."
    ]
    rivals = board[board["mse_ratio"].notna() & (board["method"] != results.baseline)]
    if (rivals["networks"] > 1).any():
        notes.append("The interval counts the spread between networks.")
    if len(alone := rivals.loc[rivals["networks"] == 1, "label"]):
        notes.append(
            f"With one network the interval counts only its replicates, and holds for no other: {shortlist(alone)}."
        )
    if len(extreme := rivals.loc[rivals["mse_ratio"].isin([0, np.inf]), "label"]):
        notes.append(f"An MSE of exactly 0 on some network decides the ratio of {shortlist(extreme)}.")
    return [" ".join(notes)]


def cautions(results: Results, board: pd.DataFrame) -> list[str]:
    """What could make a method look better than it is."""
    found = []
    if results.lacks_wanted_baseline and results.baseline is not None:
        found.append(
            f"The baseline {results.wanted_baseline} has no run with an MSE, so {results.labels[results.baseline]} "
            "takes its place."
        )
    broken = board[board["failed"] + board["timed_out"] > 0]
    if len(broken):
        counts = [f"{row.label} ({row.failed + row.timed_out} of {row.runs})" for row in broken.itertuples()]
        found.append(
            f"Runs failed or timed out: {', '.join(counts)}. The measures and times leave those data sets out, and "
            "may flatter these methods."
        )
    if results.baseline is not None and (unpaired := len(results.ok) - board["pairs"].sum()):
        found.append(f"The baseline has no result beside {unpaired} runs of other methods, which are left out.")
    if len(partial := board.loc[board["rank"].isna() & board["mse_ratio"].notna(), "label"]):
        found.append(
            f"Not ranked, for lack of a result on some of the baseline's data sets: {', '.join(partial)}. Compare "
            "such a row with the baseline alone."
        )
    return found


def notes(results: Results, board: pd.DataFrame) -> list[str]:
    """How to read the columns."""
    columns = shown(board).columns
    explained = " ".join(text for name, text in _EXPLANATIONS.items() if name in columns)
    if (board["fallback"] != "").any():
        explained += " Square brackets say what was done to data that a method cannot take as they are."
    return [*_about_ratios(results, board), *([explained.strip()] if explained else [])]
