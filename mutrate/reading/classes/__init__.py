"""Kinds of mutation from a second file or sheet, as each sample's `classes`.

`locating` finds the sheet, `table` its headings and rows, and `roles` what each column is.
`tallies` counts the mutants, `subtotals` checks that none is counted twice, and `assigning` gives
them to the samples. `steps` runs them in turn.
"""
