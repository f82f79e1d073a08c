"""The surfaces that people use. Each only lays out what `meanfolio.analysis` gives it."""
