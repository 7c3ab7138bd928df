"""From bytes to rows of cells, whatever the format."""
