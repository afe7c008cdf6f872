"""Table E.2's numbers of unique sets, in the DAGs of our partition sampler and of BiDAG, on the study's own data sets.

Usage: python -m benchmarks.unique_sets [NETWORK [SAMPLE_SIZE [REPLICATES]]]
"""

import sys

import pandas as pd

from benchmarks import peers
from benchmarks.measuring import show
from bidasim import bida
from bidasim.graph.adjustment import ADJUSTMENTS
from bidasim.study.evaluation import evaluate
from bidasim.study.plan.config import compose_jobs
from bidasim.study.plan.planning import plan_studies
from bidasim.study.problems import make_problem


def main(network: str = "alarm", sample_size: str = "3000", replicates: str = "30") -> None:
    methods = ",".join(f"bida_{kind}" for kind in ADJUSTMENTS)
    grid = [
        f"networks=[{network}]",
        f"sample_sizes=[{sample_size}]",
        f"replicates={replicates}",
        f"methods=[{methods}]",
    ]
    [study] = plan_studies(compose_jobs(["experiment=categorical", *grid]))
    ours, theirs = [], []
    for replicate in study.plan.data_sets():
        problem, graphs = make_problem(replicate, study.networks[network]), {}
        results = [evaluate(problem, method, False, graphs)[0] for method in study.plan.methods]
        ours.append([result["sets_unique"] for result in results])
        if peers.has_r_package("BiDAG"):
            dags = peers.bidag(problem.data.to_frame(), range(replicate.number, replicate.number + 1))[1]
            theirs.append([bida(problem.data, dags, kind).set_statistics()["sets_unique"] for kind in ADJUSTMENTS])
    frames = {"bidasim": pd.DataFrame(ours, columns=ADJUSTMENTS)}
    if theirs:
        frames["BiDAG, same data"] = pd.DataFrame(theirs, columns=ADJUSTMENTS)
        frames["paired difference"] = frames["bidasim"] - frames["BiDAG, same data"]
    show(
        [
            {"DAGs": name, **{kind: f"{own[kind].mean():.2f} ({own[kind].sem():.2f})" for kind in ADJUSTMENTS}}
            for name, own in frames.items()
        ]
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
