"""`bidasim run`"""

import signal
import sys
from argparse import Namespace

import pandas as pd
import yaml

from bidasim.cli.console import progress_bar, say, show_table
from bidasim.cli.report_command import write_and_announce
from bidasim.cli.status_command import open_store, show_counts, show_outcome
from bidasim.study.plan.config import compose_jobs
from bidasim.study.plan.planning import Study, plan_studies
from bidasim.study.run.runner import ClusterLost, run_study
from bidasim.study.store.pieces import Store
from bidasim.study.store.status import status_of


def _show_means(store: Store) -> None:

    metrics = ["mse_effect", "aucpr_strong"]
    records = pd.read_parquet(store.folder / "records.parquet", columns=["label", "status", *metrics])
    rows = [
        [label, f"{(own['status'] == 'ok').sum()} of {len(own)}"]
        + ["" if own[metric].isna().all() else f"{own[metric].mean():.3g}" for metric in metrics]
        for label, own in records.groupby("label", sort=False)
    ]
    show_table(["method", "runs ok", "mean MSE", "mean AUC-PR, strong"], rows)


def _run(study: Study, store: Store) -> int:

    with store.writing():
        with progress_bar() as update:

            def progress(done: int, total: int, seconds_left: float | None, workers: int) -> None:
                update("Running" if workers else "Waiting for workers", done, total, seconds_left)

            try:
                computed = run_study(study, store, progress)
            except ClusterLost as error:
                print(f"Error: {error} All finished runs are stored. Repeat the command to go on.", file=sys.stderr)
                return 1
        status = status_of(store, study.plan)
        _show_means(store)
        reused = status.total.total() - computed
        say(f"Computed {computed} runs and reused {reused}. Records: {store.folder / 'records.parquet'}")
        if study.config["report"]:
            write_and_announce(store.folder)
    return show_outcome(status)


def _show_plan(study: Study, store: Store) -> None:

    plan, status = study.plan, status_of(store, study.plan)
    say(f"Experiment {plan.experiment}: N = {plan.sample_sizes}, {plan.replicates} replicates, seed {plan.seed}.")
    show_counts(status)
    runs = status.total.total()
    say(f"Would compute {runs - status.total['ok']} of {runs} runs, into {store.folder}.")


def main(options: Namespace) -> int:
    jobs = compose_jobs(options.overrides, options.config_dir, options.multirun)
    if options.cfg:
        print(yaml.safe_dump_all([job.config for job in jobs], sort_keys=False, allow_unicode=True), end="")
        return 0

    # Python trusts a .pyc whose source changed within a second. A stale one must not pass for new code.
    sys.dont_write_bytecode = True
    studies = [(study, open_store(study.output)) for study in plan_studies(jobs)]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    exit_status = 0
    for study, store in studies:
        if options.dry_run or study.config["dry_run"]:
            _show_plan(study, store)
        else:
            exit_status = max(exit_status, _run(study, store))
    return exit_status
