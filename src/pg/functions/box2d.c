/* hilbert4d_box2d. */
#include "pg/functions/box2d.h"

#include "pg/functions/bounds.h"

#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "pg/postgis/catalog.h"

int hilbert_geometry_column(Relation index, AttrNumber attribute) {
    for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); i++) {
        if ((attribute == 0 || index->rd_index->indkey.values[i] == attribute) &&
            hilbert_is_geometry(index->rd_opcintype[i]))
            return i;
    }
    return -1;
}

BOX *hilbert_add_extent(BOX *extent, Oid index, AttrNumber attribute) {
    Inspection inspection;

    hilbert_begin_inspection(index, &inspection);
    int column = hilbert_geometry_column(inspection.tree.index, attribute);
    if (column < 0)
        ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                errmsg("index \"%s\" has no key column of type geometry",
                       RelationGetRelationName(inspection.tree.index)));
    BOX *bounds = hilbert_tree_bounds(&inspection.tree, inspection.tree.columns.key[column].first);
    hilbert_end_inspection(&inspection);

    if (bounds == NULL || extent == NULL)
        return bounds != NULL ? bounds : extent;
    return DatumGetBoxP(
        DirectFunctionCall2(boxes_bound_box, BoxPGetDatum(extent), BoxPGetDatum(bounds)));
}

/* By way of text, since the layout of a box2d is PostGIS's own affair. */
Datum hilbert_box2d_result(FunctionCallInfo fcinfo, const BOX *extent) {
    Oid input, parameter;

    getTypeInputInfo(get_func_rettype(fcinfo->flinfo->fn_oid), &input, &parameter);
    return OidInputFunctionCall(input,
                                psprintf("BOX(%.17g %.17g,%.17g %.17g)", extent->low.x,
                                         extent->low.y, extent->high.x, extent->high.y),
                                parameter, -1);
}

PG_FUNCTION_INFO_V1(hilbert4d_box2d);
Datum hilbert4d_box2d(PG_FUNCTION_ARGS) {
    BOX *extent = NULL;
    ListCell *cell;

    foreach (cell, hilbert_stored_indexes(PG_GETARG_OID(0)))
        extent = hilbert_add_extent(extent, lfirst_oid(cell), 0);
    if (extent == NULL)
        PG_RETURN_NULL();
    return hilbert_box2d_result(fcinfo, extent);
}
