-- The spatial indexes: all that differs between the two databases.
DO $$
DECLARE map text;
BEGIN
    FOREACH map IN ARRAY '{city,towns}'::text[] LOOP
        EXECUTE format('
            CREATE INDEX ON %1$I.planet_osm_point USING {method} (way);
            CREATE INDEX ON %1$I.planet_osm_line USING {method} (way);
            CREATE INDEX ON %1$I.planet_osm_polygon USING {method} (way);
            CREATE INDEX ON %1$I.planet_osm_roads USING {method} (way);
            CREATE INDEX ON %1$I.planet_osm_point USING {method} (way) WHERE place IS NOT NULL AND name IS NOT NULL;
            CREATE INDEX ON %1$I.planet_osm_line USING {method} (way) WHERE name IS NOT NULL;
            CREATE INDEX ON %1$I.planet_osm_line USING {method} (way) WHERE waterway IS NOT NULL;
            CREATE INDEX ON %1$I.planet_osm_polygon USING {method} (way) WHERE building IS NULL;
            CREATE INDEX ON %1$I.planet_osm_polygon USING {method} (way) WHERE way_area > 20000;
            CREATE INDEX ON %1$I.planet_osm_polygon USING {method} (ST_PointOnSurface(way)) WHERE name IS NOT NULL', map);
    END LOOP;
END $$;
CREATE INDEX ON buildings USING {method} (geom);
CREATE INDEX ON streets USING {method} (geom);
CREATE INDEX ON stops USING {method} (geom);
CREATE INDEX ON districts USING {method} (geom);
CREATE INDEX ON venues USING {method} (geom);
CREATE INDEX ON venues USING {method} (geog);
CREATE INDEX ON positions USING {method} (geom);
CREATE INDEX ON parcels USING {method} (geom);
