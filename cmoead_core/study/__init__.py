"""From a params file to stored runs and executed notebooks."""
