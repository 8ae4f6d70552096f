#include "pg/types/unit.h"

#include "access/reloptions.h"
#include "miscadmin.h"
#include "utils/fmgrprotos.h"

#include "pg/types/scalar_axis.h"

typedef struct {
    int32 vl_len_;
    int unit; /* the offset of its text */
} ClassOptions;

PG_FUNCTION_INFO_V1(hilbert4d_class_options);
Datum hilbert4d_class_options(PG_FUNCTION_ARGS) {
    local_relopts *options = (local_relopts *)PG_GETARG_POINTER(0);

    init_local_reloptions(options, sizeof(ClassOptions));
    add_local_string_reloption(options, "unit",
                               "How much of this column weighs as one unit of the others", NULL,
                               NULL, NULL, offsetof(ClassOptions, unit));
    PG_RETURN_VOID();
}

/* Under the SQL standard's style, a leading sign would apply to all fields. */
static Datum read_interval(const char *text) {
    int style = IntervalStyle;
    volatile Datum interval = 0;

    IntervalStyle = INTSTYLE_POSTGRES;
    PG_TRY();
    {
        interval = DirectFunctionCall3(interval_in, CStringGetDatum(text),
                                       ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
    }
    PG_FINALLY();
    { IntervalStyle = style; }
    PG_END_TRY();
    return interval;
}

double hilbert_unit(Relation index, const HilbertColumn *column) {
    ClassOptions *options =
        (ClassOptions *)RelationGetIndexAttOptions(index, false)[column->number];
    const char *text = options != NULL ? GET_STRING_RELOPTION(options, unit) : NULL;

    if (text == NULL)
        return 0;
    double unit = hilbert_is_temporal(column->element)
                      ? hilbert_interval_places(column->element, read_interval(text))
                      : DatumGetFloat8(DirectFunctionCall1(float8in, CStringGetDatum(text)));

    if (!(unit > 0 && unit < FARTHEST_PLACE))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("invalid value for parameter \"unit\": \"%s\"", text),
                errdetail("It must be finite and greater than zero."));
    return unit;
}
