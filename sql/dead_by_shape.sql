-- A search by shape returns some of a leaf's matches at once, and keeps the others for later. One
-- search must still remove all the dead entries that it meets.
CALL need_extension('hilbert_rtree_postgis');
CALL force_scan('Search');
CREATE TEMP TABLE departed AS
SELECT i AS id, ST_Point(i % 15 / 7.0, i / 15 / 7.0) AS g FROM generate_series(0, 199) i;
CREATE INDEX departed_idx ON departed USING hilbert4d (g);
DELETE FROM departed WHERE id >= 10;
SELECT entries FROM hilbert4d_stats('departed_idx');
SELECT count(id) FROM departed WHERE ST_DWithin(g, ST_Point(1, 1), 3);
SELECT entries FROM hilbert4d_stats('departed_idx');
DROP TABLE departed;
