"""Figures, drawn with Matplotlib. `mutrate.services.plot_jobs` imports them when one is asked for."""
