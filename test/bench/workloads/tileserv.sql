-- Vector tiles of whole tables. pg_tileserv writes the bounds into the text, tests the shape, and limits the rows.

-- points
SELECT ST_AsMVT(tile, 'points', 4096, 'geom') FROM (
    SELECT ST_AsMVTGeom(ST_Transform(ST_Force2D(t.way), 3857), bounds.clip, 4096, 256) AS geom, t.osm_id, t.name, t.amenity, t.shop
    FROM {map}.planet_osm_point t, (SELECT {envelope} AS clip, ST_Expand({envelope}, 16 * {pixel}) AS query) bounds
    WHERE ST_Intersects(t.way, ST_Transform(bounds.query, 3857)) LIMIT 50000) AS tile

-- lines
SELECT ST_AsMVT(tile, 'lines', 4096, 'geom') FROM (
    SELECT ST_AsMVTGeom(ST_Transform(ST_Force2D(t.way), 3857), bounds.clip, 4096, 256) AS geom, t.osm_id, t.name, t.highway, t.waterway
    FROM {map}.planet_osm_line t, (SELECT {envelope} AS clip, ST_Expand({envelope}, 16 * {pixel}) AS query) bounds
    WHERE ST_Intersects(t.way, ST_Transform(bounds.query, 3857)) LIMIT 50000) AS tile

-- polygons
SELECT ST_AsMVT(tile, 'polygons', 4096, 'geom') FROM (
    SELECT ST_AsMVTGeom(ST_Transform(ST_Force2D(t.way), 3857), bounds.clip, 4096, 256) AS geom, t.osm_id, t.name, t.building, t.landuse
    FROM {map}.planet_osm_polygon t, (SELECT {envelope} AS clip, ST_Expand({envelope}, 16 * {pixel}) AS query) bounds
    WHERE ST_Intersects(t.way, ST_Transform(bounds.query, 3857)) LIMIT 50000) AS tile
