"""Check composed configs and turn them into studies. All bad input is refused here, before any work."""

import hashlib
import inspect
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from bidasim.core.errors import InputError, notify, one_of, positive_number, shortlist, unknown, whole_number
from bidasim.core.paths import file_name
from bidasim.core.seeds import canonical, digest
from bidasim.core.sources import own_digest
from bidasim.data.dataset import MAX_ROWS, MAX_VARIABLES
from bidasim.files.networks.loading import load_network
from bidasim.methods import builtin
from bidasim.methods.plugins import local_files, resolve, target_digest, targets_in
from bidasim.network.contrasts import check_contrast
from bidasim.network.generate import random_binary_network
from bidasim.network.model import Network
from bidasim.study.evaluation import code_version
from bidasim.study.plan.config import Config, Job
from bidasim.study.plan.grid import MethodSpec, NetworkSpec, Plan

_METHOD_KEYS = ("_target_", "label", "color", "true_dag", "files")
_SOURCES = ("shipped", "file", "random_binary")


@dataclass
class Study:
    """A plan and what it takes to run it. `files` are the user's, by the relative paths that workers get."""

    plan: Plan
    config: Config
    output: Path
    networks: dict[str, Network]
    files: dict[str, Path]


@contextmanager
def _about(subject: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None


def _plan_network(entry: str, own: Config, config: Config, study: Study) -> NetworkSpec:
    name = Path(entry.removesuffix(".gz")).stem if own.get("file") == entry else entry
    for key in own:
        one_of("key", key, (*_SOURCES, "label", "contrast"))
    source = {key: own[key] for key in _SOURCES if key in own}
    if len(source) != 1:
        raise InputError(f"Its config needs exactly one of {', '.join(_SOURCES)}.")
    if "random_binary" in source:
        for key in {"nodes", *source["random_binary"]} - {"neighbours"}:
            whole_number(one_of("key", key, ("nodes", "neighbours")), source["random_binary"].get(key), 2)
        network, content = random_binary_network(**source["random_binary"]), digest(source)
    else:
        network = study.networks[name] = load_network(str(*source.values()))
        content = digest(network.to_json())
        source = {key: Path(value).name for key, value in source.items()}
    if not 2 <= len(network.names) <= MAX_VARIABLES:
        raise InputError(f"It has {len(network.names)} variables. A study takes from 2 to {MAX_VARIABLES}.")
    contrast = contrast_key = str(config["contrast"] or own.get("contrast", "jsd"))
    if "." in contrast:
        contrast_key = target_digest(contrast)
        study.files |= local_files(contrast)
    else:
        check_contrast(contrast, network)
    key = digest(content, own_digest(random_binary_network.__module__))
    characteristics = {} if "random_binary" in source else network.characteristics()
    scoring_key = digest(contrast_key, config["intervals"], code_version())
    label = str(own.get("label", name))
    return NetworkSpec(name, label, contrast, source, key, scoring_key, int(network.levels.sum()), characteristics)


def _check_signature(target: str, settings: Config) -> None:
    signature = inspect.signature(resolve(target))
    if not any(parameter.kind == parameter.VAR_KEYWORD for parameter in signature.parameters.values()):
        for key in settings.keys() - list(signature.parameters)[1:]:
            raise unknown("setting", key, list(signature.parameters)[1:])
    try:
        signature.bind(None, **settings)
    except TypeError as error:
        raise InputError(f"{target} cannot be called with a task and its settings: {error}.") from None


def _plan_method(name: str, own: Config, job: Job, study: Study) -> MethodSpec:
    settings = {key: value for key, value in own.items() if key not in _METHOD_KEYS}
    target = own.get("_target_")
    _check_signature(target, settings)  # type: ignore[arg-type]
    if resolve(target).__module__ == builtin.__name__:
        builtin.check_settings(settings)
    code = [target_digest(each) for each in targets_in(own)]
    sources = {name: path for each in targets_in(own) for name, path in local_files(each).items()}
    study.files |= sources
    for extra in own.get("files", []):
        module = Path(inspect.getfile(resolve(target)))
        path = module.parent / extra
        if not path.is_file() or ".." in Path(extra).parts or Path(extra).is_absolute():
            raise InputError(f"'files' lists {extra!r}, which is not a file beside or below {module.name}.")
        code.append(hashlib.sha256(path.read_bytes()).hexdigest())
        study.files |= {(Path(name).parent / extra).as_posix(): path for name in sources if sources[name] == module}
    color, only = own.get("color"), job.config["only"].get(name) or {}
    if color is not None and not re.fullmatch(r"#[0-9a-fA-F]{6}", str(color)):
        raise InputError(f'color must be written like "#0072B2", not {color!r}.')
    for key, value in only.items():
        if one_of("key under 'only'", key, ("networks", "sample_sizes", "replicates")) == "replicates":
            whole_number("replicates under 'only'", value)
        elif not isinstance(value, list):
            raise InputError(f"{key} under 'only' must be a list, not {value!r}.")
    changes = {key: value for key, value in job.changes.get(name, {}).items() if key not in ("label", "color")}
    suffix = ",".join(f"{key}={value}" for key, value in changes.items())
    label = str(own.get("label", name)) + (f" ({suffix})" if suffix else "")
    true_dag = bool(own.get("true_dag"))
    key = digest(canonical(settings), true_dag, code)
    return MethodSpec(f"{name}[{suffix}]" if suffix else name, label, color, str(target), settings, true_dag, key, only)


def _distinct_methods(methods: list[MethodSpec]) -> list[MethodSpec]:
    """A method keeps its plain name and its colour unless the study holds several variants of it."""
    unique = list({method.name: method for method in methods}.values())
    variants = Counter(method.name.partition("[")[0] for method in unique)
    labels = Counter(method.label for method in unique)
    distinct = []
    for method in unique:
        base = method.name.partition("[")[0]
        if labels[method.label] > 1:
            method = replace(method, label=f"{method.label} ({method.name})")
        if method.name != base:
            method = replace(method, name=base) if variants[base] == 1 else replace(method, color=None)
        distinct.append(method)
    return distinct


def _check_options(config: Config) -> None:
    for key in ("intervals", "illustration", "report", "dry_run"):
        if not isinstance(config[key], bool):
            raise InputError(f"{key} must be true or false, not {config[key]!r}.")
    for key, check in (("workers", whole_number), ("time_limit", positive_number), ("memory_limit", positive_number)):
        if config[key] is not None:
            check(key, config[key])
    if config["scheduler"] is not None and config["cluster"]:
        raise InputError("Give either scheduler or cluster, not both.")


def _plan_study(jobs: Sequence[Job], output: Path) -> Study:
    config = jobs[0].config
    _check_options(config)
    plan = Plan(
        str(config["experiment"]),
        whole_number("seed", config["seed"], 0),
        [whole_number("Each of sample_sizes", size, 1, MAX_ROWS) for size in config["sample_sizes"]],
        whole_number("replicates", config["replicates"]),
        whole_number("redraws", config["redraws"], 0),
        config["intervals"],
        networks=[],
        methods=[],
    )
    study = Study(plan, config, output, {}, {})
    methods = []
    for job in jobs:
        for name, own in job.config["method"].items():
            with _about(f"Method {name!r}"):
                methods.append(_plan_method(name, own, job, study))
    plan.methods.extend(_distinct_methods(methods))
    for entry, own in config["network"].items():
        with _about(f"Network {entry!r}"):
            network = _plan_network(str(entry), own, config, study)
            if any(other.name == network.name for other in plan.networks):
                raise InputError(f"Another network is also named {network.name!r}. Rename the file.")
            plan.networks.append(network)
    used = {method.name for replicate in plan.data_sets() for method in plan.methods_for(replicate)}
    if idle := [method for method in plan.methods if method.name not in used]:
        message = (
            f"The experiment {plan.experiment!r} runs {shortlist(method.name for method in idle)} only outside this "
            f"grid. Lift such a rule with only.{idle[0].name}=null."
        )
        if not used:
            raise InputError(message)
        notify(message)
    return study


def plan_studies(jobs: Sequence[Job]) -> list[Study]:
    """Jobs that differ only in their methods make one study. Others get a subfolder named after the sweep."""
    groups: dict[Path, list[Job]] = {}
    for job in jobs:
        given = job.config["output"]
        output = (
            Path(str(given)).expanduser() if given is not None else Path("runs", file_name(job.config["experiment"]))
        )
        shared = ("method", "output") if given is not None else ("method", "output", "experiment")
        if swept := [line for line in job.swept if not line.lstrip("+").startswith(shared)]:
            output /= file_name(",".join(swept))
        groups.setdefault(output, []).append(job)
    return [_plan_study(group, output) for output, group in groups.items()]
