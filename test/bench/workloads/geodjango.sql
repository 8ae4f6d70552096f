-- As Django 3.2 writes them. Each name in braces is a bytea.

-- filter(geom__distance_lte=(point, D(km=5)))
SELECT "shops"."id", "shops"."geom"::bytea, "shops"."kind", "shops"."reach" FROM "shops"
WHERE ST_DistanceSphere("shops"."geom", ST_GeomFromEWKB({village})) <= 5000.0

-- filter(geom__distance_lte=(point, D(km=5), 'spheroid'))
SELECT "shops"."id", "shops"."geom"::bytea, "shops"."kind", "shops"."reach" FROM "shops"
WHERE ST_DistanceSpheroid("shops"."geom", ST_GeomFromEWKB({village}),
                          'SPHEROID["WGS 84",6378137.0,298.257223563]') <= 5000.0

-- annotate(distance=Distance('geom', point)).order_by('distance')[:10]
SELECT "shops"."id", "shops"."geom"::bytea, "shops"."kind", "shops"."reach",
       ST_DistanceSphere("shops"."geom", ST_GeomFromEWKB({village})) AS "distance"
FROM "shops" ORDER BY "distance" ASC LIMIT 10

-- filter(geom__dwithin=(point, 0.05)), ordered by Distance and id
SELECT "shops"."id", "shops"."geom"::bytea, "shops"."kind", "shops"."reach",
       ST_DistanceSphere("shops"."geom", ST_GeomFromEWKB({city})) AS "distance"
FROM "shops" WHERE ST_DWithin("shops"."geom", ST_GeomFromEWKB({city}), 0.05)
ORDER BY "distance" ASC, "shops"."id" ASC LIMIT 10

-- filter(geom__dwithin=(point, F('reach')))
SELECT "shops"."id", "shops"."geom"::bytea, "shops"."kind", "shops"."reach" FROM "shops"
WHERE ST_DWithin("shops"."geom", ST_GeomFromEWKB({village}), "shops"."reach")

-- annotate(t=Transform('geom', 3857)).filter(t__intersects=tile)
SELECT "shops"."id", "shops"."geom"::bytea, "shops"."kind", "shops"."reach",
       ST_Transform("shops"."geom", 3857)::bytea AS "t"
FROM "shops" WHERE ST_Intersects(ST_Transform("shops"."geom", 3857), ST_GeomFromEWKB({tile}))

-- filter(geom__disjoint=country)
SELECT "shops"."id", "shops"."geom"::bytea, "shops"."kind", "shops"."reach" FROM "shops"
WHERE ST_Disjoint("shops"."geom", ST_GeomFromEWKB({rough_country}))

-- exclude(geom__intersects=country)
SELECT "shops"."id", "shops"."geom"::bytea, "shops"."kind", "shops"."reach" FROM "shops"
WHERE NOT (ST_Intersects("shops"."geom", ST_GeomFromEWKB({country})))

-- filter(geog__distance_lte=(point, D(km=5)))
SELECT "homes"."id", "homes"."geog"::bytea FROM "homes"
WHERE ST_Distance("homes"."geog", ST_GeogFromWKB({village})) <= 5000.0

-- filter(geog__dwithin=(point, D(km=10))), the first page by Distance
SELECT "homes"."id", "homes"."geog"::bytea, ST_Distance("homes"."geog", ST_GeogFromWKB({city})) AS "distance"
FROM "homes" WHERE ST_DWithin("homes"."geog", ST_GeomFromEWKB({city}), 10000.0)
ORDER BY "distance" ASC LIMIT 20

-- filter(geog__dwithin=(point, D(km=10))).count()
SELECT COUNT(*) AS "__count" FROM "homes" WHERE ST_DWithin("homes"."geog", ST_GeomFromEWKB({city}), 10000.0)

-- filter(geog__coveredby=county).count()
SELECT COUNT(*) AS "__count" FROM "homes" WHERE ST_CoveredBy("homes"."geog", ST_GeomFromEWKB({county}))

-- filter(geom__distance_lte=(point, D(m=200))), on polygons in another SRID
SELECT "plots"."id", "plots"."geom"::bytea FROM "plots"
WHERE ST_Distance("plots"."geom", ST_Transform(ST_GeomFromEWKB({village}), 3857)) <= 200.0

-- filter(geom__relate=(block, 'T********'))
SELECT "plots"."id", "plots"."geom"::bytea FROM "plots"
WHERE ST_Relate("plots"."geom", ST_GeomFromEWKB({block}), 'T********')

-- filter(Exists(sites.filter(geom__equals=OuterRef('geom'))))
SELECT "plots"."id", "plots"."geom"::bytea FROM "plots"
WHERE EXISTS(SELECT (1) AS "a" FROM "sites" U0 WHERE ST_Equals(U0."geom", "plots"."geom") LIMIT 1)

-- annotate(label=PointOnSurface('geom')).filter(label__bboverlaps=block)
SELECT "plots"."id", "plots"."geom"::bytea, ST_PointOnSurface("plots"."geom")::bytea AS "label"
FROM "plots" WHERE ST_PointOnSurface("plots"."geom") && ST_GeomFromEWKB({block})
