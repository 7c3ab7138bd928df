"""Figures, drawn with Matplotlib. `mutrate.services.figures` imports them when one is asked for."""
