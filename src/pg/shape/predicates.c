#include "pg/shape/predicates.h"

#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/postgis/serialized.h"

#define AS_ROW(name, ...) [PREDICATE_##name] = {"st_" #name, __VA_ARGS__},

const Predicate hilbert_predicates[PREDICATE_COUNT] = {
    [GEOGRAPHY_INTERSECTS] = {"st_intersects", TRUE_INSIDE, .is_geodetic = true},
    [GEOGRAPHY_COVERS] = {"st_covers", FIRST_HOLDS, .is_geodetic = true},
    [GEOGRAPHY_COVEREDBY] = {"st_coveredby", SECOND_HOLDS, .is_geodetic = true},
    [GEOGRAPHY_DWITHIN_SPHERE] = {"st_dwithin", TRUE_INSIDE, .radius = 1, .is_geodetic = true},
    [GEOGRAPHY_DWITHIN_SPHEROID] = {"st_dwithin", TRUE_INSIDE, .radius = 1, .is_geodetic = true,
                                    .on_spheroid = true},
    [NOT_DISJOINT] = {"", TRUE_INSIDE},
    PREDICATES(AS_ROW)};

/* It lies in the type's schema and has a support function, which only a superuser can give it. */
Oid hilbert_predicate_function(const Predicate *predicate, Oid type) {
    int count = predicate->radius == 0 ? 2 : predicate->is_geodetic ? 4 : 3;
    oidvector *arguments = buildoidvector((Oid[]){type, type, FLOAT8OID, BOOLOID}, count);
    Oid function =
        GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(predicate->name),
                        PointerGetDatum(arguments), ObjectIdGetDatum(hilbert_type_schema(type)));

    pfree(arguments);
    return OidIsValid(function) && OidIsValid(get_func_support(function)) ? function : InvalidOid;
}

int hilbert_predicate_called(Oid function, Oid type) {
    const char *name = get_func_name(function);
    bool is_geodetic = !hilbert_is_geometry(type);

    for (int i = 0; i < PREDICATE_COUNT && name != NULL; i++) {
        if (hilbert_predicates[i].is_geodetic == is_geodetic &&
            strcmp(name, hilbert_predicates[i].name) == 0)
            return hilbert_predicate_function(&hilbert_predicates[i], type) == function ? i : -1;
    }
    return -1;
}
