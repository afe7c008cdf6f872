"""`bidasim report`, and the leaderboard on the console."""

import shutil
import sys
from argparse import Namespace
from pathlib import Path

import pandas as pd

from bidasim.cli.console import say, show_table
from bidasim.report import headline
from bidasim.report.comparison import leaderboard_text
from bidasim.report.comparison.leaderboard import leaderboard
from bidasim.report.results import Results

_LOG_WIDTH = 160
_COLUMN_GAP = 3


def _column_groups(table: pd.DataFrame, width: int) -> list[list[str]]:
    """Split a table that is too wide into several, each of which names the methods."""
    needs = {name: min(max(map(len, [*name.split(), *table[name]])), width // 3) + _COLUMN_GAP for name in table}
    groups = [[name for name in table if name in leaderboard_text.TEXT_COLUMNS]]
    for position, name in enumerate(table.columns.drop(groups[0])):
        if position and sum(needs[own] for own in [*groups[-1], name]) > width:
            groups.append(["Method"])
        groups[-1].append(name)
    return groups


def show_leaderboard(folder: Path, baseline: str | None = None) -> None:
    """Print the report's leaderboard. It draws nothing, so it need not wait for matplotlib."""
    results = Results(folder, baseline)
    if results.records.empty:
        return
    board = leaderboard(results)
    table = leaderboard_text.shown(board)
    say(headline.title(results))
    for group in _column_groups(table, shutil.get_terminal_size().columns if sys.stdout.isatty() else _LOG_WIDTH):
        headers = [name.replace(" ", "\n") for name in group]
        show_table(headers, table[group].to_numpy().tolist(), len(set(group) & set(leaderboard_text.TEXT_COLUMNS)))
    for note in leaderboard_text.notes(results, board):
        say(note)
    for warning in headline.warnings(results) + leaderboard_text.cautions(results, board):
        say(f"Note: {warning}")


def write_and_announce(folder: Path, baseline: str | None = None, short: bool | None = None) -> None:
    from bidasim.report.study_report import write_report

    made, skipped = write_report(folder, baseline, short)
    if skipped:
        say(f"The records do not allow: {', '.join(skipped)}.")
    say(f"Wrote {len(made)} figures and tables. Report: {folder / 'report.html'}")


def main(options: Namespace) -> int:
    show_leaderboard(options.folder, options.baseline)
    write_and_announce(options.folder, options.baseline, options.short)
    return 0
