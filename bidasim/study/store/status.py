"""What is done, failed and left in a plan."""

from collections import Counter
from dataclasses import dataclass, field

from bidasim.study.plan.grid import Plan
from bidasim.study.store.pieces import Store

STATES = ("ok", "failed", "timeout", "left")


@dataclass
class Status:
    """Counts of each state, and for each distinct error its count and its first run."""

    by_network: dict[str, Counter[str]] = field(default_factory=dict)
    by_method: dict[str, Counter[str]] = field(default_factory=dict)
    errors: dict[str, tuple[int, str]] = field(default_factory=dict)
    sampler_warnings: int = 0
    simulated_truth: set[str] = field(default_factory=set)

    @property
    def total(self) -> Counter[str]:
        return sum(self.by_network.values(), Counter())


def status_of(store: Store, plan: Plan) -> Status:
    status = Status()
    for replicate, method, stored in store.runs(plan):
        result = stored or {"status": "left"}
        status.by_network.setdefault(replicate.network.name, Counter())[result["status"]] += 1
        status.by_method.setdefault(method.name, Counter())[result["status"]] += 1
        status.sampler_warnings += bool(result.get("sampler_warning"))
        if result.get("truth_exact") is False:
            status.simulated_truth.add(replicate.network.name)
        if error := result.get("error"):
            count, first = status.errors.get(error, (0, str(replicate)))
            status.errors[error] = count + 1, first
    return status
