"""`python -m stackemc.cli`."""

from stackemc.cli.main import main

if __name__ == "__main__":
    main()
