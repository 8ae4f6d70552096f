-- What a web application asks for a user at some place.

-- a venue by its key
SELECT name, ST_AsGeoJSON(geom) FROM venues WHERE id = {id}

-- the venues on a map
SELECT id, name, ST_AsGeoJSON(geom) FROM venues WHERE geom && ST_Expand({point}, 0.003)

-- the venues within a walk, prepared
SELECT id, name, ST_Distance(geog, ST_Point($1, $2)::geography) AS metres FROM venues
WHERE ST_DWithin(geog, ST_Point($1, $2)::geography, 300) ORDER BY metres, id LIMIT 20

-- the nearest venues
SELECT geog <-> {point}::geography AS metres FROM venues ORDER BY metres LIMIT 10

-- the nearest pharmacies
SELECT id FROM venues WHERE kind = 'pharmacy' ORDER BY geom <-> {point} LIMIT 3

-- the nearest of a rare kind
SELECT id FROM venues WHERE kind = 'cinema' ORDER BY geom <-> {point}, id LIMIT 1

-- the land use at a place, prepared
SELECT use FROM parcels WHERE ST_Contains(geom, ST_Point($1, $2, 4326))

-- the latest positions nearby
SELECT id, at FROM positions WHERE ST_DWithin(geom, {point}, 0.002) ORDER BY at DESC LIMIT 20

-- a vehicle's positions in the town
SELECT id, at FROM positions WHERE vehicle = {id} % 500 AND ST_DWithin(geom, {point}, 0.05)

-- a day's positions on a map
SELECT id, ST_X(geom), ST_Y(geom) FROM positions
WHERE geom && ST_Expand({point}, 0.01) AND at >= '2025-02-01 UTC' AND at < '2025-02-02 UTC'

-- the positions within a radius
SELECT count(*), max(at) FROM positions WHERE ST_DWithin(geom, {point}, 0.004)
