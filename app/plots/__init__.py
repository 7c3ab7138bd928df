"""Figures, drawn with Matplotlib. `app.services.figures` imports them when one is asked for."""
