"""The README, the examples, the notebooks and the installed package."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import nbclient
import nbformat
import pandas as pd
import pytest

from bidasim import load_records
from tests.support import ROOT, bidasim

README = (ROOT / "README.md").read_text()
TINY = ["networks=[asia]", "sample_sizes=[300]", "replicates=1"]


def code_blocks(language, page=README):
    return re.findall(rf"^```{language}\n(.*?)^```", page, re.S | re.M)


def test_the_readmes_commands_and_code(tmp_path):
    """CI itself runs the make commands."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    commands = [shlex.split(line, comments=True) for block in code_blocks("sh") for line in block.splitlines()]
    assert commands[:2] == [["make", "demo"], ["make", "test"]]
    ours = [command[1:] for command in commands if command[:1] == ["bidasim"]]
    assert len(ours) >= 3 and code_blocks("python")
    for arguments in ours:
        bidasim(*arguments, cwd=tmp_path)
    [entry] = [command[4:] for command in commands if command[:4] == ["cd", "examples", "&&", "bidasim"]]
    bidasim(*entry, cwd=tmp_path / "examples")
    board = pd.read_csv(tmp_path / "examples/runs/compare/tables/leaderboard.csv").set_index("method")
    assert board.loc[["ida_hill_climb", "bida_pool"], "rank"].notna().all()
    subprocess.run([sys.executable, "-c", "\n".join(code_blocks("python"))], cwd=tmp_path, check=True)


def test_links_in_the_docs_lead_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    links = [(page, link) for page in pages for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())]
    assert links and not [(page.name, link) for page, link in links if not (page.parent / link).exists()]


def test_the_example_methods(tmp_path):
    folder = shutil.copytree(ROOT / "examples", tmp_path / "examples")
    bidasim(
        "run", "--config-dir", "conf", "methods=[ida_hill_climb,outside,marginal]", *TINY, "report=false", cwd=folder
    )
    found = load_records(folder / "runs/quick").set_index("method")["aucpr_strong"]
    assert min(found["ida_hill_climb"], found["outside"]) > found["marginal"]


@pytest.mark.parametrize("name", ["1_one_data_set", "2_committed_results", "3_adding_a_method"])
def test_notebook(name):
    notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=ROOT / "notebooks", timeout=600)
    assert notebook.cells[-1].outputs


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout(tmp_path, source):
    repository, site, empty = tmp_path / "repository", tmp_path / "site", tmp_path / "empty"
    shutil.copytree(ROOT, repository, ignore=shutil.ignore_patterns(".*", "__pycache__", "runs", "figures", "tests"))
    if source == "wheel":
        subprocess.run([sys.executable, "-m", "build", repository], check=True, capture_output=True)
        package = next(repository.glob("dist/*.whl"))
    else:
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
        for arguments in (["init"], ["add", "."], [*identity, "commit", "-m", "Snapshot"]):
            subprocess.run(["git", *arguments], cwd=repository, check=True, capture_output=True)
        package = f"git+{repository.as_uri()}"
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", site, package], check=True)
    shutil.rmtree(repository)
    empty.mkdir()
    options = {"cwd": empty, "env": os.environ | {"PYTHONPATH": str(site)}, "check": True, "capture_output": True}
    where = "from bidasim.core.paths import shipped; print(shipped('networks'))"
    assert str(site).encode() in subprocess.run([sys.executable, "-c", where], **options).stdout
    if source == "git":
        assert b"win95pts" in subprocess.run([site / "bin/bidasim", "list"], **options).stdout
        return
    # The manual's example method and its one command, on less of the grid.
    manual = (ROOT / "docs/extending.md").read_text()
    module, config, command = (code_blocks(language, manual)[0] for language in ("python", "yaml", "sh"))
    (empty / "my_conf/method").mkdir(parents=True)
    (empty / "shrunk.py").write_text(module)
    (empty / "my_conf/method/shrunk.yaml").write_text(config)
    smaller = ["networks=[asia,sachs]", "replicates=2", "workers=1"]
    subprocess.run([site / "bin/bidasim", *shlex.split(command)[1:], *smaller], **options)
    board = pd.read_csv(empty / "runs/compare/tables/leaderboard.csv").set_index("method")
    assert board.loc[["shrunk", "bida_plus"], "pairs"].tolist() == [4, 4] and board["mse_ratio"].notna().all()
    assert (empty / "runs/compare/figures/mse_effect.png").exists()
