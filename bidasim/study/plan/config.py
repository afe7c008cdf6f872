"""Compose configs with Hydra, from the shipped conf folder and the user's own."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from bidasim.core.errors import InputError, one_of, unknown
from bidasim.core.paths import shipped

Config = dict[str, Any]


@dataclass
class Job:
    """A resolved config. `changes[method]` lists the settings that the command line changed."""

    config: Config
    changes: dict[str, Config] = field(default_factory=dict)
    swept: list[str] = field(default_factory=list)


def group_files(group: str, folders: Sequence[Path] = ()) -> dict[str, Path]:
    """The configs of one group, by name."""
    files: dict[str, Path] = {}
    for folder in dict.fromkeys(folder.resolve() for folder in [shipped("conf"), *folders]):
        if not folder.is_dir():
            raise InputError(f"The config folder {folder} does not exist.")
        for path in sorted((folder / group).glob("*.yaml")):
            if files.setdefault(path.stem, path) != path:
                raise InputError(f"{path} has the name of another {group}. Rename it.")
    return files


def _plain(config: Any) -> Config:
    return cast(Config, OmegaConf.to_container(config, resolve=True, throw_on_missing=True))


def _names(config: Config, key: str) -> list[Any]:
    values = config[key] if isinstance(config[key], list) else [config[key]]
    if not values or any(isinstance(value, list | dict) or value is None for value in values):
        raise InputError(f"{key} must be a list with at least one entry, not {config[key]!r}.")
    return list(dict.fromkeys(values))


def _load_members(group: str, names: list[Any], folders: Sequence[Path], search: list[str]) -> dict[str, Config]:
    """The configs of some methods or networks. A network may also be the path of a file."""
    files = group_files(group, folders)
    named = {f"member{k}": name for k, name in enumerate(names) if name in files}
    loaded = compose("config", search + [f"+{group}@{key}={name!r}" for key, name in named.items()])
    members = {name: _plain(loaded[key]) if key in loaded else {} for key, name in named.items()}
    for name in names:
        path = Path(str(name))
        if name in members:
            if "file" in members[name] and (beside := files[name].parent / str(members[name]["file"])).exists():
                members[name]["file"] = str(beside)
        elif group == "network" and (path.is_file() or path.suffix or len(path.parts) > 1):
            members[name] = {"file": str(name), "contrast": "jsd"}
        else:
            raise unknown(group, name, files)
    return members


def _change(config: Config, override: Override) -> tuple[str, str, Any] | None:
    """Apply `method.NAME.KEY=VALUE`, or the like for a network. Say what changed, if anything."""
    group, name, *keys = override.key_or_group.split(".")
    if name not in config[group]:
        raise unknown(f"{group} in {override.input_line!r}:", name, config[group])
    if not keys:
        raise InputError(f"Write {group}.{name}.SETTING=VALUE, not {override.input_line!r}.")
    node = config[group][name]
    if len(keys) == 1 and keys[0] not in node:
        # `alpha` is short for `cpdag.alpha` where that is the only alpha.
        holders = [key for key, value in node.items() if isinstance(value, dict) and keys[0] in value]
        keys = holders + keys if len(holders) == 1 else keys
    for depth, key in enumerate(keys):
        adding = override.is_add() or override.is_force_add() or key in ("label", "color")
        if not isinstance(node, dict) or (key not in node and not adding):
            raise unknown(f"setting of {name}:", key, node if isinstance(node, dict) else ())
        if depth < len(keys) - 1:
            node = node.setdefault(key, {})
    before = node.pop(keys[-1], None)
    if not override.is_delete():
        node[keys[-1]] = override.value()
    return None if node.get(keys[-1]) == before else (name, ".".join(keys), node.get(keys[-1]))


def _compose_job(lines: Sequence[str], folders: Sequence[Path]) -> Job:
    search = [f"hydra.searchpath=[{','.join(repr(f'file://{folder.resolve()}') for folder in folders)}]"]
    keys = [*yaml.safe_load((shipped("conf") / "config.yaml").read_text()), "experiment", "cluster"][1:]
    general, specific = [], []
    for override in OverridesParser.create().parse_overrides(list(lines)):
        root, dot, _ = override.key_or_group.partition(".")
        if root != "hydra":
            one_of("key", root, keys)
        if root in ("experiment", "cluster") and not dot and override.value() is not None:
            one_of(root, override.value(), group_files(root, folders))
        if root in ("method", "network") and dot:
            specific.append(override)
        elif root in ("method", "network"):
            general.append(f"{root}s={override.get_value_element_as_str()}")
        else:
            general.append(str(override.input_line))
    composed = compose("config", search + general, return_hydra_config=True)
    experiment = composed.hydra.runtime.choices.experiment
    config = _plain(OmegaConf.masked_copy(composed, [str(key) for key in composed if key != "hydra"]))
    if "experiment" in config:
        raise InputError(f"The first line of experiment/{experiment}.yaml must be '# @package _global_'.")
    for key in config:
        one_of(f"key in experiment/{experiment}.yaml:", key, keys)
    config = {"experiment": experiment, "cluster": None, **config, "sample_sizes": _names(config, "sample_sizes")}
    for group in ("network", "method"):
        config[f"{group}s"], own = _names(config, f"{group}s"), config[group]
        members = _load_members(group, config[f"{group}s"], folders, search)
        config[group] = {
            name: _plain(OmegaConf.merge(members[name], own.get(name, {}))) for name in config[f"{group}s"]
        }
    job = Job(config)
    for override in specific:
        changed = _change(config, override)
        if changed and override.key_or_group.startswith("method."):
            job.changes.setdefault(changed[0], {})[changed[1]] = changed[2]
    return job


def _expand(lines: Sequence[str], multirun: bool) -> list[list[tuple[str, bool]]]:
    """Each job's overrides, and for each whether it is swept."""
    options = []
    for override in OverridesParser.create().parse_overrides(list(lines)):
        if not override.is_sweep_override():
            options.append([(str(override.input_line), False)])
        elif multirun:
            options.append(
                [(f"{override.get_key_element()}={value}", True) for value in override.sweep_string_iterator()]
            )
        else:
            raise InputError(
                f"{override.input_line!r} gives several values. Write a list as [a,b], or sweep with --multirun."
            )
    return [list(job) for job in itertools.product(*options)]


def compose_jobs(overrides: Sequence[str], folders: Sequence[Path] = (), multirun: bool = False) -> list[Job]:
    """One job, or with `multirun` one for each combination of the swept values."""
    jobs = []
    try:
        with initialize_config_dir(str(shipped("conf")), version_base="1.3"):
            for lines in _expand(overrides, multirun):
                jobs.append(_compose_job([line for line, _ in lines], folders))
                jobs[-1].swept = [line for line, swept in lines if swept]
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        lines_of_error = [line.strip() for line in str(error).split("\n\n")[0].splitlines()]
        where = f" in {error.override!r}" if hasattr(error, "override") else ""
        raise InputError(f"The config cannot be read{where}: {' '.join(lines_of_error)}") from None
    return jobs
