-- In the form that PostgREST prepares. {response} is its select list, and the parameters follow USING.

-- POST /rpc/find_shops, with an optional area
WITH pgrst_source AS (
    SELECT "pgrst_call".* FROM (SELECT $1::json AS json_data) pgrst_payload,
    LATERAL (SELECT "area" FROM json_to_record(pgrst_payload.json_data) AS _("area" geometry) LIMIT 1) pgrst_body,
    LATERAL "public"."find_shops"("area" := pgrst_body."area") pgrst_call)
SELECT {response} FROM (SELECT "shops".* FROM "pgrst_source" AS "shops") _postgrest_t
USING '{{"area": "SRID=4326;POLYGON((5 46,5.1 46,5.1 46.1,5 46.1,5 46))"}}'

-- GET /rpc/nearby_homes?order=metres&limit=10
WITH pgrst_source AS (
    SELECT "pgrst_call".* FROM "public"."nearby_homes"("lon" := $1::float8, "lat" := $2::float8) pgrst_call)
SELECT {response} FROM (
    SELECT "record".* FROM "pgrst_source" AS "record" ORDER BY "record"."metres" LIMIT $3 OFFSET $4) _postgrest_t
USING 5, 46, 10, 0

-- GET /readings?sensor=eq.7&at=lte.2025-01-20&order=at.desc&limit=1
WITH pgrst_source AS (
    SELECT "public"."readings".* FROM "public"."readings"
    WHERE "public"."readings"."sensor" = $1 AND "public"."readings"."at" <= $2
    ORDER BY "public"."readings"."at" DESC LIMIT $3 OFFSET $4)
SELECT {response} FROM (SELECT * FROM pgrst_source) _postgrest_t
USING '7', '2025-01-20', 1, 0

-- GET /readings?order=at.desc&limit=20
WITH pgrst_source AS (
    SELECT "public"."readings".* FROM "public"."readings"
    ORDER BY "public"."readings"."at" DESC LIMIT $1 OFFSET $2)
SELECT {response} FROM (SELECT * FROM pgrst_source) _postgrest_t
USING 20, 0

-- GET /rpc/shops_in_view, under a row policy
WITH pgrst_source AS (
    SELECT "pgrst_call".* FROM "public"."shops_in_view"(
        "west" := $1::float8, "south" := $2::float8, "east" := $3::float8, "north" := $4::float8) pgrst_call)
SELECT {response} FROM (SELECT "shops".* FROM "pgrst_source" AS "shops") _postgrest_t
USING 5, 46, 5.1, 46.1
