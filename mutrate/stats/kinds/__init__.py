"""Kinds of mutation: a kind's share of the sequenced mutants, its rate, and tests of spectra."""
