CREATE EXTENSION hilbert_rtree;
