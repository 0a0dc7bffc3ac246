"""`python -m wearplan.flows` is the `wearplan` command."""

from .cli.app import main

if __name__ == "__main__":
    main()
