"""`python -m wholebody` is the command line."""

from wholebody.entrypoints.cli.app import main

if __name__ == "__main__":
    main()
