"""`python -m adasub`."""

from adasub.cli import main

if __name__ == "__main__":
    main()
