"""Laboratory files in; CSV and XLSX out. docs/files.md describes the layouts."""
