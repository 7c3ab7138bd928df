"""`python -m mutrate` is the `mutrate` command."""

from mutrate.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
