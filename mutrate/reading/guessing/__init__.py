"""From a sheet to a mapping, or to the questions in its way. Every heuristic lives here."""
