/* hilbert4d_encode, _decode, _next_match and _ranges: the Hilbert index on an integer grid. */

#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "fmgr.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/numeric.h"

#include "hilbert_core.h"

/* Each function has one entry for `bits integer` and one for `bits integer[]`. */
typedef enum { BITS_UNIFORM, BITS_PER_AXIS } BitsForm;

static void check_dimensions(int dims, const char *name) {
    if (dims < 1 || dims > HC_GRID_MAX_DIMS)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("number of dimensions must be between 1 and %d", HC_GRID_MAX_DIMS),
                        errdetail("Argument \"%s\" gives %d.", name, dims)));
}

/* Checks that an array is a list with one element per axis, and returns its length. */
static int axis_count(ArrayType *array, const char *name) {
    if (ARR_NDIM(array) > 1)
        ereport(ERROR, (errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
                        errmsg("argument \"%s\" must be a one-dimensional array", name)));
    if (array_contains_nulls(array))
        ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                        errmsg("argument \"%s\" must not contain nulls", name)));

    int dims = ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
    check_dimensions(dims, name);
    return dims;
}

static void check_axis_count(ArrayType *array, const char *name, int dims) {
    int count = axis_count(array, name);
    if (count != dims)
        ereport(ERROR,
                (errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
                 errmsg("argument \"%s\" must have one element per dimension", name),
                 errdetail("Its length is %d, and the number of dimensions is %d.", count, dims)));
}

static hc_grid read_grid(Datum bits, BitsForm form, int dims) {
    hc_grid grid = {.dims = dims};
    ArrayType *array = form == BITS_PER_AXIS ? DatumGetArrayTypeP(bits) : NULL;
    if (array != NULL)
        check_axis_count(array, "bits", dims);

    for (int axis = 0; axis < dims; axis++) {
        int32 count = array != NULL ? ((int32 *)ARR_DATA_PTR(array))[axis] : DatumGetInt32(bits);
        if (count < 1 || count > HC_GRID_MAX_BITS)
            ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                            errmsg("number of bits must be between 1 and %d, not %d",
                                   HC_GRID_MAX_BITS, count)));
        grid.bits[axis] = count;
    }
    return grid;
}

static void read_cell(ArrayType *array, const char *name, const hc_grid *grid, uint32_t *cell) {
    check_axis_count(array, name, grid->dims);
    for (int axis = 0; axis < grid->dims; axis++) {
        long long value = ((int64 *)ARR_DATA_PTR(array))[axis];
        long long largest = (1LL << grid->bits[axis]) - 1;
        if (value < 0 || value > largest)
            ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                            errmsg("coordinate %lld is outside the grid", value),
                            errdetail("Element %d of argument \"%s\" must be between 0 and %lld.",
                                      axis + 1, name, largest)));
        cell[axis] = (uint32_t)value;
    }
}

/* Reads the arguments low, high and bits, which start at number `first`. */
static hc_grid read_region(FunctionCallInfo fcinfo, int first, BitsForm form,
                           hc_grid_region *region) {
    ArrayType *low = PG_GETARG_ARRAYTYPE_P(first);
    hc_grid grid = read_grid(PG_GETARG_DATUM(first + 2), form, axis_count(low, "low"));
    read_cell(low, "low", &grid, region->low);
    read_cell(PG_GETARG_ARRAYTYPE_P(first + 1), "high", &grid, region->high);

    for (int axis = 0; axis < grid.dims; axis++)
        if (region->low[axis] > region->high[axis])
            ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                            errmsg("low corner of the region must not exceed its high corner"),
                            errdetail("Element %d is %u in \"low\" and %u in \"high\".", axis + 1,
                                      region->low[axis], region->high[axis])));
    return grid;
}

/* Returns false for the number just after the last key, which is an error unless allow_end. */
static bool read_key(Datum number, const hc_grid *grid, bool allow_end, hc_grid_key *key) {
    char *digits = DatumGetCString(DirectFunctionCall1(numeric_out, number));
    hc_grid_key_status status = hc_grid_key_parse(grid, digits, key);
    pfree(digits);

    if (status == HC_GRID_KEY_NOT_INTEGER)
        ereport(ERROR,
                (errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("key must be a whole number")));
    if (status == HC_GRID_KEY_OUT_OF_RANGE || (status == HC_GRID_KEY_END && !allow_end)) {
        int bits = 0;
        for (int axis = 0; axis < grid->dims; axis++)
            bits += grid->bits[axis];
        ereport(ERROR,
                (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE), errmsg("key is outside the grid"),
                 errdetail("The keys of this grid run from 0 to 2^%d - 1.", bits)));
    }
    return status == HC_GRID_KEY_OK;
}

static Datum key_datum(const hc_grid_key *key) {
    uint64 above_int64 = key->word[0] >> 63;
    for (size_t i = 1; i < lengthof(key->word); i++)
        above_int64 |= key->word[i];
    if (above_int64 == 0)
        return NumericGetDatum(int64_to_numeric((int64)key->word[0]));

    char digits[HC_GRID_KEY_TEXT];
    hc_grid_key_format(key, digits);
    return DirectFunctionCall3(numeric_in, CStringGetDatum(digits), ObjectIdGetDatum(InvalidOid),
                               Int32GetDatum(-1));
}

static Datum encode(FunctionCallInfo fcinfo, BitsForm form) {
    ArrayType *coordinates = PG_GETARG_ARRAYTYPE_P(0);
    hc_grid grid = read_grid(PG_GETARG_DATUM(1), form, axis_count(coordinates, "coordinates"));
    uint32_t cell[HC_GRID_MAX_DIMS];
    read_cell(coordinates, "coordinates", &grid, cell);

    hc_grid_key key;
    hc_grid_encode(&grid, cell, &key);
    return key_datum(&key);
}

static Datum decode(Datum number, hc_grid grid) {
    hc_grid_key key;
    uint32_t cell[HC_GRID_MAX_DIMS];
    read_key(number, &grid, false, &key);
    hc_grid_decode(&grid, &key, cell);

    Datum elements[HC_GRID_MAX_DIMS];
    for (int axis = 0; axis < grid.dims; axis++)
        elements[axis] = Int64GetDatum(cell[axis]);
    PG_RETURN_ARRAYTYPE_P(construct_array(elements, grid.dims, INT8OID, sizeof(int64),
                                          FLOAT8PASSBYVAL, TYPALIGN_DOUBLE));
}

static Datum next_match(FunctionCallInfo fcinfo, BitsForm form) {
    hc_grid_region region;
    hc_grid grid = read_region(fcinfo, 1, form, &region);

    /* A loop that asks for the match after the grid's last key ends on NULL, like any other. */
    hc_grid_key key;
    if (!read_key(PG_GETARG_DATUM(0), &grid, true, &key) ||
        !hc_grid_next_match(&grid, &region, &key))
        PG_RETURN_NULL();
    return key_datum(&key);
}

static void begin_ranges(FunctionCallInfo fcinfo, BitsForm form) {
    hc_grid_region region = {0};
    hc_grid grid = read_region(fcinfo, 0, form, &region);
    int32 max_ranges = PG_GETARG_INT32(3);
    if (max_ranges < 1 || max_ranges > HC_GRID_MAX_RANGES)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("max_ranges must be between 1 and %d, not %d", HC_GRID_MAX_RANGES,
                               max_ranges)));

    FuncCallContext *call = SRF_FIRSTCALL_INIT();
    MemoryContext caller = MemoryContextSwitchTo(call->multi_call_memory_ctx);
    TupleDesc columns;
    if (get_call_result_type(fcinfo, NULL, &columns) != TYPEFUNC_COMPOSITE)
        elog(ERROR, "return type must be a row type");
    call->tuple_desc = BlessTupleDesc(columns);
    call->user_fctx = palloc(hc_grid_ranges_workspace(&grid, &region, max_ranges));
    MemoryContextSwitchTo(caller);

    hc_grid_ranges_begin(call->user_fctx, &grid, &region, max_ranges);
    while (!hc_grid_ranges_search(call->user_fctx))
        CHECK_FOR_INTERRUPTS();
}

static Datum ranges(FunctionCallInfo fcinfo, BitsForm form) {
    if (SRF_IS_FIRSTCALL())
        begin_ranges(fcinfo, form);

    FuncCallContext *call = SRF_PERCALL_SETUP();
    hc_grid_key first, last;
    if (!hc_grid_ranges_next(call->user_fctx, &first, &last))
        SRF_RETURN_DONE(call);

    Datum values[] = {key_datum(&first), key_datum(&last)};
    bool nulls[] = {false, false};
    SRF_RETURN_NEXT(call, HeapTupleGetDatum(heap_form_tuple(call->tuple_desc, values, nulls)));
}

PG_FUNCTION_INFO_V1(hilbert4d_encode);
Datum hilbert4d_encode(PG_FUNCTION_ARGS) {
    return encode(fcinfo, BITS_UNIFORM);
}

PG_FUNCTION_INFO_V1(hilbert4d_encode_compact);
Datum hilbert4d_encode_compact(PG_FUNCTION_ARGS) {
    return encode(fcinfo, BITS_PER_AXIS);
}

PG_FUNCTION_INFO_V1(hilbert4d_decode);
Datum hilbert4d_decode(PG_FUNCTION_ARGS) {
    int dims = PG_GETARG_INT32(1);
    check_dimensions(dims, "dimensions");
    return decode(PG_GETARG_DATUM(0), read_grid(PG_GETARG_DATUM(2), BITS_UNIFORM, dims));
}

PG_FUNCTION_INFO_V1(hilbert4d_decode_compact);
Datum hilbert4d_decode_compact(PG_FUNCTION_ARGS) {
    ArrayType *bits = PG_GETARG_ARRAYTYPE_P(1);
    return decode(PG_GETARG_DATUM(0),
                  read_grid(PointerGetDatum(bits), BITS_PER_AXIS, axis_count(bits, "bits")));
}

PG_FUNCTION_INFO_V1(hilbert4d_next_match);
Datum hilbert4d_next_match(PG_FUNCTION_ARGS) {
    return next_match(fcinfo, BITS_UNIFORM);
}

PG_FUNCTION_INFO_V1(hilbert4d_next_match_compact);
Datum hilbert4d_next_match_compact(PG_FUNCTION_ARGS) {
    return next_match(fcinfo, BITS_PER_AXIS);
}

PG_FUNCTION_INFO_V1(hilbert4d_ranges);
Datum hilbert4d_ranges(PG_FUNCTION_ARGS) {
    return ranges(fcinfo, BITS_UNIFORM);
}

PG_FUNCTION_INFO_V1(hilbert4d_ranges_compact);
Datum hilbert4d_ranges_compact(PG_FUNCTION_ARGS) {
    return ranges(fcinfo, BITS_PER_AXIS);
}
