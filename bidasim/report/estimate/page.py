"""The files that `bidasim estimate` writes."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bidasim.core.errors import shortlist
from bidasim.core.paths import write_atomically
from bidasim.core.spreadsheet import to_csv
from bidasim.effects.posterior import Names, Posterior
from bidasim.network.contrasts import Contrast
from bidasim.network.ipts import long_tables
from bidasim.report.estimate import figures
from bidasim.report.pages import write_page
from bidasim.report.style import data_url, house_style, render

_LISTED, _PLOTTED = 20, 9
_MEANINGS = {
    "jsd": (
        "Effect (Jensen-Shannon divergence, nats)",
        "An effect is the Jensen-Shannon divergence between the distributions that the outcome takes when the cause is "
        "set to each of its states. It is 0 for no effect, and at most 0.69 for a cause with two states.",
    ),
    "ate": (
        "Average treatment effect",
        "An effect is the change in the probability of the outcome's second state when the cause is set to its second "
        "state instead of its first. The states are listed at the end.",
    ),
}
_DIAGNOSTICS = {
    "edge_gap": "Largest gap between chains in an edge's probability",
    "ancestor_gap": "Largest gap between chains in an ancestor probability",
    "r_hat": "R-hat of the log score (near 1 is good)",
    "effective_sample_size": "Effective sample size of the log score",
}


class Question(NamedTuple):
    """What was asked. `dag_settings` is empty when the DAG was given."""

    source: str
    contrast: Contrast
    causes: Names
    effects: Names
    dag_settings: dict[str, Any]


def _verdict(diagnostics: dict[str, Any]) -> str:
    if diagnostics.get("sampler") == "exact":
        return (
            "The DAGs are independent draws from the exact posterior. The gaps, between two halves of them, are chance."
        )
    if np.isnan(diagnostics.get("r_hat", np.nan)):
        return "There are too few draws to judge the sampler."
    return diagnostics["warning"] or "The chains agree as well as chance allows."


def _write_tables(folder: Path, posterior: Posterior, question: Question, summary: pd.DataFrame) -> None:
    lower, upper = posterior.ipt_intervals(0.95, question.causes, question.effects)
    ipts = long_tables(
        posterior.data, {"mean": posterior.mean_ipts().blocks, "lower": lower.blocks, "upper": upper.blocks}
    )
    edges = posterior.dags.edge_probabilities().stack().rename_axis(["parent", "child"]).reset_index(name="probability")
    edges = edges[edges["probability"] > 0].sort_values("probability", ascending=False, kind="stable")
    for name, table in (("effects", summary), ("ipts", ipts), ("edges", edges)):
        write_atomically(folder / f"{name}.csv", to_csv(table).encode())


def write_estimate(folder: Path, posterior: Posterior, question: Question, notices: list[str]) -> pd.DataFrame:
    """Write the tables and report.html, and return the summary."""
    data, dags, contrast = posterior.data, posterior.dags, question.contrast
    summary = posterior.summary(contrast, question.causes, question.effects)
    _write_tables(folder, posterior, question, summary)
    name = getattr(contrast, "__name__", str(contrast))
    own = f"Effect ({name})", f"An effect is your function {name} of the intervention table."
    unit, meaning = own if callable(contrast) else _MEANINGS[contrast]
    top = summary[:_PLOTTED]
    with house_style():
        draws = [posterior.sample_effect(row.cause, row.effect, contrast) for row in top.itertuples()]
        drawn = {
            "ranking": figures.ranking_figure(summary[:_LISTED], unit),
            "heat_map": figures.heat_map(summary, data.names, unit),
            "graph": figures.graph_figure(dags.edge_probabilities().to_numpy(), data.names),
            "posteriors": figures.posteriors_figure(top, draws, unit),
        }
        if dags.diagnostics:
            below_best = np.concatenate([own.log_scores - own.log_scores.max() for own in dags.by_score().values()])
            drawn["trace"] = figures.trace_figure(below_best, dags.diagnostics["chains"])
        images = {key: data_url(render(figure, "png")) for key, figure in drawn.items()}
    settings = {f"DAG {key}": value for key, value in question.dag_settings.items()}
    settings |= {"contrast": name, "adjustment": posterior.adjustment, "draws": posterior.draws, "seed": posterior.seed}
    write_page(
        folder / "report.html",
        "estimate.html",
        title=f"Causal effects in {question.source}",
        rows=data.size,
        counted=data.weights is not None,
        meaning=meaning,
        notices=notices,
        known_dag=not dags.diagnostics,
        images=images,
        least_edge=figures.LEAST_EDGE,
        strongest=summary[:_LISTED].round(4),
        verdict=_verdict(dags.diagnostics),
        diagnostics=pd.DataFrame(
            {"Diagnostic": _DIAGNOSTICS.values(), "Value": map(dags.diagnostics.get, _DIAGNOSTICS)}
        ),
        settings=pd.DataFrame({"Setting": list(settings), "Value": [str(value) for value in settings.values()]}),
        variables=pd.DataFrame({"Variable": data.names, "States": [shortlist(states, 20) for states in data.states]}),
    )
    return summary
