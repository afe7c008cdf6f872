"""Every figure and table of a study's report, in order. Files are named by the paper's numbering."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from bidasim.report.boxplots import Band, boxplots
from bidasim.report.comparison import beyond, summary_tables
from bidasim.report.paper import claims
from bidasim.report.paper import figures as paper_figures
from bidasim.report.paper import tables as paper_tables
from bidasim.report.paper.figures import BIDAS, FOCUS
from bidasim.report.results import Results, Skip


class Item(NamedTuple):
    name: str
    title: str
    make: Callable[[Results], Figure | pd.DataFrame]
    caption: str


def _boxes(networks: str | list[str], metrics: Sequence[str], methods: Sequence[str]) -> Callable[[Results], Figure]:
    """`networks` is a list, or the contrast whose networks are meant. Users' methods join every such figure."""

    def make(results: Results) -> Figure:
        among = results.networks_with(networks) if isinstance(networks, str) else networks
        return boxplots(results, among, [Band(metric, results.with_newcomers(methods)) for metric in metrics])

    return make


def _overview(metric: str) -> Callable[[Results], Figure]:
    return lambda results: boxplots(results, list(results.networks), [Band(metric, list(results.labels))])


def _known_and_unknown(results: Results) -> Figure:
    known = results.with_variants([method.replace("bida", "known") for method in BIDAS])
    bands = [
        Band("mse_effect", known, ", known DAG"),
        Band("mse_effect", results.with_newcomers(BIDAS), ", unknown DAG"),
    ]
    return boxplots(results, results.networks_with("jsd"), bands)


def _failures(results: Results) -> pd.DataFrame:
    if len(results.ok) == len(results.records):
        raise Skip("")
    return summary_tables.failures_table(results)


def _numbered(number: str, make: Callable[[Results], Figure | pd.DataFrame], caption: str) -> Item:
    kind, label = number.split()
    return Item(f"{kind.lower()}_{label.replace('.', '')}", number, make, caption)


_MSE, _TABLES, _POSITIVE, _STRONG = ["mse_effect"], ["mse_ipt"], ["aucpr_positive"], ["aucpr_strong"]
_IDAS = ["ida_pa", "ida_o"]
_BINARY = ["bida_pa", "bida_pa_min", *_IDAS, "bestie", "ccdv"]
_RANKERS = ["bida_pa_min", "bida_rank_pa_min", *_IDAS, "arp"]
_NAIVE = ["marginal", "conditional"]
_BOXES = " Boxes show the replicates, without outliers. A very flat box is drawn as a bar at its median."
_PAIRED = " Intervals are 95% and paired by data set."

# fmt: off
CONTENTS = [
    Item("failures", "Failures", _failures, "Runs that failed or timed out. They are in no figure and no mean."),
    Item("claims", "The paper's claims", claims.claims_table,
         "A claim holds if all its paired 95% intervals lie in the expected range. It does not hold if one lies "
         "wholly outside. Otherwise, or if runs are missing, it is unclear."),
    Item("claims_evidence", "Evidence for the claims", claims.evidence_table,
         "MSEs compare by the ratio of their means, and AUC-PRs by the difference. Over several cells (a network at "
         "one N), ratios are averaged geometrically." + _PAIRED),
    Item("mse_effect", "All methods: MSE", _overview("mse_effect"), "MSE of the causal effects." + _BOXES),
    Item("aucpr_strong", "All methods: AUC-PR", _overview("aucpr_strong"), "AUC-PR for strong effects." + _BOXES),
    _numbered("Figure 1", _boxes("ate", _MSE, _BINARY), "MSE of the ATE in binary networks." + _BOXES),
    _numbered("Figure 2", _boxes(FOCUS, _MSE, BIDAS), "MSE of BIDA with each class of adjustment set." + _BOXES),
    _numbered("Figure 3", _boxes(FOCUS, _MSE, ["bida_pa_min", *_IDAS]), "MSE of BIDA and the two IDAs." + _BOXES),
    _numbered("Figure 4", _boxes(FOCUS, _POSITIVE + _STRONG, _RANKERS),
              "AUC-PR for positive effects (top) and for the strongest fifth of them (bottom)." + _BOXES),
    _numbered("Figure B.1", paper_figures.illustration,
              "Posteriors of the effects of X1, adjusted for parent sets. Densities are scaled to each panel. The "
              "height of a point at zero is the probability of no effect."),
    _numbered("Figure D.1", _boxes("ate", _MSE, [*_BINARY, "ccdv_sample"]),
              "Figure 1, with CCDV's sampled parameters too." + _BOXES),
    _numbered("Figure D.2", _boxes("ate", _STRONG, [*_BINARY, "ccdv_sample"]),
              "AUC-PR for strong effects in binary networks." + _BOXES),
    _numbered("Figure D.3", _boxes("ate", _POSITIVE, ["arp", "arp_ccdv", "arp_pc"]),
              "AUC-PR of ancestor probabilities in binary networks." + _BOXES),
    _numbered("Table D.1", paper_tables.binary_run_times,
              "Mean run times in binary networks. The structure is shared between methods. CCDV's chains count as "
              "its estimates."),
    _numbered("Figure E.1", _known_and_unknown, "MSE with each class of adjustment set, under the known DAG and an "
              "unknown one." + _BOXES),
    _numbered("Figure E.2", _boxes("jsd", _MSE, ["bida_pa", "bida_pa_min", *_IDAS, *_NAIVE]),
              "MSE of the causal effects." + _BOXES),
    _numbered("Figure E.3", _boxes("jsd", _TABLES, ["bida_pa", "bida_pa_min", *_IDAS, *_NAIVE]),
              "MSE of the intervention tables." + _BOXES),
    _numbered("Figure E.4", _boxes("jsd", _POSITIVE, _RANKERS + _NAIVE), "AUC-PR for positive effects." + _BOXES),
    _numbered("Figure E.5", _boxes("jsd", _STRONG, _RANKERS + _NAIVE), "AUC-PR for strong effects." + _BOXES),
    _numbered("Figure E.6", paper_figures.time_by_step, "BIDA's mean run time by step, given the DAGs, at N = 1000."),
    _numbered("Table E.1", paper_tables.networks_table,
              "The networks. The paper prints the ancestor rate in which each node is its own ancestor (With self)."),
    _numbered("Table E.2", paper_tables.adjustment_sets_table,
              "The sampled adjustment sets, beside the published values. Means over pairs and replicates, except "
              "for the maximum."),
    _numbered("Table E.3", paper_tables.categorical_run_times,
              "Mean run times. The structure is shared between methods."),
    Item("beyond_relative_error", "Relative error", beyond.relative_error,
         "Mean MSE relative to the paper's pipeline and to the true equivalence class." + _PAIRED),
    Item("beyond_relative", "Relative error and AUC-PR", beyond.relative_error_table,
         "MSEs as ratios of means, and AUC-PRs as differences." + _PAIRED),
    Item("beyond_ablation", "Ablation", beyond.ablation, "BIDA-plus with one choice changed at a time." + _PAIRED),
    Item("beyond_ablation_values", "Ablation values", beyond.ablation_table,
         "MSEs as ratios of means, and AUC-PRs as differences." + _PAIRED),
    Item("beyond_bestie", "Bestie against BIDA", beyond.bestie_against_bida,
         "Bestie and BIDA+pa-min share their DAGs, and differ only in inference." + _BOXES),
    Item("beyond_coverage", "Interval coverage", beyond.coverage,
         "The share of table entries whose 95% interval holds the truth, over all pairs (upper panel) and over "
         "ancestor pairs (lower panel)." + _BOXES),
    Item("beyond_coverage_values", "Coverage and width", beyond.coverage_table,
         "Mean coverage and width of 95% intervals for table entries, with Monte Carlo standard errors."),
    Item("beyond_time", "Accuracy against time", beyond.accuracy_against_time,
         "Mean MSE against mean run time. Larger points are larger sample sizes."),
    Item("summary", "Means", summary_tables.means_table,
         "Each cell's mean, its Monte Carlo standard error (SE), and the number of runs that it rests on."),
    Item("paired_differences", "Paired differences", summary_tables.paired_table,
         "Each method minus the reference, on the data sets where both succeeded." + _PAIRED),
    Item("diagnostics", "Sampler diagnostics", summary_tables.diagnostics_table,
         "Medians for each distinct DAG sample, under the first method that uses it. A single chain is compared "
         "with itself, half against half, which cannot show that it missed a mode."),
]
# fmt: on
