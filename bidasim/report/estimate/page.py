"""The files that `bidasim estimate` writes."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bidasim.core.errors import shortlist
from bidasim.core.paths import write_atomically
from bidasim.core.spreadsheet import to_csv
from bidasim.effects.differences import Reference, reference_positions
from bidasim.effects.if_effect import tables_if_effect
from bidasim.effects.posterior import Names, Posterior
from bidasim.network.contrasts import Contrast
from bidasim.network.ipts import long_tables
from bidasim.report.estimate import figures, wording
from bidasim.report.estimate.exports import write_exports
from bidasim.report.estimate.outputs import BIF, OUTPUTS, with_named_states
from bidasim.report.estimate.sentences import Answer, Findings, Narrator
from bidasim.report.estimate.table_figure import table_figure
from bidasim.report.pages import write_page
from bidasim.report.style import data_url, house_style, render

_TOLD, _LISTED, _PLOTTED, _LISTED_DIFFERENCES = 5, 20, 9, 200
_COLUMNS = ["mean", "lower", "upper", "prob_nonzero", "mean_if_effect", "adjusted_for", "passes_through"]
_MEANINGS = {
    "jsd": (
        "Effect (Jensen-Shannon divergence, nats)",
        "An effect is the Jensen-Shannon divergence between the distributions that the outcome takes when the cause is "
        "set to each of its states. It is 0 for no effect, and at most 0.69 for a cause with two states.",
    ),
    "ate": (
        "Average treatment effect",
        "An effect is the change in the probability of the outcome's second state when the cause is set to its second "
        "state instead of its first. Each label names these states.",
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
    reference: Reference = None


class Written(NamedTuple):
    """What the console shows of a report. `unit` names the contrast of the `summary`."""

    summary: pd.DataFrame
    unit: str
    findings: Findings
    files: list[str]


def _verdict(diagnostics: dict[str, Any]) -> str:
    if diagnostics.get("sampler") == "exact":
        return (
            "The DAGs are independent draws from the exact posterior. The gaps, between two halves of them, are chance."
        )
    if np.isnan(diagnostics.get("r_hat", np.nan)):
        return "There are too few draws to judge the sampler."
    return diagnostics["warning"] or "The chains agree as well as chance allows."


def _write_tables(folder: Path, posterior: Posterior, question: Question, **tables: pd.DataFrame) -> None:
    lower, upper = posterior.ipt_intervals(0.95, question.causes, question.effects)
    ipts = long_tables(
        posterior.data, {"mean": posterior.mean_ipts().blocks, "lower": lower.blocks, "upper": upper.blocks}
    )
    edges = posterior.dags.edge_probabilities().stack().rename_axis(["parent", "child"]).reset_index(name="probability")
    edges = edges[edges["probability"] > 0].sort_values("probability", ascending=False, kind="stable")
    for name, table in (tables | {"ipts": ipts, "edges": edges}).items():
        write_atomically(folder / f"{name}.csv", to_csv(table).encode())


def _table_image(posterior: Posterior, answer: Answer, reference: Reference) -> str:
    data, row = posterior.data, answer.difference
    cause, effect = data.index(answer.cause), data.index(answer.effect)
    tables = tables_if_effect(posterior.sample_ipt(answer.cause, answer.effect), row.prob_nonzero)
    marked = reference_positions(data, reference)[cause], data.states[effect].index(row.effect_state)
    return data_url(render(table_figure(data, cause, effect, tables, *marked), "png"))


def _worded_differences(differences: pd.DataFrame, answer: Answer) -> pd.DataFrame:
    """A pair's rows as readers see them."""
    worded = []
    own = differences[(differences["cause"] == answer.cause) & (differences["effect"] == answer.effect)]
    for row in own[:_LISTED_DIFFERENCES].itertuples():
        change = row.difference_if_effect, row.difference_lower_if_effect, row.difference_upper_if_effect
        ratio = row.ratio_if_effect, row.ratio_lower_if_effect, row.ratio_upper_if_effect
        decimals = max(wording.decimals_for(*change), 1)
        worded.append(
            {
                "Set to": str(row.cause_state),
                "Rather than": str(row.reference_state),
                "Outcome": f"{row.effect} = {row.effect_state}",
                "Risk": wording.percent(row.risk_if_effect, decimals),
                "Reference risk": wording.percent(row.reference_risk_if_effect, decimals),
                "Difference, points": "{} ({} to {})".format(*(wording.points(x, decimals, "+") for x in change)),
                "Risk ratio": "{} ({} to {})".format(*map(wording.ratio, ratio)),
            }
        )
    return pd.DataFrame(worded)


def write_estimate(folder: Path, posterior: Posterior, question: Question, notices: list[str]) -> Written:
    """Write the tables, the graph files and report.html."""
    data, dags, contrast = posterior.data, posterior.dags, question.contrast
    summary = posterior.summary(contrast, question.causes, question.effects)
    differences = posterior.differences(question.causes, question.effects, question.reference)
    _write_tables(folder, posterior, question, effects=summary, differences=differences)
    renamed = write_exports(folder, posterior)
    narrator = Narrator(
        posterior, differences, question.reference, "forbid" if "tiers" in question.dag_settings else "tiers"
    )
    findings = narrator.findings(summary, _TOLD, every_pair_was_asked=bool(question.causes and question.effects))
    name = getattr(contrast, "__name__", str(contrast))
    own = (
        f"Effect ({name})",
        f"An effect is your function {name} of the intervention table, whose states are in the order shown.",
    )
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
        details = [
            answer.difference
            and (_table_image(posterior, answer, question.reference), _worded_differences(differences, answer))
            for answer in findings.answers
        ]
    settings = {f"DAG {key}": value for key, value in question.dag_settings.items()}
    settings |= {"contrast": name, "adjustment": posterior.adjustment, "draws": posterior.draws, "seed": posterior.seed}
    write_page(
        folder / "report.html",
        "estimate.html",
        title=f"Causal effects in {question.source}",
        rows=data.size,
        counted=data.weights is not None,
        experiments=data.intervened is not None,
        findings=findings,
        answers=list(zip(findings.answers, details)),
        most_differences=_LISTED_DIFFERENCES,
        parent_sets=posterior.adjustment == "pa",
        renamed=renamed,
        meaning=meaning,
        notices=notices,
        known_dag=not dags.diagnostics,
        images=images,
        least_edge=figures.LEAST_EDGE,
        strongest=with_named_states(summary[:_LISTED])[["cause", "effect", *_COLUMNS]].round(4),
        verdict=_verdict(dags.diagnostics),
        diagnostics=pd.DataFrame(
            {"Diagnostic": _DIAGNOSTICS.values(), "Value": map(dags.diagnostics.get, _DIAGNOSTICS)}
        ),
        settings=pd.DataFrame({"Setting": list(settings), "Value": [str(value) for value in settings.values()]}),
        variables=pd.DataFrame({"Variable": data.names, "States": [shortlist(states, 20) for states in data.states]}),
    )
    return Written(summary, unit, findings, [name for name in OUTPUTS if name != BIF or renamed is not None])
