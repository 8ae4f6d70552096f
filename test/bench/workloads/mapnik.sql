-- A raster style's layers. Mapnik wraps each in a query for the box, unless the layer places the box itself.

-- land cover
SELECT ST_AsBinary(way), feature FROM (
    SELECT way, way_area, coalesce('landuse_' || landuse, 'leisure_' || leisure, 'natural_' || "natural") AS feature
    FROM {map}.planet_osm_polygon
    WHERE (landuse IS NOT NULL OR leisure IS NOT NULL OR "natural" IN ('wood', 'scrub', 'grassland'))
      AND building IS NULL AND way_area > {pixel}^2
    ORDER BY way_area DESC, feature) AS layer
WHERE way && {box}

-- large areas
SELECT ST_AsBinary(ST_Simplify(way, {pixel}, true)), landuse FROM (
    SELECT way, landuse FROM {map}.planet_osm_polygon WHERE way_area > 20000 AND landuse IS NOT NULL ORDER BY way_area DESC) AS layer
WHERE way && {box}

-- waterways
SELECT ST_AsBinary(way), waterway, covered FROM (
    SELECT way, waterway, tunnel IN ('yes', 'culvert') AS covered FROM {map}.planet_osm_line
    WHERE waterway IN ('river', 'stream', 'ditch', 'drain') ORDER BY coalesce(layer, '0')) AS layer
WHERE way && {box}

-- buildings, from zoom 14
SELECT ST_AsBinary(way), building FROM (
    SELECT way, building FROM {map}.planet_osm_polygon
    WHERE building IS NOT NULL AND building <> 'no' AND way_area > {pixel}^2 ORDER BY coalesce(layer, '0'), way_area DESC) AS layer
WHERE way && {box}

-- main roads
SELECT ST_AsBinary(way), highway, ref FROM (
    SELECT way, highway, ref FROM {map}.planet_osm_roads WHERE highway IS NOT NULL OR railway = 'rail' ORDER BY z_order) AS layer
WHERE way && {box}

-- tunnels
SELECT ST_AsBinary(way), feature FROM (
    SELECT * FROM (
        SELECT way, 'highway_' || highway AS feature, layer, z_order FROM {map}.planet_osm_line
        WHERE (tunnel = 'yes' OR tunnel = 'building_passage' OR covered = 'yes') AND highway IS NOT NULL
        UNION ALL
        SELECT way, 'railway_' || railway, layer, z_order FROM {map}.planet_osm_line
        WHERE (tunnel = 'yes' OR covered = 'yes') AND railway IS NOT NULL) AS features
    ORDER BY layer, z_order) AS layer
WHERE way && {box}

-- roads, from zoom 14
SELECT ST_AsBinary(way), feature, paved, access FROM (
    SELECT * FROM (
        SELECT way, 'highway_' || highway AS feature, z_order, layer, osm_id,
               CASE WHEN surface IN ('asphalt', 'concrete', 'paving_stones', 'sett') THEN 'yes'
                    WHEN surface IN ('gravel', 'dirt', 'grass', 'ground', 'compacted') THEN 'no' END AS paved,
               CASE WHEN access IN ('no', 'private') THEN 'no' WHEN tags->'motor_vehicle' = 'destination' THEN 'some' END AS access
        FROM {map}.planet_osm_line
        WHERE highway IS NOT NULL AND (tunnel IS NULL OR tunnel <> 'yes') AND (bridge IS NULL OR bridge <> 'yes')
        UNION ALL
        SELECT way, 'railway_' || railway, z_order, layer, osm_id, NULL, NULL FROM {map}.planet_osm_line
        WHERE railway IS NOT NULL AND (tunnel IS NULL OR tunnel <> 'yes')) AS features
    ORDER BY layer, z_order, osm_id) AS layer
WHERE way && {box}

-- turning circles, from zoom 16
SELECT ST_AsBinary(way), highway FROM (
    SELECT DISTINCT ON (p.way) p.way, l.highway
    FROM {map}.planet_osm_point p JOIN {map}.planet_osm_line l ON ST_DWithin(p.way, l.way, 0.1)
         JOIN (VALUES ('tertiary', 1), ('residential', 2), ('living_street', 3), ('service', 4)) AS v (highway, rank) ON v.highway = l.highway
    WHERE p.highway IN ('turning_circle', 'turning_loop') AND p.way && {box} AND l.way && {box}
    ORDER BY p.way, v.rank) AS layer

-- place names
SELECT ST_AsBinary(way), name FROM (
    SELECT way, name FROM {map}.planet_osm_point WHERE place IN ('city', 'town', 'suburb', 'village') AND name IS NOT NULL
    ORDER BY length(name) DESC, name) AS layer
WHERE way && {box}

-- area names
SELECT ST_AsBinary(way), name FROM (
    SELECT ST_PointOnSurface(way) AS way, name FROM {map}.planet_osm_polygon
    WHERE ST_PointOnSurface(way) && {box} AND name IS NOT NULL AND way_area > 100 * {pixel}^2 ORDER BY way_area DESC) AS layer

-- street names, from zoom 14
SELECT ST_AsBinary(way), name FROM (
    SELECT way, name FROM {map}.planet_osm_line l
         JOIN (VALUES ('primary', 1), ('secondary', 2), ('tertiary', 3), ('residential', 4)) AS v (highway, rank) USING (highway)
    WHERE name IS NOT NULL ORDER BY rank, length(name) DESC, osm_id) AS layer
WHERE way && {box}

-- amenities, from zoom 16
SELECT ST_AsBinary(way), name, feature FROM (
    SELECT * FROM (
        SELECT way, name, way_area, coalesce('amenity_' || amenity, 'shop_' || shop, 'tourism_' || tourism, 'office_' || (tags->'office')) AS feature
        FROM (SELECT ST_PointOnSurface(way) AS way, name, amenity, shop, tourism, tags, way_area FROM {map}.planet_osm_polygon WHERE way && {box}
              UNION ALL
              SELECT way, name, amenity, shop, tourism, tags, NULL FROM {map}.planet_osm_point WHERE way && {box}) AS both_kinds) AS features
    WHERE feature IS NOT NULL ORDER BY way_area DESC NULLS LAST) AS layer

-- house numbers, from zoom 18
SELECT ST_AsBinary(way), number FROM (
    SELECT ST_PointOnSurface(way) AS way, "addr:housenumber" AS number, way_area FROM {map}.planet_osm_polygon
    WHERE way && {box} AND "addr:housenumber" IS NOT NULL AND building IS NOT NULL
    UNION ALL
    SELECT way, "addr:housenumber", NULL FROM {map}.planet_osm_point WHERE way && {box} AND "addr:housenumber" IS NOT NULL
    ORDER BY way_area DESC NULLS LAST) AS layer
