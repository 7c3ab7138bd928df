"""`python -m app` is the `mutrate` command."""

from app.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
