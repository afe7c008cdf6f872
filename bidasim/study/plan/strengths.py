"""The config key `scenarios`: several scenarios at several strengths, each a study in a subfolder of the clean one."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from bidasim.core.errors import InputError
from bidasim.core.paths import file_name


class Strength(NamedTuple):
    """The scenario `name` with its `fixed` settings, and the one `setting` that varies at one `value`."""

    name: str
    fixed: dict[str, Any]
    setting: str
    value: float

    @property
    def settings(self) -> dict[str, Any]:
        return self.fixed | {self.setting: self.value}

    @property
    def scenario(self) -> str:
        """What the strengths of one entry share."""
        fixed = ", ".join(f"{key}={value}" for key, value in self.fixed.items())
        return f"{self.name} ({fixed})" if fixed else self.name

    @property
    def folder(self) -> str:
        value = str(self.value).replace(".", "_")
        return file_name(",".join([self.name, *(f"{k}={v}" for k, v in self.fixed.items()), f"{self.setting}={value}"]))


def _of_entry(entry: Any) -> list[Strength]:
    settings = dict(entry) if isinstance(entry, dict) else {}
    name, listed = settings.pop("name", None), [key for key, value in settings.items() if isinstance(value, list)]
    values = settings.pop(listed[0]) if len(listed) == 1 else []
    if not isinstance(name, str) or not values or any(type(value) not in (int, float) for value in values):
        raise InputError(
            "Each entry of scenarios needs a name and one setting with a list of numbers, as in "
            f"scenarios=[{{name:noisy,share:[0.02,0.05]}}]. This one is {entry!r}."
        )
    return [Strength(name, settings, listed[0], value) for value in values]


def strengths(config: Mapping[str, Any]) -> list[Strength]:
    entries = config.get("scenarios") or []
    found = [own for entry in (entries if isinstance(entries, list) else [entries]) for own in _of_entry(entry)]
    return list({own.folder: own for own in found}.values())
