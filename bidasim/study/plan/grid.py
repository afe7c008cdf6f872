"""A plan: the grid of data sets and methods, and the keys under which results are stored."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from bidasim.core.seeds import derive_seed, digest


@dataclass(frozen=True)
class NetworkSpec:
    """`source` is {"shipped": name}, {"file": name} or {"random_binary": settings}.

    `key` hashes the network and the sampling code, and `scoring_key` the contrast and the scoring code.
    `width`, the number of states of all variables, is a first guess at cost.
    """

    name: str
    label: str
    contrast: str
    source: dict[str, Any]
    key: str
    scoring_key: str
    width: int
    characteristics: dict[str, float]


@dataclass(frozen=True)
class MethodSpec:
    """`key` hashes the settings and the source. `only` restricts the method to part of the grid."""

    name: str
    label: str
    color: str | None
    target: str
    settings: dict[str, Any]
    true_dag: bool
    key: str
    only: dict[str, Any]


class Replicate(NamedTuple):
    """One data set. Replicates are numbered from 1."""

    network: NetworkSpec
    sample_size: int
    number: int
    seed: int
    redraws: int

    @property
    def key(self) -> str:
        return digest(self.network.name, self.network.key, *self[1:])

    def stream(self, purpose: str) -> int:
        return derive_seed(self.seed, self.network.name, self.sample_size, self.number, purpose)

    def __str__(self) -> str:
        return f"{self.network.name}, N={self.sample_size}, replicate {self.number}"


def run_key(replicate: Replicate, method: MethodSpec) -> str:
    """With the replicate's key, this covers all that a result depends on."""
    return digest(method.key, replicate.network.scoring_key)


@dataclass(frozen=True)
class Plan:
    experiment: str
    seed: int
    sample_sizes: list[int]
    replicates: int
    redraws: int
    intervals: bool
    networks: list[NetworkSpec]
    methods: list[MethodSpec]

    def replicate(self, network: NetworkSpec, sample_size: int, number: int) -> Replicate:
        return Replicate(network, sample_size, number, self.seed, self.redraws)

    def methods_for(self, replicate: Replicate) -> list[MethodSpec]:
        return [
            method
            for method in self.methods
            if replicate.network.name in method.only.get("networks", [replicate.network.name])
            and replicate.sample_size in method.only.get("sample_sizes", self.sample_sizes)
            and replicate.number <= method.only.get("replicates", self.replicates)
        ]

    def data_sets(self, *, longest_first: bool = False) -> Iterator[Replicate]:
        cells = [(network, size) for network in self.networks for size in self.sample_sizes]
        if longest_first:
            cells.sort(key=lambda cell: -guessed_cost(*cell))
        for network, size in cells:
            for number in range(1, self.replicates + 1):
                yield self.replicate(network, size, number)

    def to_json(self) -> str:
        return json.dumps(asdict(self), indent=1)

    @classmethod
    def from_json(cls, text: str) -> "Plan":
        fields = json.loads(text)
        fields["networks"] = [NetworkSpec(**network) for network in fields["networks"]]
        fields["methods"] = [MethodSpec(**method) for method in fields["methods"]]
        return cls(**fields)


def guessed_cost(network: NetworkSpec, sample_size: int) -> float:
    """Work grows with the number of table entries, and slowly with the rows."""
    return network.width**2 * (1 + sample_size / 10_000)
