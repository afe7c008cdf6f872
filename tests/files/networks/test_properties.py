"""Random networks come back from every format, and damaged files give a network or an InputError."""

import numpy as np
import pytest

from bidasim import InputError, Network, load_network, random_network
from bidasim.files.networks.formats import parse_network
from tests.files.writers import NETWORK_WRITERS, PACKERS, mutated

STATES = [
    "yes",
    "very high",
    "50%",
    "a, b",
    "<5",
    "x;y",
    "{z}",
    "(0,1]",
    "größe",
    "低",
    "//",
    "table",
    "1.0",
    "a|b",
    "NA",
]


def odd_network(seed, nodes):
    net, rng = random_network(nodes, seed, neighbours=1 + (nodes > 3)), np.random.default_rng(seed)
    states = [rng.choice(STATES, count, replace=False).tolist() for count in net.levels]
    return Network([f"é{name}" for name in net.names], states, net.parents, net.tables)


def assert_same(found, net):
    assert (found.names, found.states, found.parents) == (net.names, net.states, net.parents)
    assert all(np.allclose(a, b, rtol=0, atol=1e-15) for a, b in zip(found.tables, net.tables))


@pytest.mark.parametrize("form", NETWORK_WRITERS)
def test_round_trips(form):
    for seed in range(20):
        net = odd_network(seed, 2 + seed % 6)
        assert_same(parse_network(NETWORK_WRITERS[form](net)), net)


def test_round_trips_through_pgmpy():
    for seed in range(10):
        net = odd_network(seed, 2 + seed % 6)
        assert net.to_pgmpy().check_model()
        assert_same(load_network(net.to_pgmpy()), net)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("form", [*NETWORK_WRITERS, "bzip2", "xz"])
def test_mutations(form):
    rng, refused = np.random.default_rng(1), 0
    net = odd_network(1, 3)
    content = PACKERS[form](NETWORK_WRITERS["rda"](net)) if form in PACKERS else NETWORK_WRITERS[form](net)
    for _ in range(200):
        try:
            found = parse_network(mutated(content, rng))
        except InputError:
            refused += 1
            continue
        for child, (parents, table) in enumerate(zip(found.parents, found.tables)):
            assert table.shape == tuple(found.levels[[*parents, child]])
            assert table.min() >= 0 and np.allclose(table.sum(axis=-1), 1)
    assert refused > 50


@pytest.mark.parametrize(
    "piece", ['"a" ', '\\"', "/* ", "{", "(", " ", "node ", "property ", "type discrete [1] {", ";"]
)
@pytest.mark.parametrize("opening", ["", "variable a { property ", "variable a {", "node a {", "bnet n {", "network "])
def test_long_repeats_are_refused(opening, piece):
    """A pattern that backtracks would not finish these."""
    for ending in ("", "}"):
        with pytest.raises(InputError):
            parse_network((opening + piece * 5_000 + ending).encode())
