-- Reports over whole tables.

-- positions by land use
SELECT use, count(*), count(DISTINCT vehicle) FROM parcels a JOIN positions p ON ST_Intersects(a.geom, p.geom) GROUP BY use

-- positions near each kind of venue
SELECT kind, count(*) FROM venues v JOIN positions p ON ST_DWithin(v.geom, p.geom, 0.0002)
WHERE kind IN ('cafe', 'restaurant', 'bus_stop', 'bakery') GROUP BY kind

-- a week's positions in no parcel
SELECT count(*) FROM positions p
WHERE at < '2025-01-08 UTC' AND NOT EXISTS (SELECT FROM parcels a WHERE ST_Covers(a.geom, p.geom))

-- buildings that share a wall
SELECT count(*) FROM buildings a JOIN buildings b ON ST_Intersects(a.geom, b.geom) AND a.gid < b.gid

-- buildings by street
SELECT t.name, count(DISTINCT b.gid) FROM streets t JOIN buildings b ON ST_DWithin(t.geom, b.geom, 15) GROUP BY t.name

-- the overlap of parcels
SELECT a.use, round(sum(ST_Area(ST_Intersection(a.geom, b.geom))) * 1e8)
FROM parcels a JOIN parcels b ON ST_Intersects(a.geom, b.geom) AND a.id < b.id GROUP BY a.use

-- the distance from each building to a stop
SELECT round(avg(distance)) FROM buildings b,
    LATERAL (SELECT s.geom <-> b.geom AS distance FROM stops s ORDER BY distance LIMIT 1) s

-- a heat map of one town
SELECT round(ST_X(geom) * 200), round(ST_Y(geom) * 200), count(*) FROM positions
WHERE ST_Intersects(geom, ST_MakeEnvelope(6, 50.7, 6.2, 50.9, 4326)) GROUP BY 1, 2

-- positions within a wide radius
SELECT count(*), sum(vehicle) FROM positions WHERE ST_DWithin(geom, ST_Point(6.084, 50.775, 4326), 0.015)
