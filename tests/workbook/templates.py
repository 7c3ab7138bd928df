"""A template, filled in as a biologist would fill it."""

import openpyxl

import mutrate

LABELS = {"strain": ["WT", "mutS"], "drug": ["Rif", "Nal"]}
VOLUMES = {"culture_volume": 200, "selective.volume": 100, "titre.volume": 50}
SETTINGS = VOLUMES | {"titre.dilution": "10^-5"}
BENCH = {
    "culture_volume": 200,
    "selective": {"volume": 100},
    "titre": {"volume": 50, "dilution": 1e5},
}


def assays(days=(1, 2, 3), n_cultures=12, n_titres=3):
    """Return simulated assays as the samples of a request, in the template's order."""
    samples = []
    for day in days:
        for strain, alpha in ("WT", 2), ("mutS", 30):
            for drug in LABELS["drug"]:
                seed = len(samples)
                sample = {
                    "name": f"{strain} / {drug} / day {day}",
                    "labels": {"strain": strain, "drug": drug, "day": str(day)},
                    "counts": mutrate.simulate(alpha, n_cultures, seed=seed).counts,
                    "titre": {"counts": [180 + seed, 195, 204][:n_titres]},
                }
                samples.append(sample)
    return samples


def set_settings(book, values):
    rows = {row[0].value: row for row in book["Settings"].iter_rows()}
    for name, value in values.items():
        rows[name][1].value = value


def filled(path, samples, settings=SETTINGS):
    """Save a template with these samples' plates typed in, and return its path."""
    mutrate.template(LABELS, repeats=3, n=12).save(path)
    return fill_in(path, samples, settings)


def fill_in(path, samples, settings=SETTINGS):
    """Type these samples' plates and the settings into a template, and return its path."""
    counts = {}
    for sample in samples:
        plates = {"selective": sample["counts"], "titre": sample.get("titre", {}).get("counts", [])}
        for kind, own in plates.items():
            counts |= {(sample["name"], kind, at): count for at, count in enumerate(own, start=1)}
    book = openpyxl.load_workbook(path)
    for assay, kind, culture, count in book["Plates"].iter_rows(min_row=2):
        count.value = counts.get((assay.value, kind.value, culture.value))
    set_settings(book, settings)
    book.save(path)
    return path
