"""Lets ``python -m careride`` stand in for the ``careride`` command."""

from careride.cli import main

if __name__ == "__main__":
    main()
