/* What the access method can do. */
#include "pg/am/callbacks.h"

#include "utils/lsyscache.h"

#include "pg/am/options.h"
#include "pg/am/validate.h"
#include "pg/types/unit.h"

/* PostgreSQL leaves this one property to the access method. */
static bool report_property(Oid index, int attno, IndexAMProperty property, const char *name,
                            bool *result, bool *isnull) {
    if (property != AMPROP_DISTANCE_ORDERABLE || attno == 0)
        return false;
    Oid class = get_index_column_opclass(index, attno);

    *result = OidIsValid(class) && hilbert_has_distance(get_opclass_family(class));
    return true;
}

PG_FUNCTION_INFO_V1(hilbert4d_handler);
Datum hilbert4d_handler(PG_FUNCTION_ARGS) {
    IndexAmRoutine *am = makeNode(IndexAmRoutine);

    am->amsupport = am->amoptsprocnum = HILBERT_OPTIONS_PROC;
    am->amcanmulticol = true;
    am->amcaninclude = true;
    am->amcanorderbyop = true;
    am->amoptionalkey = true;
    am->amsearchnulls = true;
    am->amclusterable = true;
    am->ampredlocks = true;
    am->amcanparallel = true;
    am->amparallelvacuumoptions = VACUUM_OPTION_PARALLEL_BULKDEL | VACUUM_OPTION_PARALLEL_CLEANUP;

    am->ambuild = hilbert_build;
    am->ambuildempty = hilbert_build_empty;
    am->ambuildphasename = hilbert_build_phase_name;
    am->aminsert = hilbert_insert;
    am->ambulkdelete = hilbert_bulk_delete;
    am->amvacuumcleanup = hilbert_vacuum_cleanup;
    am->amcanreturn = hilbert_can_return;
    am->amcostestimate = hilbert_cost_estimate;
    am->amoptions = hilbert_parse_options;
    am->amproperty = report_property;
    am->amvalidate = hilbert_validate;
    am->amadjustmembers = hilbert_check_members;
    am->ambeginscan = hilbert_begin_scan;
    am->amrescan = hilbert_rescan;
    am->amgettuple = hilbert_get_tuple;
    am->amgetbitmap = hilbert_get_bitmap;
    am->amendscan = hilbert_end_scan;
    am->amestimateparallelscan = hilbert_estimate_parallel_scan;
    am->aminitparallelscan = hilbert_init_parallel_scan;
    am->amparallelrescan = hilbert_parallel_rescan;
    PG_RETURN_POINTER(am);
}
