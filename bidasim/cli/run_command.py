"""`bidasim run`. It imports little at first, so that a worker can start while the rest loads."""

import signal
import sys
from argparse import Namespace
from contextlib import nullcontext

import yaml

from bidasim.study.plan.config import compose_jobs
from bidasim.study.run.cluster import head_start, is_local


def main(options: Namespace) -> int:
    jobs = compose_jobs(options.overrides, options.config_dir, options.multirun)
    if options.cfg:
        print(yaml.safe_dump_all([job.config for job in jobs], sort_keys=False, allow_unicode=True), end="")
        return 0

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    may_compute_here = not options.dry_run and all(is_local(job.config) and not job.config["dry_run"] for job in jobs)
    has_imports_ahead = "bidasim.study.plan.planning" not in sys.modules
    with head_start() if may_compute_here and has_imports_ahead else nullcontext():
        from bidasim.cli.sweeping import run_jobs

        return run_jobs(jobs, options.dry_run)
