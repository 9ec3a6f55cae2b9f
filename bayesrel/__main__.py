"""`python -m bayesrel`, for when the `bayesrel` command is not on the PATH."""

from bayesrel.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
