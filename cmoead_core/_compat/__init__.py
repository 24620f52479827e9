"""All that only programs written for earlier releases reach. Only `cmoead_core/__init__.py` imports it."""
