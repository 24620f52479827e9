"""Tables, figures and verdicts. Reads stored runs; never runs an algorithm."""
