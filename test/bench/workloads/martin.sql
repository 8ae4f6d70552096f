-- Vector tiles of whole tables. Martin prepares a statement for each, with the tile's z, x and y as parameters.

-- points
SELECT ST_AsMVT(tile, 'points', 4096, 'geom') FROM (
    SELECT ST_AsMVTGeom(ST_Transform(ST_CurveToLine(way), 3857), ST_TileEnvelope($1::integer, $2::integer, $3::integer), 4096, 64, true) AS geom,
           osm_id, name, amenity, shop
    FROM {map}.planet_osm_point
    WHERE way && ST_Transform(ST_TileEnvelope($1::integer, $2::integer, $3::integer, margin => 0.015625), 3857)) AS tile

-- lines
SELECT ST_AsMVT(tile, 'lines', 4096, 'geom') FROM (
    SELECT ST_AsMVTGeom(ST_Transform(ST_CurveToLine(way), 3857), ST_TileEnvelope($1::integer, $2::integer, $3::integer), 4096, 64, true) AS geom,
           osm_id, name, highway, waterway
    FROM {map}.planet_osm_line
    WHERE way && ST_Transform(ST_TileEnvelope($1::integer, $2::integer, $3::integer, margin => 0.015625), 3857)) AS tile

-- polygons
SELECT ST_AsMVT(tile, 'polygons', 4096, 'geom') FROM (
    SELECT ST_AsMVTGeom(ST_Transform(ST_CurveToLine(way), 3857), ST_TileEnvelope($1::integer, $2::integer, $3::integer), 4096, 64, true) AS geom,
           osm_id, name, building, landuse
    FROM {map}.planet_osm_polygon
    WHERE way && ST_Transform(ST_TileEnvelope($1::integer, $2::integer, $3::integer, margin => 0.015625), 3857)) AS tile
