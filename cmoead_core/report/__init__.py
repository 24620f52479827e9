"""Tables, plots, verdicts and the report. They read stored runs, and never run an algorithm."""
