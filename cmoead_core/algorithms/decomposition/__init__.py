"""The rules that plug into MOEA/D, and Ramos's own form of it."""
