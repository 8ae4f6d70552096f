"""One module for each section of docs/measurements.md."""
