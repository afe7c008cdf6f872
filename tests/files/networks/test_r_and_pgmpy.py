import numpy as np
import pandas as pd
import pytest

from bidasim import InputError, Notice, load_network
from tests.files.writers import PACKERS, r_fit, r_node, r_object, rda, rds

A = r_node([], {"": ["x", "y"]}, [0.25, 0.75])
C = r_node([], {"c": ["u", "v"]}, [0.5, 0.5])
AXES = {"b": ["p", "q"], "a": ["x", "y"]}
FIT = r_fit({"a": A, "b": r_node(["a"], AXES, [[0.1, 0.6], [0.9, 0.4]])})


def load(tmp_path, content):
    (tmp_path / "n.rda").write_bytes(content)
    return load_network(tmp_path / "n.rda")


@pytest.mark.parametrize("packer", PACKERS)
@pytest.mark.parametrize("content", [rds(FIT), rda(other=r_object(["text"]), fit=FIT)], ids=["rds", "rda"])
def test_bn_fit(tmp_path, content, packer):
    network = load(tmp_path, PACKERS[packer](content))
    assert (network.names, network.states) == (["a", "b"], [["x", "y"], ["p", "q"]])
    assert np.allclose(network.true_ipt("a", "b"), [[0.1, 0.9], [0.6, 0.4]])


def test_axes_and_states_are_matched_by_label(tmp_path):
    first = np.array([[0.1, 0.2], [0.3, 0.4]])  # [c, a], with a's states reversed
    b = r_node(["a", "c"], {"b": ["p", "q"], "c": ["u", "v"], "a": ["y", "x"]}, [first, 1 - first])
    network = load(tmp_path, rds(r_fit({"a": A, "b": b, "c": C})))
    assert np.allclose(network.true_ipt("a", "b")["p"], [0.3, 0.2])
    assert np.allclose(network.true_ipt("c", "b")["p"], [0.125, 0.325])


def test_rows_of_nan_are_uniform_with_a_notice_on_every_load(tmp_path):
    content = rds(r_fit({"a": A, "b": r_node(["a"], AXES, [[0.1, np.nan], [0.9, np.nan]])}))
    for _ in range(2):
        with pytest.warns(Notice, match=r"n.rda: Rows of NaN.* uniform in b \(1 of 2\)"):
            assert np.allclose(load(tmp_path, content).tables[1], [[0.1, 0.9], [0.5, 0.5]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (rda(one=FIT, two=FIT), "several bn.fit objects: one, two"),
        (rda(rows=r_object({"a": ["x"]}, **{"class": ["data.frame"]})), r"no bn.fit .* rows \(data.frame\)"),
        (rds(r_fit({"a": r_node([], {"a": ["x"]}, [1], "bn.fit.gnode")})), "'a' is Gaussian"),
        (rds(r_fit({"a": A, "b": r_node(["a"], AXES, [[0.1, np.nan], [0.9, 1]])})), "'b' has 'nan'"),
        (rds(r_fit({"a": A, "b": r_node(["a"], AXES | {"a": ["x", "z"]}, np.eye(2))})), "'b' has rows for a = x, z"),
        (rds(r_fit({"a": A, "b": r_node([], AXES, np.eye(2))})), "'b' has no labelled table"),
        (rds(FIT)[:-30], "damaged, cut short"),
        (PACKERS["xz"](rds(FIT))[:-30], "damaged or cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, content)


def test_pgmpy_gets_the_same_distribution():
    from pgmpy.inference import VariableElimination

    network = load_network("child")
    found = VariableElimination(network.to_pgmpy()).query(
        ["LowerBodyO2"], {"BirthAsphyxia": "yes"}, show_progress=False
    )
    assert np.allclose(found.values, network.true_ipt("BirthAsphyxia", "LowerBodyO2").loc["yes"])  # a root's effect


def test_a_model_that_pgmpy_fitted():
    from pgmpy.models import DiscreteBayesianNetwork

    rows = pd.DataFrame({"a": [0, 0, 0, 0, 1, 1], "b": [5, 7, 7, 7, 5, 7]})
    network = load_network(DiscreteBayesianNetwork([("a", "b")]).fit(rows))
    assert network.from_json(network.to_json()).states == [[0, 1], [5, 7]]
    assert np.allclose(network.true_ipt("a", "b"), [[0.25, 0.75], [0.5, 0.5]])


def test_models_that_cannot_be_read():
    from pgmpy.models import DiscreteBayesianNetwork, LinearGaussianBayesianNetwork

    extra_edge = load_network("asia").to_pgmpy()
    extra_edge.add_edge("asia", "smoke")
    for model, message in [
        (DiscreteBayesianNetwork([("a", "b")]), "'a' has no probability table"),
        (LinearGaussianBayesianNetwork([("a", "b")]), "not a LinearGaussianBayesianNetwork"),
        (extra_edge, r"'smoke' has the parents \['asia'\], but its table is given \[\]"),
        (None, "not by a NoneType"),
    ]:
        with pytest.raises(InputError, match=message):
            load_network(model)
