"""Figures, drawn with Matplotlib. Only `app.services.figures` imports this, and only when asked to."""
