"""A program written for bidasim 0.1.0. It uses each public call, argument, flag, config key and output of that release.

It runs in an empty folder, against that release and against every later one. Never edit it to make it pass.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import bidasim

BUILT_IN = """ablate_adjustment ablate_ess ablate_prior_fair ablate_prior_uniform ablate_sampler arp arp_ccdv arp_pc
bestie bida_o bida_o_min bida_pa bida_pa_min bida_plus bida_rank_pa_min ccdv ccdv_sample conditional ida_o ida_pa
known_o known_o_min known_pa known_pa_min marginal oracle_cpdag""".split()  # noqa: SIM905
RECORD_COLUMNS = """format_version experiment network sample_size replicate method status error mse_effect mse_ipt
aucpr_positive aucpr_strong seconds_structure seconds_estimate coverage coverage_positive interval_width edge_gap
ancestor_gap r_hat effective_sample_size sampler_warning truth_exact seed contrast network_label label color data_key
run_key""".split()  # noqa: SIM905
DAGS = "dags: {sampler: partition, prior: uniform, ess: 1.0, draws: 20, steps: 200}"
CPDAG = "cpdag: {alpha: 0.05, small_sample_rule: true}"
# Users' configs name these functions with exactly these settings.
TARGETS = {
    "bida_means": f"adjustment: o, ess: 1, draws: 20, {DAGS}",
    "bida_ranks": f"adjustment: pa, ess: 1, draws: 20, {DAGS}",
    "known_dag": "adjustment: o, ess: 1, draws: 20, true_dag: true",
    "oracle_cpdag": "adjustment: o, ess: 1, draws: 20, dag_draws: 20, true_dag: true",
    "ancestor_probabilities": DAGS,
    "class_ancestor_shares": f"dag_draws: 20, {CPDAG}",
    "ida_means": "adjustment: o, ess: 1, cpdag: {_target_: own.learn, files: 2}",
    "unadjusted": "conditional: true, ess: 1",
    "bestie_means": f"ess: 1, particles: 20, {DAGS}",
    "ccdv_means": "parameters: sample, ess: 1, steps: 20, burn_in: 2",
    "ccdv_ancestor_probabilities": "ess: 1, steps: 20, burn_in: 2",
}
OWN = """
import pathlib, numpy, bidasim
def spread(table): return float(numpy.ptp(table[:, 0]))
def learn(data, files, seed): return numpy.eye(data.shape[1], k=files)
def method(task, *, fallback):
    factor = sum(float(pathlib.Path(__file__).with_name(name).read_text()) for name in ("listed.txt", "unlisted.txt"))
    posterior = bidasim.bida(task.data, task.true_dag, draws=20, seed=task.seed)
    effects, info = factor * posterior.mean_effects(task.contrast), {"own": fallback, "scenario": 1}
    return bidasim.Estimate(effects, posterior.mean_ipts(), effects.abs(), posterior.ipt_intervals(), info)
"""


def in_a_process(*arguments):
    command = [sys.executable, "-P", "-m", "bidasim", *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def networks_and_graphs():
    net = bidasim.load_network(network="asia")
    assert isinstance(net, bidasim.Network) and net.characteristics()["arcs"] == net.adjacency.sum() == 8
    again = bidasim.Network(names=net.names, states=net.states, parents=net.parents, tables=net.tables)
    assert bidasim.Network.from_json(again.to_json()).index("tub") == 1 and not net.simulated_outcomes
    assert net.levels.sum() == net.offsets[-1] and net.pair_frame(np.eye(8)).shape == (8, 8)
    ipts = net.true_ipts()
    assert isinstance(ipts, bidasim.Ipts) and ipts["smoke", "lung"].equals(net.true_ipt(cause="smoke", effect="lung"))
    assert np.allclose(
        bidasim.Ipts(ipts.variables, ipts.blocks).effects(contrast="ate"), net.true_effects(contrast="ate")
    )
    assert len(bidasim.random_binary_network(nodes=5, seed=2, neighbours=2).names) == 5
    data = net.sample(size=300, seed=1, redraws=100)
    assert net.sample_dataset(300, 1, redraws=100).to_frame().equals(data)
    limits = {"forbidden": [("tub", "asia")], "required": [("smoke", "lung")], "tiers": [["smoke"], ["dysp"]]}
    for sampler, options in {
        "auto": limits,
        "exact": {"max_parents": 3, "ess": 2, "edge_penalty": 1.0, "threads": 1},
        "mixed": {"steps": 200, "chains": 2, "block_size": 3},
        "partition": {"steps": 200, "alpha": 0.1, "space": "full"},
    }.items():
        dags = bidasim.sample_dags(data=data, sampler=sampler, prior="edge", draws=20, seed=1, **options)
        assert len(dags) == len(dags.log_scores) == 20 and dags.adjacency.shape == (20, 8, 8)
        assert {"sampler", "chains", "edge_gap", "ancestor_gap", "r_hat", "warning"} <= dags.diagnostics.keys()
    copy = bidasim.DagSample.from_bytes(bidasim.DagSample(dags.adjacency, dags.names, {}, dags.log_scores).to_bytes())
    assert (copy.edge_probabilities() <= copy.ancestor_probabilities() + 1e-9).all(axis=None)
    copy.save(Path("dags.npz"))
    assert bidasim.adjustment_set(adjacency=net.adjacency, cause=3, effect=2, adjustment="pa") == (2,)
    return data, dags, bidasim.pc(data=data, alpha=0.05, small_sample_rule=False, seed=1)


def effects(data, dags, cpdag):
    for post in (
        bidasim.bida(data=data, dags=dags, adjustment="pa_min", ess=1.0, draws=20, seed=1, threads=1),
        bidasim.bida(data, draws=20),
        bidasim.bida(data, None, "o", 2.0, 20, 1),
    ):
        assert isinstance(post, bidasim.Posterior) and isinstance(post.dags, bidasim.DagSample)
        summary = post.summary(contrast="ate", causes=["smoke"], effects="lung")
        assert list(summary)[:7] == ["cause", "effect", "mean", "lower", "upper", "prob_nonzero", "mean_rank"]
        for matrix in (
            post.mean_effects(contrast=np.ptp),
            post.mean_ranks(contrast="jsd"),
            post.nonzero_probabilities(),
        ):
            assert matrix.shape == (8, 8)
        assert np.allclose(post.mean_ipt(cause="smoke", effect=3), post.mean_ipts()["smoke", "lung"])
        assert post.ipt_covariance(cause="smoke", effect="lung").shape == (4, 4)
        assert post.sample_ipt(cause="smoke", effect="lung", draws=5, seed=2).shape == (5, 2, 2)
        assert len(post.sample_effect(cause="smoke", effect="lung", contrast="ate")) == post.draws == 20
        lower, upper = post.ipt_intervals(level=0.9, causes="smoke", effects=["lung"])
        assert (lower["smoke", "lung"] <= upper["smoke", "lung"]).all(axis=None)
        assert "sets_unique" in post.set_statistics() and {"sets", "tables"} <= post.seconds.keys()
        assert post.adjustment and post.data.names == list(data) and post.seed == 1
    assert bidasim.Posterior(post.data, dags, "pa", 1.0, 20, 1, 1).mean_effects().shape == (8, 8)
    averages = [
        bidasim.bestie(data=data, dags=dags, ess=1.0, seed=1, particles=20, exact_cells=100),
        bidasim.ccdv(data=data, parameters="mean", ess=1.0, seed=1, steps=20, burn_in=2),
    ]
    for fitted in (*averages, bidasim.ida(data=data, cpdag=cpdag, adjustment="o", ess=1.0)):
        assert fitted.mean_effects("ate").shape == (8, 8) and fitted.mean_ipt(0, 1).equals(fitted.mean_ipts()[0, 1])
    assert all(average.ancestor_probabilities().shape == (8, 8) for average in averages)
    shared = {}
    task = bidasim.Task(data=data, seed=1, contrast="jsd", true_dag=cpdag, wants_intervals=True, graphs=shared)
    assert len(task.dags(draws=5, steps=20)) == 5 and task.cpdag(alpha=0.1).shape == task.true_dag.shape
    assert len(shared) == len(task.graphs_used) == 2 and task.seconds_on_graphs > 0 and task.wants_intervals
    assert task.dataset.to_frame().equals(task.data)
    assert issubclass(bidasim.InputError, ValueError) and issubclass(bidasim.Notice, UserWarning)


def estimates(data, command):
    table = data.assign(age=np.arange(300) % 50 / 2, unused=1)
    table.to_csv("table.csv", sep=";", index=False)
    table.to_excel("table.xlsx", sheet_name="S", index=False)
    options = {"drop": ["unused"], "bins": {"age": 2}, "missing": "drop", "na": ["?"], "case": "fold", "header_line": 1}
    assert bidasim.read_table("table.csv", encoding="utf-8", delimiter=";", **options).shape == (300, 9)
    assert bidasim.read_table("table.xlsx", sheet="S", use=["tub", "lung"]).shape == (300, 2)
    Path("dag.txt").write_text("smoke -> lung")
    reading = (
        "--drop unused --bins age=2 --missing state --na ? --case keep --encoding utf-8 --delimiter ; --header-line 1"
    )
    model = "--prior fair --sampler mixed --steps 200 --forbid tub->asia --require smoke->lung --tiers smoke,age dysp"
    for line in (
        f"table.csv {reading} {model} --contrast ate --causes smoke --effects lung dysp --seed 2 --threads 1",
        "table.xlsx --sheet S --use smoke lung --dag dag.txt --adjustment pa --contrast own.spread",
    ):
        command("estimate", *line.split(), "--draws", "20", "--out", "estimate")
        for name, columns in {
            "effects": "cause,effect,mean,lower,upper,prob_nonzero,mean_rank",
            "ipts": "cause,effect,cause_state,effect_state,mean,lower,upper",
            "edges": "parent,child,probability",
        }.items():
            assert Path(f"estimate/{name}.csv").read_text().startswith(columns)
        assert Path("estimate/report.html").exists()


def sweeps(command):
    configs = {
        f"method/own_{name}": f"{{_target_: bidasim.methods.builtin.{name}, {own}}}" for name, own in TARGETS.items()
    }
    configs |= {
        "method/ges": '{_target_: own.method, color: "#123456", true_dag: true, files: [listed.txt], fallback: 1}',
        "method/derived": "{defaults: [bida_pa_min, _self_], label: Derived, draws: 20}",
        "network/small": "{label: Small, random_binary: {nodes: 5, neighbours: 2}, contrast: ate}",
        "network/lungs": "{shipped: asia, contrast: jsd}",
        "network/pair": "{file: pair.bif}",
        "experiment/own": "# @package _global_\nnetworks: [small, lungs, pair]\nonly: {derived: {networks: [small]}}",
    }
    for name, text in configs.items():
        (path := Path(f"conf/{name}.yaml")).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    Path("listed.txt").write_text("0.5")
    Path("unlisted.txt").write_text("0.5")
    variables = "".join(f"variable {name} {{ type discrete [ 2 ] {{ x, y }}; }}\n" for name in "ab")
    tables = "probability ( a ) { table 0.4, 0.6; }\nprobability ( b | a ) { (x) 0.9, 0.1; (y) 0.2, 0.8; }"
    Path("pair.bif").write_text(f"network n {{ }}\n{variables}{tables}")
    assert "win95pts" in command("list", "-cd", "conf") and bidasim.__version__
    networks = (
        "networks=[alarm,andes,asia,binary10,binary20,child,hailfinder,hepar2,insurance,sachs,water2,win95pts,pair.bif]"
    )
    command(
        "run", networks, f"methods=[{','.join(BUILT_IN)}]", "scheduler=tcp://127.0.0.1:1", "--cfg", "job", "--resolve"
    )
    slurm = "jobs=1 cores=1 processes=1 memory=1GB walltime=1h queue=q account=a interface=lo job_script_prologue=[x]"
    command("run", "cluster=slurm", *(f"cluster.{key}" for key in slurm.split()), "-c", "job")
    for experiment in ("quick", "binary", "categorical", "known_dag", "paper", "beyond"):
        command("run", f"experiment={experiment}", "-c", "job")
    assert "Would compute 4 of 4" in command("run", "network=asia", "method=arp", "replicates=2", "--dry-run")
    swept = command("run", "-m", "seed=1,2", "networks=[pair.bif]", "contrast=own.spread", "dry_run=true")
    assert swept.count("Would compute") == 2
    methods = ",".join(["ges", "derived", "ida_pa", *(f"own_{name}" for name in TARGETS)])
    keys = """sample_sizes=[100] replicates=1 seed=3 redraws=10 intervals=true illustration=true output=out workers=1
    time_limit=600 memory_limit=8 report=false method.ida_pa.alpha=0.01,0.05 +method.derived.dags.steps=200
    ~method.derived.dags.prior network.small.label=Tiny +only.derived.replicates=1 +only.derived.sample_sizes=[100]"""
    command("run", "--config-dir", "conf", "--multirun", "experiment=own", f"methods=[{methods}]", *keys.split())
    records = bidasim.load_records(folder="out")
    assert list(records)[: len(RECORD_COLUMNS)] == RECORD_COLUMNS and set(records["status"]) == {"ok"}
    assert {"own", "sets_unique", "sets_prob_zero", "sets_mean_size", "sets_max_size", "seconds_sets"} <= set(records)
    assert "ida_pa[cpdag.alpha=0.01]" in set(records["method"]) and len(pd.read_csv("out/records.csv")) == 43
    assert "43 done" in command("status", "out")
    which = "--network pair --sample-size 100 --replicate 1 --method ges --export files --pdb"
    command("replay", "out", *which.split())
    command("report", "out")
    for name in ("bidasim.json", "config.yaml", "plan.json", "provenance.json", "illustration.parquet", "report.html"):
        assert Path("out", name).exists(), name
    for name in ("out/figures/mse_effect.pdf", "out/tables/summary.tex", "out/tables/paired_differences.csv"):
        assert Path(name).exists(), name
    for name in ("data.csv", "true_dag.csv", "true_effects.csv", "ges/effects.csv", "ges/ipts.csv", "ges/ranking.csv"):
        assert Path("files", name).exists(), name


def main(command=in_a_process):
    """`command(*arguments)` runs bidasim, raises unless that succeeds, and returns what it printed."""
    Path("own.py").write_text(OWN)
    data, dags, cpdag = networks_and_graphs()
    effects(data, dags, cpdag)
    estimates(data, command)
    sweeps(command)


if __name__ == "__main__":
    main()
