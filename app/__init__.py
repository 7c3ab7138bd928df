"""mutrate: mutation rates from Luria-Delbrück fluctuation assays, cell deaths included."""

__version__ = "0.1.0"
