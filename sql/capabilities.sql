-- What the access method says it can do, and its errors for the rest.
CREATE TEMP TABLE able (id integer, b box, p point, l lseg);
CREATE INDEX able_idx ON able USING hilbert4d (b);
CREATE INDEX gist_idx ON able USING gist (b);

-- The properties in which it differs from GiST.
SELECT property, ours FROM (
    SELECT property, pg_indexam_has_property(oid, property), pg_indexam_has_property(783, property)
    FROM pg_am, unnest('{can_order,can_unique,can_multi_col,can_exclude,can_include}'::text[]) property
    WHERE amname = 'hilbert4d'
    UNION ALL
    SELECT property, pg_index_has_property('able_idx', property), pg_index_has_property('gist_idx', property)
    FROM unnest('{clusterable,index_scan,bitmap_scan,backward_scan}'::text[]) property
    UNION ALL
    SELECT property, pg_index_column_has_property('able_idx', 1, property),
           pg_index_column_has_property('gist_idx', 1, property)
    FROM unnest('{orderable,distance_orderable,returnable,search_array,search_nulls}'::text[]) property
) properties (property, ours, gists) WHERE ours IS DISTINCT FROM gists;

CREATE UNIQUE INDEX ON able USING hilbert4d (b);
CREATE INDEX ON able USING hilbert4d (b DESC);
CREATE INDEX ON able USING hilbert4d (l);
CREATE INDEX ON able USING hilbert4d (b hilbert4d_point_ops);
