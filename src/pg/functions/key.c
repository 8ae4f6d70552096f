/* hilbert4d_key and hilbert4d_key_ranges: the index's order, for sorting and partitioning. */
#include "pg/types/builtin.h"

#include <float.h>

#include "funcapi.h"
#include "port/pg_bswap.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "pg/am/options.h"

#define KEY_BYTES 18

/* How much larger than its shape, as a share of the longer side, a polygon's entry can be. */
#define SHAPE_MARGIN (4 * COARSENESS)

/* The arguments of both functions. hilbert4d_key has the first three. */
enum { VALUE, MAPPING, CURVE, MAX_RANGES, MAX_SIZE };

/* The operator classes' support functions: a key is read from a value just as an entry is. */
extern PGDLLEXPORT Datum hilbert4d_box_type(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum hilbert4d_point_type(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum hilbert4d_polygon_type(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum hilbert4d_circle_type(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum hilbert4d_geometry_type(PG_FUNCTION_ARGS);

static hc_kind read_value(FunctionCallInfo fcinfo, PGFunction support, double *box) {
    FmgrInfo *function = fcinfo->flinfo;

    if (function->fn_extra == NULL) {
        Oid *types;
        int count;

        get_func_signature(function->fn_oid, &types, &count);
        HilbertColumn *column = MemoryContextAlloc(function->fn_mcxt, sizeof *column);
        /* Keys are stored, so they stay those of an index without exact entries. */
        *column = (HilbertColumn){
            .type = (const HilbertType *)DatumGetPointer(DirectFunctionCall1(support, 0)),
            .type_oid = types[VALUE],
            .typmod = -1,
            .dims = 2};
        function->fn_extra = column;
    }
    const HilbertColumn *column = function->fn_extra;
    return column->type->read(column, PG_GETARG_DATUM(VALUE), box);
}

static hc_order read_order(FunctionCallInfo fcinfo) {
    char *mapping = text_to_cstring(PG_GETARG_TEXT_PP(MAPPING));
    char *curve = text_to_cstring(PG_GETARG_TEXT_PP(CURVE));
    hc_order order = {.dims = 2};

    order.mapping = hilbert_mapping_named(mapping);
    order.curve = hilbert_curve_named(curve);
    pfree(mapping);
    pfree(curve);
    return order;
}

/* Big-endian, so that bytea sorts as positions do. */
static Datum key_datum(const hc_position *position) {
    uint64 words[] = {pg_hton64(position->word[0]), pg_hton64(position->word[1]),
                      pg_hton64(position->word[2])};
    bytea *key = palloc(VARHDRSZ + KEY_BYTES);

    SET_VARSIZE(key, VARHDRSZ + KEY_BYTES);
    memcpy(VARDATA(key), words, KEY_BYTES);
    return PointerGetDatum(key);
}

static Datum key(FunctionCallInfo fcinfo, PGFunction support) {
    hc_order order = read_order(fcinfo);
    hc_entry entry = {0};

    hc_entry_label(&entry, read_value(fcinfo, support, entry.box), 0, 0);
    hc_entry_place(&order, &entry);
    return key_datum(&entry.position);
}

/* A search for key ranges, in terms of entries and exact comparisons. */
typedef struct {
    hc_order order;
    int32 max_ranges;
    double max_size;
    hc_kind kind; /* of the window */
    double window[4];
} Search;

static Search read_search(FunctionCallInfo fcinfo, PGFunction support) {
    Search search = {.order = read_order(fcinfo),
                     .max_ranges = PG_GETARG_INT32(MAX_RANGES),
                     .max_size = PG_GETARG_FLOAT8(MAX_SIZE)};

    if (search.max_ranges < 1 || search.max_ranges > HC_MAX_KEY_RANGES)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("max_ranges must be between 1 and %d", HC_MAX_KEY_RANGES));
    if (!(search.max_size >= 0))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("max_size must be a number that is not negative"),
                errhint("Leave it out, or pass Infinity, if rows may have any size."));
    search.kind = read_value(fcinfo, support, search.window);
    return search;
}

/* Allows for entries whose sides were rounded outwards by up to this share of their magnitude. */
static void allow_rounding(Search *search, double share) {
    search->max_size += share * (magnitude_of(search->window) + search->max_size);
}

/* The operator # can leave a box inverted by the tolerance, so the window's sides are sorted. */
static Search builtin_search(FunctionCallInfo fcinfo, PGFunction support) {
    Search search = read_search(fcinfo, support);

    for (int c = 0; c < 4; c += 2) {
        double low = search.window[c], high = search.window[c + 1];

        search.window[c] = Min(low, high) - FUZZ;
        search.window[c + 1] = Max(low, high) + FUZZ;
    }
    search.max_size *= 1 + SHAPE_MARGIN;
    allow_rounding(&search, 8 * ROUNDING);
    return search;
}

/* The window is read as the box of floats that && compares, so only sizes need widening. */
static Search geometry_search(FunctionCallInfo fcinfo) {
    Search search = read_search(fcinfo, hilbert4d_geometry_type);

    if (search.kind == HC_IRREGULAR) {
        search.window[X_LOW] = search.window[Y_LOW] = -INFINITY;
        search.window[X_HIGH] = search.window[Y_HIGH] = search.max_size = INFINITY;
    }
    search.max_size += FLT_MIN;
    allow_rounding(&search, 4 * FLT_EPSILON);
    return search;
}

/* Irregular rows may match any window. They share one key. */
static int add_irregular_rows(const Search *search, hc_key_range *ranges, int count) {
    hc_entry entry = {0};

    hc_entry_label(&entry, HC_IRREGULAR, 0, 0);
    hc_entry_place(&search->order, &entry);
    bool adjoins = count > 0 && ranges[count - 1].last.word[0] + 1 == entry.position.word[0];
    if (!adjoins && count < search->max_ranges)
        ranges[count++].first = entry.position;
    ranges[count - 1].last = entry.position;
    return count;
}

static Datum key_ranges(FunctionCallInfo fcinfo, Search search) {
    InitMaterializedSRF(fcinfo, 0);
    if (search.kind == HC_EMPTY)
        return (Datum)0;

    const ReturnSetInfo *result = (const ReturnSetInfo *)fcinfo->resultinfo;
    int32 ordinary = Max(search.max_ranges - 1, 1);
    void *workspace = palloc(hc_key_ranges_workspace(ordinary));
    hc_key_range *ranges = palloc(search.max_ranges * sizeof *ranges);
    int count =
        hc_key_ranges(&search.order, search.window, (double[]){search.max_size, search.max_size},
                      ordinary, workspace, ranges);

    count = add_irregular_rows(&search, ranges, count);
    for (int i = 0; i < count; i++)
        tuplestore_putvalues(result->setResult, result->setDesc,
                             (Datum[]){key_datum(&ranges[i].first), key_datum(&ranges[i].last)},
                             (bool[]){false, false});
    pfree(ranges);
    pfree(workspace);
    return (Datum)0;
}

#define KEY_FUNCTION(type)                                                                         \
    PG_FUNCTION_INFO_V1(hilbert4d_##type##_key);                                                   \
    Datum hilbert4d_##type##_key(PG_FUNCTION_ARGS) {                                               \
        return key(fcinfo, hilbert4d_##type##_type);                                               \
    }

KEY_FUNCTION(box)
KEY_FUNCTION(point)
KEY_FUNCTION(polygon)
KEY_FUNCTION(circle)
KEY_FUNCTION(geometry)

PG_FUNCTION_INFO_V1(hilbert4d_box_key_ranges);
Datum hilbert4d_box_key_ranges(PG_FUNCTION_ARGS) {
    return key_ranges(fcinfo, builtin_search(fcinfo, hilbert4d_box_type));
}

PG_FUNCTION_INFO_V1(hilbert4d_point_key_ranges);
Datum hilbert4d_point_key_ranges(PG_FUNCTION_ARGS) {
    return key_ranges(fcinfo, builtin_search(fcinfo, hilbert4d_point_type));
}

PG_FUNCTION_INFO_V1(hilbert4d_geometry_key_ranges);
Datum hilbert4d_geometry_key_ranges(PG_FUNCTION_ARGS) {
    return key_ranges(fcinfo, geometry_search(fcinfo));
}
