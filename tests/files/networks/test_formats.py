import gzip
import hashlib
import importlib.resources
import warnings

import numpy as np
import pytest

from bidasim import InputError, Network, Notice, load_network
from bidasim.files.networks import cache
from bidasim.files.networks.formats import parse_network
from tests.files.writers import NETWORK_WRITERS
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

OLD_XML = XMLBIF.replace("DEFINITION", "PROBABILITY").replace("OUTCOME", "VALUE")
DNE = """bnet n { autoupdate = TRUE;
node TITLE1 { kind = CONSTANT; discrete = FALSE; title = "a note; {"; };
node a { kind = NATURE; discrete = FALSE; levels = (0, 10, INFINITY); parents = (); probs = (0.25, 0.75); };
node b { states = (p, q, r); parents = (a); visual V1 { center = (1, 2); };
 probs = // p q r
  (0.1, 0.2, 0.7, // low
   0.5, 0.5, 0); // high ;
 }; };"""
DSC = """belief network "n"
properties { type note = string, "a; b"; }
node a { name : "A"; type : discrete [ 2 ] = { "x", "y" }; position : (1, 2); }
node b { type = discrete[3] { "p", "q", "r" }; }
probability ( a ) { 0.25, 0.75; }
probability ( b | a ) { (0) : 0.1, 0.2, 0.7; default : 0.5, 0.5, 0; }"""
NOISY_MAX = XDSL.replace(
    "</nodes>",
    """<noisymax id="c"><state id="high"/><state id="low"/><state id="none"/><parents>a b</parents>
<strengths>0 1 1 2 0</strengths>
<parameters>0.5 0.3 0.2 0 0 1 0.1 0.3 0.6 0 0.5 0.5 0 0 1 0 0.1 0.9</parameters></noisymax></nodes>""",
)
FIXTURES = ROOT / "tests" / "fixtures"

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
    "url": HEAD.replace("{ type", "{ /* c */ property url = http://example.org/*/a; type") + ROWS,
    "url in a table": HEAD + ROWS.replace("{", "{ property see https://example.org;"),
    "one class": "class c { inputs = (a); outputs = ();" + NET.partition("\n")[2] + "} % end",
    "old xml": OLD_XML.replace("0.2 0.7 <!-- x --> 0.5 0.5", "0.5 0.2 0.5 0.7"),
    "old xml entries": OLD_XML.replace(
        "<TABLE>0.1 0.2 0.7 <!-- x --> 0.5 0.5 0</TABLE>",
        "<DEFAULT>0.1 0.2 0.7</DEFAULT><ENTRY><VALUE>y</VALUE><TABLE>0.5 0.5 0</TABLE></ENTRY>",
    ),
    "dne": DNE,
    "dsc": DSC,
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
        (NET.replace("0.7)", "0.2)"), "'b' has a row that sums to 0.5"),
        (NET.replace("(b | a)", "(b a | )"), "'b' shares a joint potential"),
        (NET.replace("data = (0.25", "model_data = (0.25"), "'a' has no 'data'.*expressions"),
        ("class c { } class d { }", "several classes: c, d"),
        ("class c { instance i : d (x = y) { } }", "'i' is an instance"),
        (HEAD + ROWS + "/* variable c {", "never closed"),
        (DNE.replace("NATURE", "DECISION"), "'a' is a decision node"),
        (DNE.replace("levels = (0, 10, INFINITY);", ""), "'a' has no states"),
        (DNE.replace("probs = (0.25, 0.75)", 'equation = "p (a) = 1"'), "'a' has an equation but no table"),
        (DNE.replace("parents = (a);", "parents = (a); delays = ((1));"), "'b' has a link with a time delay"),
        (DSC.replace("(0) :", "(2) :"), r"'b' has a row for \(2\)"),
        (DSC.replace("(0) :", "function : max; (0) :"), "'b' has 'function : max'"),
        (NOISY_MAX.replace("1 2 0<", "1 2 2<"), "'c' has strengths"),
        (NOISY_MAX.replace("0.2 0 0 1", "0.2 0 1 0"), "weakest state has an effect"),
        (NOISY_MAX.replace("0.1 0.9<", "0.1 0.5<"), "'c' has noisy-MAX parameters"),
        (XDSL.replace("</nodes>", '<noisyadder id="c"/></nodes>'), "'c' is a noisyadder node"),
        ("<html><body/></html>", "not a network"),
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


@pytest.mark.parametrize("name", ["hugin_counts.net", "netica.dne", "old_xmlbif.xml", "toy.dsc"])
def test_small_files_of_other_programs(name):
    network = load_network(FIXTURES / "networks" / name)
    assert network.states[0] == ["u", "v"] and np.allclose(network.tables[0], [0.3, 0.7])


def test_hugin_counts_give_a_notice_on_a_cached_load_too(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    for _ in range(2):
        with pytest.warns(Notice, match="hugin_counts.net: Rows of A, B .* counts"):
            network = load_network(FIXTURES / "networks" / "hugin_counts.net")
        assert np.allclose(network.tables[1], [[0.25, 0.75], [0.5, 0.5]])
        monkeypatch.setattr(cache, "parse_network", None)


def test_a_row_with_no_counts_is_uniform(tmp_path):
    with pytest.warns(Notice) as notices:
        network = load(tmp_path, NET.replace("0.1 0.2 0.7", "1 2 7").replace("0.5 0.5 0", "0 0 0"))
    assert np.allclose(network.tables[1], [TABLE[0], [1 / 3] * 3]) and "uniform in b" in str(notices[1].message)


@pytest.mark.parametrize(
    ("entries", "states"),
    [
        ('subtype = interval; states = ("" ""); state_values = (-infinity 0.5 9);', ["-infinity - 0.5", "0.5 - 9"]),
        ("subtype = interval; state_values = (0 1 2);", ["0 - 1", "1 - 2"]),
        ('subtype = interval; states = ("low" "high"); state_values = (0 1 2);', ["low", "high"]),
        ('subtype = number; states = ("" ""); state_values = (3 5);', ["3", "5"]),
        ('subtype = boolean; states = ("" "");', ["false", "true"]),
    ],
)
def test_hugin_subtypes(tmp_path, entries, states):
    assert load(tmp_path, NET.replace('states = ("x" "y");', entries)).states[0] == states


@pytest.mark.parametrize(
    "entries",
    [
        "states = (u, v); functable = (v, u, #1);",
        "discrete = TRUE; levels = (4, 8); functable = (8, 4, 8);",
        "discrete = FALSE; levels = (0, 1, 2); functable = (1, 0.5, 2);",
    ],
)
def test_netica_function_tables(tmp_path, entries):
    network = load(tmp_path, DNE.removesuffix("};") + f"node c {{ parents = (b); {entries} }}; }};")
    assert network.states[0] == ["0 - 10", "10 - INFINITY"] and network.tables[2].tolist() == [[0, 1], [1, 0], [0, 1]]


def test_old_tags_in_the_new_order(tmp_path):
    with pytest.warns(Notice, match="order of 0.3"):
        assert np.allclose(load(tmp_path, OLD_XML).tables[1], TABLE)


def test_noisy_max(tmp_path):
    table = load(tmp_path, NOISY_MAX).tables[2]
    # By strength b's states are q, r, p. So y and p have no effect, and leave the leak.
    assert np.allclose(table[1], [[0, 0.1, 0.9], [0.1, 0.36, 0.54], [0, 0.55, 0.45]])
    # Given x and q: P(none) = 0.2 * 0.6 * 0.9, and P(not high) = 0.5 * 0.9 * 1.
    assert np.allclose(table[0, 1], [0.55, 0.342, 0.108])


def test_a_few_bytes_cannot_imply_a_huge_table(tmp_path):
    names = [f"p{k}" for k in range(40)]
    text = "".join(f"variable {name} {{ type discrete [2] {{ x, y }}; }}" for name in ["c", *names])
    with pytest.raises(InputError, match="'c' takes the tables that the file implies past"):
        load(tmp_path, text + f"probability (c | {', '.join(names)}) {{ default 0.5, 0.5; }}")


def test_code_pages(tmp_path):
    network = load_network(FIXTURES / "networks" / "gbk.bif", encoding="gbk")
    assert (network.names[0], network.states[0]) == ("温度", ["低", "高"])
    assert load_network(FIXTURES / "networks" / "gbk.bif", encoding="latin-1").names[0] != "温度"
    declared = XMLBIF.replace('"1.0"', '"1.0" encoding="Shift_JIS"').replace(">x<", ">低<")
    assert load(tmp_path, declared.encode("shift_jis")).states[0] == ["低", "y"]


def assert_same_distribution(found, network):
    assert sorted(found.names) == sorted(network.names)
    for pair, table in network.true_ipts().items():
        assert np.allclose(found.true_ipt(*pair).loc[table.index, table.columns], table, atol=1e-4)


@pytest.mark.parametrize("writer", ["BIFWriter", "XMLBIFWriter", "NETWriter", "XDSLWriter"])
def test_files_that_pgmpy_writes(tmp_path, writer):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from pgmpy import readwrite

    getattr(readwrite, writer)(load_network("sachs").to_pgmpy()).write(str(tmp_path / "sachs.file"))
    assert_same_distribution(load_network(tmp_path / "sachs.file"), load_network("sachs"))


@pytest.mark.parametrize("suffix", ["bif", "bifxml", "net", "xdsl"])
def test_files_that_pyagrum_wrote(suffix):
    found = load_network(FIXTURES / "pyagrum" / f"sachs.{suffix}")
    assert_same_distribution(found, load_network("sachs"))


def test_the_discrete_bnlearn_networks_load():
    files = [
        path for path in (importlib.resources.files("pgmpy") / "utils/example_models").iterdir() if ".bif" in path.name
    ]
    if not files:
        pytest.skip("this pgmpy ships no networks")
    assert len(files) >= 24
    for path in files:
        content = gzip.decompress(path.read_bytes())
        assert len(parse_network(content).names) == content.count(b"\nvariable ")


def fingerprint(network):
    return hashlib.md5(network.to_json().encode()).hexdigest()[:12]


# Stored studies are paired by a hash of `to_json`, so no bit of these may change.
SHIPPED = {
    "alarm": "3a023633eda3",
    "andes": "e9d7c060a2bc",
    "asia": "7ea774923ce4",
    "child": "0cce10955d91",
    "hailfinder": "0c89b22eeca6",
    "hepar2": "db5ac79446fa",
    "insurance": "6f3e64112e4d",
    "sachs": "0446938ea19c",
    "water2": "9115b9230c7a",
    "win95pts": "93ff731e0c2a",
}
WIDE_ROWS = {"bif": "538669312785", "hugin": "8bc6c7140414", "xdsl": "538669312785", "xmlbif": "8bc6c7140414"}


@pytest.mark.parametrize("name", SHIPPED)
def test_shipped_networks_keep_every_bit(name):
    assert fingerprint(load_network(name)) == SHIPPED[name]


def wide_rows():
    """Long rounded rows, whose sums depend on the order of adding."""
    weights = [np.arange(1, 1 + 12**k).reshape((12,) * k) * 7 % 13 + 1 for k in (1, 2, 3)]
    tables = [(table / table.sum(axis=-1, keepdims=True)).round(3) for table in weights]
    return Network(["a", "b", "c"], [list("abcdefghijkl")] * 3, [[], [0], [1, 0]], tables)


@pytest.mark.parametrize("form", WIDE_ROWS)
def test_each_format_keeps_every_bit(form):
    content = NETWORK_WRITERS[form](wide_rows())
    assert fingerprint(parse_network(content)) == WIDE_ROWS[form]
