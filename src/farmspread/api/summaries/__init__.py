"""What each result's `summary` holds, declared once for type checkers, the reference and the tests."""
