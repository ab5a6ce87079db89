"""`python -m gyropush` is the command."""

from _gyropush_command import main

if __name__ == "__main__":
    main()
