#include "pg/scan/reach.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "pg/scan/ruler.h"

typedef struct {
    Judge judge;
    const HilbertColumn *column;
    MemoryContext argument; /* holds the centre, where it had to be unpacked */
    ScanKeyData distance;   /* as ORDER BY would give it */
    Ruler ruler;
    hc_rank radius;
} Reach;

static Narrowing start(Judge *judge, ScanKey key, hc_query *query) {
    Reach *self = (Reach *)judge;
    bool no_centre, no_radius;

    MemoryContextReset(self->argument);
    MemoryContext caller = MemoryContextSwitchTo(self->argument);
    HeapTupleHeader row = DatumGetHeapTupleHeader(key->sk_argument);
    Datum centre = GetAttributeByNum(row, 1, &no_centre);
    Datum radius = GetAttributeByNum(row, 2, &no_radius);

    if (!no_centre && self->distance.sk_subtype != POINTOID)
        centre = PointerGetDatum(PG_DETOAST_DATUM(centre));
    MemoryContextSwitchTo(caller);
    if (no_centre || no_radius) {
        query->kinds = 0;
        return ALL_HIT;
    }
    self->distance.sk_argument = centre;
    self->radius = hc_rank_of(DatumGetFloat8(radius));
    hilbert_ruler_start(&self->ruler, self->column, &self->distance);

    const DistanceBounds *bounds = &self->ruler.bounds;
    for (hc_kind kind = HC_ORDINARY; kind < HC_NULL; kind++) {
        if (Max(bounds->least, kind == HC_ORDINARY ? 0 : bounds->target.kind_rank[kind]) >
            self->radius)
            query->kinds &= ~HC_KIND_BIT(kind);
    }
    return ASK_JUDGE;
}

static void judge_covers(Judge *judge, const double *boxes, int count, uint8 *verdicts) {
    static const uint8 ordinary[HC_MAX_ENTRIES] = {HC_ORDINARY};
    Reach *self = (Reach *)judge;
    Ruler *ruler = &self->ruler;
    int dims = self->column->dims;
    hc_rank ranks[HC_MAX_ENTRIES];

    hc_box_ranks(dims, boxes, ordinary, count, &ruler->bounds.target, ranks);
    for (int i = 0; i < count; i++) {
        if (ruler->gauged && ranks[i] <= self->radius)
            ranks[i] = hilbert_ruler_at_least(ruler, boxes + (Size)i * 2 * dims);
        verdicts[i] = ranks[i] > self->radius ? VERDICT_MISS : VERDICT_UNSURE;
    }
}

static Verdict judge_near_entry(Reach *self, const double *box) {
    const DistanceBounds *bounds = &self->ruler.bounds;
    Restored room;
    Datum value;

    if (bounds->at_most != NULL && bounds->at_most(bounds, box) <= self->radius)
        return VERDICT_HIT;
    if (!hilbert_restore(self->column, box, HC_ORDINARY, &room, &value))
        return VERDICT_UNSURE;
    hc_rank rank = hilbert_ruler_measure(&self->ruler, self->column, &self->distance, value).rank;
    return rank <= self->radius ? VERDICT_HIT : VERDICT_MISS;
}

static void judge_entries(Judge *judge, const double *boxes, const hc_tid *tids, int count,
                          uint8 *verdicts) {
    Reach *self = (Reach *)judge;

    judge_covers(judge, boxes, count, verdicts);
    for (int i = 0; i < count; i++) {
        if (verdicts[i] == VERDICT_UNSURE)
            verdicts[i] = judge_near_entry(self, boxes + (Size)i * 2 * self->column->dims);
    }
}

Judge *hilbert_reach_judge(const HilbertColumn *column, Relation index, ScanKey key) {
    StrategyNumber number = key->sk_strategy - REACH_STRATEGIES;
    Oid centre = get_atttype(get_typ_typrelid(key->sk_subtype), 1);
    Oid distance = get_opfamily_member(index->rd_opfamily[column->number], column->type_oid, centre,
                                       (int16)number);

    if (!OidIsValid(distance) || column->type->linear ||
        get_atttype(get_typ_typrelid(key->sk_subtype), 2) != FLOAT8OID)
        hilbert_unknown_strategy(column, key);

    Reach *self = palloc0(sizeof *self);
    self->judge = (Judge){.start = start, .covers = judge_covers, .entries = judge_entries};
    self->column = column;
    self->argument =
        AllocSetContextCreate(CurrentMemoryContext, "hilbert4d reach", ALLOCSET_SMALL_SIZES);
    ScanKeyEntryInitialize(&self->distance, SK_ORDER_BY, key->sk_attno, number, centre, InvalidOid,
                           get_opcode(distance), (Datum)0);
    hilbert_ruler_begin(&self->ruler);
    return &self->judge;
}
