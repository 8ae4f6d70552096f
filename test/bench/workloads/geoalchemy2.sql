-- As GeoAlchemy2 0.12 and SQLAlchemy 1.4 write them, with the values that psycopg2 fills in.

-- filter(kind != 1).order_by(func.ST_Distance(geom, point)).limit(10)
SELECT shops.id, ST_AsEWKB(shops.geom) AS geom, shops.kind, shops.reach FROM shops
WHERE shops.kind != 1 ORDER BY ST_Distance(shops.geom, ST_GeomFromText('POINT(5 46)', 4326)) LIMIT 10

-- func.ST_DWithin(cast(geom, Geography), cast(point, Geography), 5000)
SELECT shops.id, ST_AsEWKB(shops.geom) AS geom, shops.kind, shops.reach FROM shops
WHERE ST_DWithin(CAST(shops.geom AS geography(GEOMETRY,-1)),
                 CAST(ST_GeogFromText('SRID=4326;POINT(5 46)') AS geography(GEOMETRY,-1)), 5000)

-- geom.ST_Transform(3857).ST_Intersects(func.ST_TileEnvelope(z, x, y))
SELECT shops.id, ST_AsEWKB(shops.geom) AS geom, shops.kind, shops.reach FROM shops
WHERE ST_Intersects(ST_Transform(shops.geom, 3857), ST_TileEnvelope(11, 1052, 728))

-- cast(geog, Geometry(srid=4326)).intersects(tile)
SELECT homes.id, ST_AsBinary(homes.geog) AS geog FROM homes
WHERE CAST(homes.geog AS geometry(GEOMETRY,4326)) && ST_Transform(ST_TileEnvelope(11, 1052, 728), 4326)

-- cast(geom, Geometry(srid=3857)).intersects(block)
SELECT plots.id, ST_AsEWKB(plots.geom) AS geom FROM plots
WHERE CAST(plots.geom AS geometry(GEOMETRY,3857)) && ST_GeomFromEWKT('{block_text}')

-- func.ST_Equals(site, geom)
SELECT plots.id, ST_AsEWKB(plots.geom) AS geom FROM plots
WHERE ST_Equals(ST_GeomFromText('{site_text}', 3857), plots.geom)

-- exists().where(func.ST_DWithin(site.geom, geom, 100))
SELECT plots.id, ST_AsEWKB(plots.geom) AS geom FROM plots
WHERE EXISTS (SELECT * FROM sites WHERE ST_DWithin(sites.geom, plots.geom, 100))

-- shape.op('@>')(func.point(x, y))
SELECT cells.id FROM cells WHERE cells.shape @> point(40, 60)

-- at.op('<@')(func.tstzrange(start, end))
SELECT readings.id, readings.sensor, readings.at FROM readings
WHERE readings.at <@ tstzrange('2025-01-10T10:00:00+00:00'::timestamptz, '2025-01-10T10:05:00+00:00'::timestamptz)

-- func.max(at)
SELECT max(readings.at) AS max_1 FROM readings
