"""Constants that a release offered and the library no longer reads."""

PAPERS = ("jan2013", "fan2017", "ramos2021", "khan2023")
ORDER = (*PAPERS, "beyond", "outlook")
