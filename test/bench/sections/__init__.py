"""One module for each section of docs/research/measurements.md."""
