-- The exercises of a first course in PostGIS.

-- the district of a stop
SELECT s.name, d.name FROM districts d JOIN stops s ON ST_Contains(d.geom, s.geom) WHERE s.name = 'Elisenbrunnen'

-- stops by district
SELECT d.name, count(*) FROM districts d JOIN stops s ON ST_Contains(d.geom, s.geom) GROUP BY d.name ORDER BY 2 DESC

-- the residents of a district
SELECT sum(residents) FROM districts d JOIN buildings b ON ST_Intersects(d.geom, b.geom) WHERE d.name = 'District 30'

-- residents by district
SELECT d.name, sum(residents) FROM districts d JOIN buildings b ON ST_Intersects(d.geom, b.geom) GROUP BY d.name

-- residents by district, counted once
SELECT d.name, sum(residents) FROM districts d JOIN buildings b ON ST_Contains(d.geom, ST_Centroid(b.geom)) GROUP BY d.name

-- residents near some stops
SELECT sum(residents) FROM buildings b JOIN stops s ON ST_DWithin(b.geom, s.geom, 200) WHERE strpos(s.name, 'platz') > 0

-- residents near any stop
WITH served AS (SELECT DISTINCT ON (b.gid) residents FROM buildings b JOIN stops s ON ST_DWithin(b.geom, s.geom, 150))
SELECT sum(residents) FROM served

-- buildings beside a stop
SELECT DISTINCT ON (b.gid) b.gid, residents FROM buildings b JOIN stops s ON ST_DWithin(b.geom, s.geom, 15)

-- streets near a stop
SELECT DISTINCT t.name FROM streets t, stops s WHERE s.name = 'Elisenbrunnen' AND ST_DWithin(t.geom, s.geom, 100)

-- streets that meet a street
SELECT DISTINCT b.name FROM streets a JOIN streets b ON ST_Intersects(a.geom, b.geom) WHERE a.name = 'Pontstraße'

-- street length in a district
SELECT round(sum(ST_Length(ST_Intersection(t.geom, d.geom)))) FROM streets t JOIN districts d ON ST_Intersects(t.geom, d.geom) WHERE d.gid = 30

-- neighbouring districts
SELECT a.name, count(*) FROM districts a JOIN districts b ON ST_Touches(a.geom, b.geom) GROUP BY a.name

-- the nearest street to each stop
SELECT s.gid, round(t.distance) FROM stops s,
    LATERAL (SELECT t.geom <-> s.geom AS distance FROM streets t ORDER BY distance LIMIT 1) t

-- schools far from a stop
SELECT gid FROM buildings b WHERE kind = 'school' AND NOT EXISTS (SELECT FROM stops s WHERE ST_DWithin(b.geom, s.geom, 200))

-- the area of the buffers round some buildings
SELECT round(sum(ST_Area(ST_Buffer(geom, 10)))) FROM buildings
WHERE ST_DWithin(geom, ST_Transform(ST_Point(6.084, 50.775, 4326), 25832), 700)
