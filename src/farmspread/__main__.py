"""Makes `python -m farmspread` work."""

from farmspread.cli.main import main

if __name__ == "__main__":
    main()
