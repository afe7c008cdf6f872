"""Write a study's figures, tables and report.html from its records."""

from pathlib import Path
from typing import Any

import pandas as pd

from bidasim.core.paths import write_atomically
from bidasim.report import headline
from bidasim.report.comparison.leaderboard import leaderboard
from bidasim.report.comparison.leaderboard_text import TEXT_COLUMNS, cautions
from bidasim.report.contents import ANSWER, DECAY, DETAILS, SECTIONS
from bidasim.report.items import Item
from bidasim.report.pages import write_page
from bidasim.report.paper.contents import paper_networks
from bidasim.report.results import Results, Skip
from bidasim.report.style import data_url, house_style, render
from bidasim.report.tables import write_table

# A longer table would slow the page down. Its files hold every row.
_MOST_PAGE_ROWS = 1500
_PIXELS_AN_INCH = 135


def _write_item(item: Item, results: Results, short: bool) -> dict[str, Any]:
    """Write the item's files, and return what the page shows of it. A short report's page links to its images."""
    if short and not item.telling(results):
        raise Skip("")
    entry: dict[str, Any] = {
        "name": item.name,
        "title": item.title,
        "caption": item.caption,
        "image": None,
        "notes": [],
    }
    with house_style():
        made = item.make(results)
        if not isinstance(made, pd.DataFrame):
            images = {kind: render(made, kind) for kind in ("png", "pdf")}
            for kind, content in images.items():
                write_atomically(results.folder / "figures" / f"{item.name}.{kind}", content)
            image = f"figures/{item.name}.png" if short else data_url(images["png"])
            return entry | {"image": image, "width": round(_PIXELS_AN_INCH * made.get_figwidth())}
    shown, notes = item.shown(made), item.notes(results, made)
    write_table(results.folder / "tables", item.name, made, shown)
    if len(shown) > _MOST_PAGE_ROWS:
        notes.append(f"These are the first {_MOST_PAGE_ROWS} of {len(shown)} rows. All are in tables/{item.name}.csv.")
    numbers = [name not in TEXT_COLUMNS for name in shown] if shown is not made else None
    return entry | {"table": shown[:_MOST_PAGE_ROWS], "numbers": numbers, "notes": notes}


def write_report(
    folder: Path, baseline: str | None = None, short: bool | None = None
) -> tuple[list[str], dict[str, str]]:
    """Return the titles of what was made, and of what was skipped with the reasons.

    `short` is by default the study's `short_report`.
    """
    results, skipped = Results(folder, baseline), {}
    short = bool(results.config.get("short_report")) if short is None else short
    sections: dict[str, list[dict[str, Any]]] = {}
    # Only a sweep on the paper's networks can be said to lack a figure of the paper, or of the study that extends it.
    is_on_paper = not short and 0 < len(paper_networks(results)) == len(results.networks)
    for section, items in SECTIONS.items():
        for item in items:
            try:
                entry = _write_item(item, results, short)
            except Skip as reason:
                if str(reason) and (is_on_paper or item in ANSWER + DECAY + DETAILS):
                    skipped[item.title] = str(reason)
                # An earlier report's file would pass for a result of these records.
                for stale in [*folder.glob(f"figures/{item.name}.*"), *folder.glob(f"tables/{item.name}.*")]:
                    stale.unlink()
            else:
                sections.setdefault(section, []).append(entry)
    write_page(
        folder / "report.html",
        "study.html",
        title=headline.title(results),
        description=headline.description(results),
        warnings=headline.warnings(results),
        cautions=cautions(results, leaderboard(results)) if len(results.records) else [],
        sections=sections,
        skipped=skipped,
        short=short,
    )
    return [entry["title"] for entries in sections.values() for entry in entries], skipped
