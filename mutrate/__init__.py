"""Mutation rates from Luria-Delbrück fluctuation assays, cell deaths included.

    fit = mutrate.estimate([3, 12, 0, 5, 41, 7], final_cells=2e8)
    fit.mutation_rate.value, fit.warnings

The names in `__all__` are public. Each loads on first use, so that importing costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from mutrate.errors import ConvergenceError, InputError, LimitError, MutrateError
from mutrate.version import __version__

if TYPE_CHECKING:
    from mutrate.library.client import Client
    from mutrate.library.distributions import LDD, YD
    from mutrate.library.functions import (
        batch,
        compare,
        distribution,
        estimate,
        experiment,
        identifiability,
        models,
        pgf,
        plan,
        quantile,
        read,
        scan,
        simulate,
        study,
    )
    from mutrate.library.parallel import cores
    from mutrate.library.plotting import plot
    from mutrate.library.workbooks import rerun, template
else:  # hidden from type checkers, which would take any misspelt name for one of these

    def __getattr__(name: str) -> object:
        """Return a public function or class, importing its module on first use."""
        if name not in __all__:
            raise AttributeError(f"module 'mutrate' has no attribute '{name}'")
        module_name = _MODULE_OF_NAME.get(name, "functions")
        return getattr(import_module(f"mutrate.library.{module_name}"), name)


# The module of `mutrate.library` that defines each name. The others are in `functions`.
_MODULE_OF_NAME = {
    "Client": "client",
    "LDD": "distributions",
    "YD": "distributions",
    "cores": "parallel",
    "plot": "plotting",
    "rerun": "workbooks",
    "template": "workbooks",
}
__all__ = [
    "LDD",
    "YD",
    "Client",
    "ConvergenceError",
    "InputError",
    "LimitError",
    "MutrateError",
    "__version__",
    "batch",
    "compare",
    "cores",
    "distribution",
    "estimate",
    "experiment",
    "identifiability",
    "models",
    "pgf",
    "plan",
    "plot",
    "quantile",
    "read",
    "rerun",
    "scan",
    "simulate",
    "study",
    "template",
]


def __dir__() -> list[str]:
    """Return the public names, so that an editor offers those not yet loaded too."""
    return __all__
