import re
import sys
import tomllib
from importlib import metadata

from bidasim.core.sources import imported_modules
from tests.support import ROOT


def normal(name):
    return re.sub(r"[-_.]+", "-", re.match(r"[\w.-]+", name)[0]).lower()


def test_every_imported_package_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [own for name, own in project["optional-dependencies"].items() if name not in ("test", "lint")]
    declared = {normal(each) for requirements in (project["dependencies"], *extras) for each in requirements}
    imported = {name for path in (ROOT / "bidasim").rglob("*.py") for name in imported_modules("", path.read_bytes())}
    packages = {name.partition(".")[0] for name in imported} - {"bidasim", *sys.stdlib_module_names}
    providers = metadata.packages_distributions()
    assert len(packages) > 20 and not {name for name in packages if declared.isdisjoint(map(normal, providers[name]))}
