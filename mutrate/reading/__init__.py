"""From a laboratory's file to samples. docs/files.md describes the layouts."""
