"""Figures, drawn with Matplotlib. They are imported only when one is asked for."""
