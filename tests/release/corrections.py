"""The released results that were wrong, and have been corrected since.

A recorded answer is never edited. A correction names the exact paths that now differ, as the
failing test prints them, and says why. The rest of that case is still held. For example:

    Correction(
        release="13bb000",
        case="compare, zeros",
        paths=["body/pairs/0/p_value", "body/pairs/0/p_adjusted"],
        reason="The p-value was below the chance of the zeros themselves.",
    )

A path that no longer differs fails the test. No correction excuses the removal of a field.
"""

from dataclasses import dataclass

from tests.release.differences import REMOVED


@dataclass(frozen=True, kw_only=True)
class Correction:
    release: str
    case: str
    paths: list[str]
    reason: str


def fields(owners, *names):
    """Return the path of each of these fields in each of these parts of an answer."""
    return [f"body/{owner}/{name}" for owner in owners for name in names]


QUANTITY = "value", "se", "ci_low", "ci_high"

CORRECTIONS = [
    Correction(
        release="13bb000",
        case="experiment, an assay of zeros",
        paths=["body/warnings/repeats_disagree"],
        reason="It fired on a large estimate of assay_sd, however wide that estimate's interval.",
    ),
    Correction(
        release="13bb000",
        case="experiment, shared",
        paths=[
            *fields([f"groups/{group}/mutation_rate" for group in range(3)], *QUANTITY),
            *fields(["pairs/0/fold_change"], *QUANTITY),
            *fields(["pairs/1/fold_change"], "value", "se", "ci_high"),
            *fields(["pairs/0", "pairs/1"], "p_value", "p_adjusted", "df"),
            "body/pairs/1/statistic",
            *fields(["assay_sd"], "value", "ci_low", "ci_high"),
            *fields(["heterogeneity"], "statistic", "p_value"),
        ],
        reason="The error of a shared parameter rescaled p-values, and is now in the mixed model.",
    ),
]


def corrected_paths(release, case):
    """Return the paths of this recorded answer that have been corrected."""
    return {
        path
        for correction in CORRECTIONS
        if (correction.release, correction.case) == (release, case)
        for path in correction.paths
    }


def breaches(differences, corrected):
    """Return a line for each difference that is not corrected, and each stale correction."""
    lines = []
    unused = set(corrected)
    for difference in differences:
        unused.discard(difference.path)
        if difference.path not in corrected or difference.new == REMOVED:
            lines.append(f"{difference.path}: was {difference.old!r}, is {difference.new!r}")
    return lines + [f"{path}: is listed as corrected, but agrees" for path in sorted(unused)]
