"""What the tests, the demo and the benchmarks share: servers, psql, data sets and reports."""
