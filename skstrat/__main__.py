"""``python -m skstrat`` is the command ``skstrat``."""

from skstrat.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
