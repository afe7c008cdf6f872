import numpy as np
import pandas as pd
import pytest

from bidasim import InputError, Notice, bida, ccdv, pc, sample_dags
from bidasim.data.frames import as_dataset

BASE = pd.DataFrame({"a": ["x", "y"] * 30, "b": [0, 1, 2] * 20})


def test_states_are_categories_or_sorted_values():
    frame = pd.DataFrame(
        {
            "declared": pd.Categorical(["lo", "hi", "lo"], ["lo", "mid", "hi"]),
            "numbers": [10, 2, 2],
            "mixed": [1, "1.0", " 2 "],
            "flags": [True, False, True],
            "words": ["None", "TRUE ", "TRUE"],
        }
    )
    data = as_dataset(frame)
    assert data.states == [["lo", "mid", "hi"], [2, 10], [1, 2], [False, True], ["None", "TRUE"]]
    assert data.codes.tolist() == [[0, 2, 0], [1, 0, 0], [0, 0, 1], [1, 0, 1], [0, 1, 1]]


@pytest.mark.parametrize("function", [bida, pc, sample_dags])
@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (BASE.assign(c=[None, np.nan] + ["u", "v"] * 29), r"2 in 'c' \(first in row 0\)"),
        (BASE.assign(c=["", "u"] * 30), "30 in 'c'"),
        (BASE.assign(c=range(60)), "'c'.*like an ID"),
        (BASE.assign(c=np.arange(60) % 25 / 7), "'c'.*continuous.*bins"),
        (BASE.assign(c=["Yes", "yes"] * 30), "'Yes' and 'yes'"),
        (BASE.assign(c=[[1]] * 60), "'c' holds lists"),
        (BASE.set_axis(["a", "a"], axis=1), "named 'a'"),
        (BASE[:1], "only one row"),
        (BASE[:0], "no rows"),
        (BASE[["a"]], "two columns"),
        (pd.DataFrame(np.zeros((2, 1051))), "limit is 1,050"),
        (BASE.assign(c=pd.Categorical([0, 1] * 30, range(129))), "128 states"),
        (BASE.to_numpy(), "DataFrame"),
    ],
)
def test_bad_frames_are_refused_by_every_function(function, frame, message):
    with pytest.raises(InputError, match=message):
        function(frame)


@pytest.mark.filterwarnings("ignore::bidasim.Notice")
@pytest.mark.parametrize(
    "learn",
    [pc, lambda data: sample_dags(data).edge_probabilities(), lambda data: ccdv(data).ancestor_probabilities()],
)
def test_graphs_keep_their_edges_in_place_around_a_constant_column(learn):
    graph = np.asarray(learn(pd.DataFrame({"first": 0, "a": BASE["a"], "middle": 1, "copy": BASE["a"]})))
    assert np.argwhere(graph).tolist() == [[1, 3], [3, 1]]


def test_a_constant_column_is_an_isolated_node():
    with pytest.warns(Notice, match="Constant.*'c'"):
        posterior = bida(BASE.assign(c="same", d=BASE["a"]))
    effects = posterior.mean_effects()
    assert effects.loc["a", "d"] > 0.1 and not effects["c"].any() and not effects.loc["c"].any()
