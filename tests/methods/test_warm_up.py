import os
import subprocess
import sys

import pytest

from bidasim.core.kernel_cache import kernel_folder
from bidasim.core.paths import cache_folder
from bidasim.methods import warm_up
from bidasim.study.plan.config import compose_jobs
from bidasim.study.plan.planning import plan_studies


@pytest.mark.parametrize(
    ("method", "network", "parts"),
    [
        ("marginal", "asia", set()),
        ("ida_o", "asia", {"ida"}),
        ("bida_pa", "asia", {"partition", "search", "backdoor"}),
        ("bida_plus", "binary10", {"exact", "backdoor"}),
        ("bida_pool", "asia", {"exact", "exact_other_scores", "models"}),
        ("bida_pool", "sachs", {"mixed", "models"}),
    ],
)
def test_only_what_a_method_needs_is_compiled_ahead(method, network, parts):
    [study] = plan_studies(compose_jobs([f"methods=[{method}]", f"networks=[{network}]"]))
    [spec], [network] = study.plan.methods, study.plan.networks
    assert warm_up.parts_for_method(spec.target, spec.settings, network.variables) == parts


def test_a_helpers_work_counts_and_a_failed_helpers_is_made_up_for(tmp_path, monkeypatch):
    folder = tmp_path / kernel_folder().relative_to(cache_folder())
    folder.mkdir(parents=True)
    for kept in (cache_folder() / "sources", *kernel_folder().iterdir()):  # all but the marks of what is done
        if kept != warm_up._marker("exact").parent:
            (tmp_path / kept.relative_to(cache_folder())).symlink_to(kept)
    monkeypatch.setattr(warm_up, "kernel_folder", lambda: folder)
    helper = [sys.executable, "-m", warm_up.__name__, "exact"]
    subprocess.run(helper, env=os.environ | {"BIDASIM_CACHE": str(tmp_path)}, check=True)
    assert warm_up.uncompiled(["exact", "ida"]) == ["ida"]

    monkeypatch.setattr(sys, "executable", "false")
    warm_up.compile_ahead(["ida", "exact_other_scores"])
    assert warm_up.uncompiled(["ida", "exact_other_scores", "mixed"]) == ["mixed"]
