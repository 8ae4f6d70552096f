#include "pg/types/columns.h"

#include "pg/types/comparison.h"

/* The axes that a cube gets beside other columns, at the most and at the least. */
#define SHARED_CUBE_AXES 4
#define LEAST_CUBE_AXES 2

/* A type that would fill the tree by itself makes do with what the others leave. */
static void share_axes(HilbertColumns *columns) {
    int left = HC_MAX_DIMS;
    int greedy = 0;

    for (int i = 0; i < columns->count; i++) {
        greedy += columns->key[i].dims == HC_MAX_DIMS;
        left -= columns->key[i].dims % HC_MAX_DIMS;
    }
    for (int i = 0; i < columns->count && columns->count > 1; i++) {
        if (columns->key[i].dims == HC_MAX_DIMS)
            columns->key[i].dims =
                Max(Min(left / Max(greedy, 1), SHARED_CUBE_AXES), LEAST_CUBE_AXES);
    }
}

static void too_many_axes(Relation index) {
    ereport(
        ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
        errmsg("the key columns of index \"%s\" need more than %d axes",
               RelationGetRelationName(index), HC_MAX_DIMS),
        errdetail("A scalar or a range takes 1 axis, a uuid, a bytea or a shape in the plane 2, "
                  "an inet or geography 3, n-dimensional geometry 4, and a cube at least 2."),
        errhint("Move the columns that are searched least to INCLUDE."));
}

/* With INCLUDE, payloads also hold the scalars that entries cannot restore. */
static uint32 payload_columns(Relation index, const HilbertColumns *columns) {
    int all = IndexRelationGetNumberOfAttributes(index);
    uint32 in_payload = 0;

    for (int i = 0; i < all && all > columns->count; i++) {
        if (i >= columns->count || (columns->key[i].type->linear && !columns->key[i].restorable))
            in_payload |= 1U << i;
    }
    return in_payload;
}

static int dims_for(int axes) {
    return axes > 4 ? HC_MAX_DIMS : Max(axes, 2);
}

void hilbert_read_columns(Relation index, HilbertColumns *columns) {
    *columns = (HilbertColumns){.count = IndexRelationGetNumberOfKeyAttributes(index)};
    if (columns->count > HC_MAX_DIMS)
        too_many_axes(index);
    for (int i = 0; i < columns->count; i++)
        columns->key[i] = hilbert_column(index, i);
    share_axes(columns);
    columns->compound = columns->count > 1 || columns->key[0].type->linear;
    for (HilbertColumn *column = columns->key; column < columns->key + columns->count; column++) {
        column->compound = columns->compound;
        column->first = 2 * columns->axes;
        columns->axes += column->dims;
    }
    if (columns->axes > HC_MAX_DIMS)
        too_many_axes(index);
    columns->dims = dims_for(columns->axes);
    columns->storage = columns->compound ? HC_AS_DOUBLES : columns->key[0].type->storage;
    columns->in_payload = payload_columns(index, columns);
}

void hilbert_add_digests(Relation index, HilbertColumns *columns) {
    Oid *operators, *functions;
    uint16 *strategies;
    int axes = columns->axes;

    if (!index->rd_index->indisexclusion)
        return;
    RelationGetExclusionInfo(index, &operators, &functions, &strategies);
    for (int i = 0; i < columns->count && axes + DIGEST_AXES <= HC_MAX_DIMS; i++) {
        if (strategies[i] == NOT_EQUAL && hilbert_needs_digest(&columns->key[i])) {
            columns->digest[columns->digest_count++] =
                hilbert_digest_column(&columns->key[i], 2 * axes);
            axes += DIGEST_AXES;
        }
    }
    columns->dims = dims_for(axes);
    pfree(operators);
    pfree(functions);
    pfree(strategies);
}

static hc_kind read_column(const HilbertColumn *column, Datum value, double *box,
                           double *overhang) {
    hc_kind kind = hilbert_read_value(column, value, box, overhang);

    for (int c = 0; c < 2 * column->dims && kind == HC_ORDINARY; c += 2)
        kind = box[c] <= box[c + 1] ? kind : HC_IRREGULAR;
    for (int c = 0; c < 2 * column->dims && kind != HC_ORDINARY; c += 2) {
        bool is_placed = kind == HC_EMPTY && column->placed_empties;

        box[c] = is_placed ? INFINITY : NAN;
        box[c + 1] = is_placed ? -INFINITY : (double)kind;
    }
    if (kind == HC_ORDINARY && box[0] > LAST_PLACE)
        box[0] = box[1] = LAST_PLACE;
    return kind;
}

void hilbert_read_compound(const HilbertColumns *columns, const Datum *values, const bool *isnull,
                           ItemPointer tid, hc_entry *entry, double *overhangs) {
    uint32 kinds = 0;

    for (int i = 0; i < columns->count; i++) {
        const HilbertColumn *column = &columns->key[i];
        double *box = entry->box + column->first;

        for (int c = 0; c < 2 * column->dims && isnull[i]; c++)
            box[c] = HC_NULL_PLACE;
        if (!isnull[i])
            kinds |= HC_KIND_BIT(read_column(column, values[i], box, &overhangs[i]));
    }
    for (int c = 2 * columns->axes; c < 2 * columns->dims; c++)
        entry->box[c] = 0;
    for (const HilbertColumn *digest = columns->digest;
         digest < columns->digest + columns->digest_count; digest++) {
        double *box = entry->box + digest->first;

        for (int c = 0; c < 2 * DIGEST_AXES; c++)
            box[c] = HC_NULL_PLACE;
        if (!isnull[digest->number])
            hilbert_read_digest(digest, values[digest->number], box);
    }
    hc_entry_label(entry,
                   kinds & HC_KIND_BIT(HC_IRREGULAR) ? HC_IRREGULAR
                   : kinds & HC_KIND_BIT(HC_EMPTY)   ? HC_EMPTY
                                                     : HC_ORDINARY,
                   ItemPointerGetBlockNumberNoCheck(tid), ItemPointerGetOffsetNumberNoCheck(tid));
}

bool hilbert_embed_query(const HilbertColumn *column, const hc_query *own, hc_query *whole) {
    bool exact = true;

    for (int c = 0; c < 2 * column->dims; c++) {
        /* Whatever starts above the last place has been moved there. */
        bool reaches_last = c < 2 && (own->low[c] >= LAST_PLACE ||
                                      (own->high[c] >= LAST_PLACE && own->high[c] < INFINITY));

        at_least(whole, column->first + c, c < 2 ? Min(own->low[c], LAST_PLACE) : own->low[c]);
        at_most(whole, column->first + c, own->high[c]);
        exact &= !reaches_last;
    }
    at_most(whole, column->first, LAST_PLACE);
    if (!(own->kinds & HC_KIND_BIT(HC_ORDINARY)))
        exclude_kind(whole, HC_ORDINARY);
    return exact;
}
