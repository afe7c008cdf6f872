import gzip
import importlib.resources
import warnings

import numpy as np
import pytest

from bidasim import InputError, load_network
from tests.support import ROOT

HEAD = """network n {}
variable a { type discrete [2] { x, y }; }
variable b { type discrete [3] { None, TRUE, NA }; }
probability (a) { table 0.25, 0.75; }
"""
ROWS = "probability (b | a) { (x) 0.1, 0.2, 0.7; (y) 0.5, 0.5, 0; }"
TABLE = [[0.1, 0.2, 0.7], [0.5, 0.5, 0]]
NET = """net { name = "n"; }
node a { label = "node b; {x}"; states = ("x" "y"); }
discrete node b { states = ("None" "very high" "50%"); }
potential (b | a) { data = ((0.1 0.2 0.7)  % a=x (1)
 (0.5 0.5 0)); }
potential (a) { data = (0.25 0.75); }
"""
XDSL = """<smile id="n"><nodes><cpt id="a"><state id="x"/><state id="y"/><probabilities> 0.25
 0.75 </probabilities></cpt><cpt id="b"><state id="p"/><state id="q"/><state id="r"/><parents>a</parents>
<probabilities>0.1 0.2 0.7  0.5 0.5 0</probabilities></cpt></nodes></smile>"""
XMLBIF = """<?xml version="1.0"?><BIF><NETWORK><NAME>n</NAME>
<VARIABLE><NAME> a </NAME><OUTCOME>x</OUTCOME><OUTCOME>y</OUTCOME><PROPERTY>no sign</PROPERTY></VARIABLE>
<VARIABLE><NAME>&lt;b&gt;</NAME><OUTCOME>p</OUTCOME><OUTCOME>q</OUTCOME><OUTCOME>r</OUTCOME></VARIABLE>
<DEFINITION><FOR>&lt;b&gt;</FOR><GIVEN>a</GIVEN><TABLE>0.1 0.2 0.7 <!-- x --> 0.5 0.5 0</TABLE></DEFINITION>
<DEFINITION><FOR>a</FOR><TABLE>0.25 0.75</TABLE></DEFINITION></NETWORK></BIF>"""

READABLE = {
    "one line": (HEAD + ROWS).replace("\n", " "),
    "rows out of order": HEAD + "probability (b | a) { (y) 0.5 0.5 0; (x) 0.1 0.2 0.7; }",
    "default": HEAD + "probability (b | a) { default 0.5, 0.5, 0; (x) 0.1, 0.2, 0.7; }",
    "table": HEAD + "probability (b a) { table 0.1 0.5 0.2 0.5 0.7 0; }",
    "table first": ROWS + HEAD,
    "comments": "// variable c {\n" + HEAD + "/* probability (c) { } */" + ROWS,
    "properties": HEAD.replace("{ type", '{ property "a; variable } //"; property at = (1, 2); type') + ROWS,
    "rounded": HEAD.replace("0.25, 0.75", "0.2525, 0.7575") + ROWS,
    "utf-16": (HEAD + ROWS).replace("\n", "\r\n").encode("utf-16"),
    "gzip": gzip.compress((HEAD + ROWS).encode()),
    "net": NET,
    "xdsl": XDSL,
    "xmlbif": XMLBIF,
}


def load(tmp_path, content):
    (tmp_path / "n.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_network(tmp_path / "n.txt")


@pytest.mark.parametrize("name", READABLE)
def test_valid_files_are_read_rightly(tmp_path, name):
    network = load(tmp_path, READABLE[name])
    assert network.parents == [[], [0]]
    assert np.allclose(network.tables[0], [0.25, 0.75]) and np.allclose(network.tables[1], TABLE)


@pytest.mark.parametrize("name", ["<b>x</b>", "=1+1", "a_b%", "$x$", "../x", "größe", '"a, b|c"', "two words", "table"])
def test_odd_names(tmp_path, name):
    text = (HEAD + ROWS).replace("variable a", f"variable {name}").replace("a)", f"{name})")
    network = load(tmp_path, text.replace("x, y", f"{name}, y").replace("(x)", f"({name})"))
    assert network.names[0] == network.states[0][0] == name.strip('"') and np.allclose(network.tables[1], TABLE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD, "'b' has no probability table"),
        (HEAD + ROWS.replace("(y) 0.5, 0.5, 0;", ""), r"'b' has no row for \(y\)"),
        (HEAD + ROWS.replace("(y)", "(x)"), "'b' has two rows"),
        (HEAD + ROWS.replace("(y)", "(z)"), r"'b' has a row for \(z\)"),
        (HEAD + ROWS.replace("0.7", "0.2"), r"'b' has a row that sums to 0.5, not 1 \(for a = x\)"),
        (HEAD + ROWS.replace("0.5, 0.5", "1.5, -0.5"), "'b' has '-0.5'"),
        (HEAD + ROWS.replace("0.7", "nan"), "'b' has 'nan'"),
        (HEAD + ROWS.replace(", 0;", ";"), "'b' has 2 numbers in a row, not 3"),
        (HEAD + ROWS.replace("| a", "| c"), "'b' has the parent 'c'"),
        (HEAD + ROWS + ROWS, "'b' has two tables"),
        (HEAD + ROWS[:-5], "cut short"),
        (HEAD.replace("[3]", "[4]") + ROWS, "'b' declares 4 states"),
        (HEAD.replace("(a) { table", "(a | b) { default") + ROWS, "cycle.*a -> b -> a"),
        (NET.replace("0.5 0.5 0", "0.5 0.5"), "'b' has 5 numbers in its table, not 6"),
        (NET + "utility u { }", "'u' is a utility node"),
        (XDSL.replace("</nodes>", '<noisymax id="c"/></nodes>'), "'c' is a noisymax node"),
        (XMLBIF.replace("0.25 0.75", "0.25 0.25"), "'a' has a row that sums to 0.5"),
        (XDSL.replace("</smile>", '<genie app="aGrUM 9.0.1"/></smile>'), "aGrUM 9.0.*Save it as BIF"),
        (XMLBIF[:-9], "malformed"),
        ("a,b\n1,2\n", "not a network"),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_faults_name_the_node(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def assert_same_distribution(found, network):
    assert sorted(found.names) == sorted(network.names)
    for pair, table in network.true_ipts().items():
        assert np.allclose(found.true_ipt(*pair).loc[table.index, table.columns], table, atol=1e-4)


@pytest.mark.parametrize("writer", ["BIFWriter", "XMLBIFWriter", "NETWriter", "XDSLWriter"])
def test_files_that_pgmpy_writes(tmp_path, writer):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from pgmpy import readwrite

    model = readwrite.BIFReader(str(ROOT / "networks" / "sachs.bif")).get_model()
    getattr(readwrite, writer)(model).write(str(tmp_path / "sachs.file"))
    assert_same_distribution(load_network(tmp_path / "sachs.file"), load_network("sachs"))


@pytest.mark.parametrize("suffix", ["bif", "bifxml", "net", "xdsl"])
def test_files_that_pyagrum_wrote(suffix):
    found = load_network(ROOT / "tests" / "fixtures" / "pyagrum" / f"sachs.{suffix}")
    assert_same_distribution(found, load_network("sachs"))


def test_the_discrete_bnlearn_networks_load():
    files = [
        path for path in (importlib.resources.files("pgmpy") / "utils/example_models").iterdir() if ".bif" in path.name
    ]
    if not files:
        pytest.skip("this pgmpy ships no networks")
    assert len(files) >= 24
    for path in files:
        if path.name.startswith(("munin2", "munin3", "munin4")):
            continue  # variants of Munin, which is read; each is as slow
        assert len(load_network(path).names) == gzip.decompress(path.read_bytes()).count(b"\nvariable ")
