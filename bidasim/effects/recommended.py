"""The settings of `bida_pool`, which `bida` and `bidasim estimate` use unless told otherwise, and of `bida_plus`."""

from typing import Any, NamedTuple

from bidasim.core.errors import one_of

FULL_MODEL = "full_model"


class Settings(NamedTuple):
    """The arguments of `sample_dags`, and those of `bida`."""

    dags: dict[str, Any]
    adjustment: str
    dispersion: float = 1.0


METHODS = {
    "bida_pool": Settings(
        {
            "sampler": "auto",
            "prior": "sparse",
            "score": ["flat", "centred", "weak", "qnml", "soft_centred", "soft_qnml"],
            "ess": 2.0,
            "chains": 2,
            "steps_per_variable": 80,
            "reruns": 3,
            "least_importance": 0.001,
            "beam": 20,
        },
        FULL_MODEL,
        dispersion=2.0,
    ),
    "bida_plus": Settings({"sampler": "auto", "prior": "sparse", "ess": 2.0}, "o_min"),
}
DAGS, ADJUSTMENT = METHODS["bida_plus"].dags, METHODS["bida_plus"].adjustment


def method_settings(method: str | None, adjustment: str | None) -> Settings:
    """A method's settings, with any given adjustment. Naming only a class of adjustment sets asks for `bida_plus`."""
    if method is None:
        method = "bida_pool" if adjustment in (None, FULL_MODEL) else "bida_plus"
    settings = METHODS[one_of("method", method, METHODS)]
    return settings._replace(adjustment=adjustment or settings.adjustment)
