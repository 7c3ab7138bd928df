"""mutrate: mutation rates from Luria-Delbrück fluctuation assays, cell deaths included."""
