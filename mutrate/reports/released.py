"""The places that releases gave to columns. Users' scripts may read columns by place.

These lists are a record, and a new parameter is never added to them: its columns go last.
"""

from collections.abc import Mapping
from typing import Any

from mutrate.parameters.table import SAMPLE_FIELDS

# In an estimate's row: the quantities that come first, each with its error and interval.
LEADING_QUANTITIES = "mutation_rate", "alpha", "rho", "delta"
# The assumptions that precede its warnings, and those that follow its version.
EARLY_ASSUMPTIONS = (
    "plating_efficiency", "final_cells", "cv", "censored_at", "normal_death",
    "tuning", "hypothesis", "replicates", "seed",
)  # fmt: skip
LATE_ASSUMPTIONS = (
    "plate_divisions", "background", "lag", "inoculum_fraction", "lifetimes",
    "shared", "final_cells_se", "working",
)  # fmt: skip

# In a plan's row: the assumptions that precede its warnings.
PLAN_ASSUMPTIONS = (
    "rho", "delta", "plating_efficiency", "cv", "alpha", "fold_change", "significance",
)  # fmt: skip

# A sample's fields, in a table that has a column for each field that a request gave.
GIVEN_FIELDS = (
    "background", "inoculum_fraction", "lifetimes", "rho", "delta", "plating_efficiency",
    "final_cells", "cv", "censored_at", "normal_death", "plate_divisions", "lag", "final_cells_se",
)  # fmt: skip
# The same for the rest of a plan's row, where final cells follow the rate and censoring is newer.
GIVEN_PLAN_FIELDS = tuple(
    name for name in GIVEN_FIELDS if name not in ("final_cells", "censored_at")
)

NEWER_FIELDS = tuple(name for name in SAMPLE_FIELDS if name not in GIVEN_FIELDS)


def in_released_order(given: Mapping[str, Any], first: tuple[str, ...]) -> dict[str, Any]:
    """Return a request's fields with those in `first` leading, and any newer ones last."""
    others = [name for name in given if name not in first and name not in NEWER_FIELDS]
    return {name: given[name] for name in (*first, *others, *NEWER_FIELDS) if name in given}
