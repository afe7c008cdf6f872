"""Fill HTML templates. All values are escaped."""

from pathlib import Path
from typing import Any

import jinja2

from bidasim.core.paths import write_atomically
from bidasim.core.version import __version__
from bidasim.report.tables import cell_texts, is_numeric

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals.update(cell_texts=cell_texts, is_numeric=is_numeric, version=__version__)


def write_page(path: Path, template: str, **values: Any) -> None:
    write_atomically(path, _TEMPLATES.get_template(template).render(**values).encode())
