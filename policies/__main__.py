"""`python -m policies`."""

from policies.cli import main

if __name__ == "__main__":
    main()
