"""`python -m sanray` is the `sanray` command."""

from sanray.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
