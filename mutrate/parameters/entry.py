"""What an entry in the table of parameters can say about a field of a sample."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mutrate.parameters.estimable import Estimable, Estimation


@dataclass(frozen=True, kw_only=True)
class Words:
    """What a field is called in each place where a person meets it."""

    # Its description in the API, in `--help` and in the Python functions' docstrings.
    help: str
    # A sentence that is added to the help only where the field describes a sample of counts.
    caveat: str = ""
    # The phrase that precedes its value in the methods sentence.
    methods: str = ""
    # If false, the phrase stands alone.
    methods_gives_value: bool = True
    # The headings that mean it in a file, in lower case and without spaces or punctuation.
    headings: tuple[str, ...]
    # Its label on the page, and the hint below it. Without a label, the page does not ask for it.
    label: str = ""
    hint: str = ""
    # What its empty box on the page shows, if the default is not a number.
    placeholder: str = ""
    # Its name in the title of a figure, if not its own.
    symbol: str = ""
    # With this description, the choice of model tries the parameter as a departure from the
    # standard model. A new one changes the weights of all the others.
    departure: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class SampleField:
    """Something that can be said of a sample, beside its counts."""

    name: str
    # None means that the field is absent unless it is given.
    default: float | str | None
    # The range of a value that is given, with both ends included.
    low: float = 0.0
    high: float = 0.0
    # For a field that takes a word instead of a number: each word, with its label on the page.
    choices: Mapping[str, str] = field(default_factory=dict)
    is_whole_number: bool = False
    # It may be a list, with a value for each culture.
    is_per_culture: bool = False
    # Such a list may have null for a culture to which the field does not apply.
    allows_gaps: bool = False
    # It is part of one sample's counts: always a list, and never given for many samples at once.
    is_part_of_counts: bool = False
    # It is a field of `Model`: it changes the distribution of a count.
    is_in_model: bool = False
    # It acts on a whole culture, as anything does that adds colonies which belong to no clone. A
    # request for the distribution of one clone's size refuses it.
    is_culture_wide: bool = False
    # The paper's model (Ycart 2014) lacks it, so its estimators of ρ and δ cannot allow for it.
    is_correction: bool = False
    # It acts only on the mutation rate, and so has no effect without final cells.
    needs_final_cells: bool = False
    words: Words
    estimation: Estimation | None = None

    def as_estimable(self) -> Estimable:
        """Return what a search must know of the field. `table.NUISANCE` holds the results."""
        if self.estimation is None or not isinstance(self.default, int | float):
            raise TypeError(f"To be estimated, {self.name} needs `estimation` and a default")
        if len(self.estimation.starting_values) < 2:
            raise TypeError(f"To be estimated, {self.name} needs two `starting_values` or more")
        return Estimable(
            name=self.name,
            low=self.low,
            high=min(self.high, self.estimation.highest_estimate),
            default=self.default,
            **vars(self.estimation),
        )


@dataclass(frozen=True, kw_only=True)
class TallyField:
    """A whole number for each of some names that the user chooses.

    It describes no culture, so it is neither a role in a file of counts nor a column of a report.
    """

    name: str
    help: str
    most_names: int
    highest: int  # of one number; the lowest is 0
