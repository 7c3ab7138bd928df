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


CORRECTIONS: list[Correction] = []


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
