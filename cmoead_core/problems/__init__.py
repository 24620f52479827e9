"""The benchmark problems, and the adapters for users' own."""
