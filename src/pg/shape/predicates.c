#include "pg/shape/predicates.h"

#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/postgis/serialized.h"

#define AS_ROW(name, ...) {"st_" #name, __VA_ARGS__},

const Predicate hilbert_predicates[PREDICATE_COUNT] = {PREDICATES(AS_ROW)};

/* It lies in the type's schema and has a support function, which only a superuser can give it. */
Oid hilbert_predicate_function(const Predicate *predicate, Oid geometry) {
    oidvector *arguments =
        buildoidvector((Oid[]){geometry, geometry, FLOAT8OID}, predicate->radius > 0 ? 3 : 2);
    Oid function = GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid,
                                   CStringGetDatum(predicate->name), PointerGetDatum(arguments),
                                   ObjectIdGetDatum(hilbert_type_schema(geometry)));

    pfree(arguments);
    return OidIsValid(function) && OidIsValid(get_func_support(function)) ? function : InvalidOid;
}

int hilbert_predicate_called(Oid function, Oid geometry) {
    const char *name = get_func_name(function);

    for (int i = 0; i < PREDICATE_COUNT && name != NULL; i++) {
        if (strcmp(name, hilbert_predicates[i].name) == 0)
            return hilbert_predicate_function(&hilbert_predicates[i], geometry) == function ? i
                                                                                            : -1;
    }
    return -1;
}
