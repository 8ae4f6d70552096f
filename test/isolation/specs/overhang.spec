# A row may match a search from outside its entry's box, in a leaf that the search had no reason to
# read. The search must conflict with its insert all the same. Each permutation is write skew if
# it does: the writer has read a note that the reader then writes.

setup
{
    SET client_min_messages = warning;
    CREATE EXTENSION hilbert_rtree_postgis CASCADE;
    CREATE FUNCTION line_at(x float8) RETURNS geometry
        RETURN ST_MakeLine(ARRAY[ST_Point(x + 0.9, 1000.9), ST_Point(x + 2, 1001), ST_Point(x + 3, 1004)]);
    CREATE TABLE t (g geometry);
    INSERT INTO t SELECT line_at(x) FROM generate_series(600, 1000, 10) x;
    CREATE INDEX ON t USING hilbert4d (g) WITH (node_capacity = 4);
    CREATE TABLE notes (note text);
}

# PostGIS stays, since each session remembers the OIDs of its types.
teardown
{
    DROP TABLE t, notes;
    DROP FUNCTION line_at;
    DROP EXTENSION hilbert_rtree_postgis, hilbert_rtree;
}

session reader
setup
{
    BEGIN ISOLATION LEVEL SERIALIZABLE;
    SET LOCAL enable_seqscan = off;
    SET LOCAL enable_bitmapscan = off;
    SET LOCAL jit = off;
}
step search { SELECT count(*) FROM t WHERE ST_DWithin(g, 'POINT(1000.875 1000.875)', 0.001); }
step search_afar { SELECT count(*) FROM t WHERE ST_DWithin(g, 'POINT(500 500)', 0.001); }
step note { INSERT INTO notes VALUES ('nothing there'); }
step commit_reader { COMMIT; }

session writer
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step read_notes { SELECT count(*) FROM notes; }
step insert_moved { INSERT INTO t VALUES (ST_QuantizeCoordinates(line_at(1000), 0)); }
step insert_exact { INSERT INTO t VALUES (line_at(1000)); }
step commit_writer { COMMIT; }

session other
step raise { INSERT INTO t VALUES (ST_QuantizeCoordinates(line_at(700), 0)); }

# The writer raises the bound, or finds that someone has since the search.
permutation search read_notes insert_moved commit_writer note commit_reader
permutation search read_notes raise insert_moved commit_writer note commit_reader
# A search that allowed for the overhang conflicts only where it has read.
permutation raise search read_notes insert_moved commit_writer note commit_reader
permutation raise search_afar read_notes insert_moved commit_writer note commit_reader
# A row with no overhang is no concern of a search with an outdated bound.
permutation search read_notes raise insert_exact commit_writer note commit_reader
