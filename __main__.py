"""`python -m gridforage`."""

from gridforage.cli import main

if __name__ == "__main__":
    main()
