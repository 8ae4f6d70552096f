/* What the access method knows of an indexed type. Each operator class's function returns one. */
#ifndef HILBERT_TYPE_H
#define HILBERT_TYPE_H

#include "pg/compat.h"

#include "access/skey.h"

#include "hilbert_core.h"

#define HILBERT_TYPE_PROC 1

/* Strategies above GiST's, for operators that the planner puts in the place of a clause. The
 * first plus a distance's strategy is "within this distance"; from the second on are shapes. */
#define REACH_STRATEGIES 100
#define SHAPE_STRATEGIES 200

/* The columns of a box in two dimensions. */
enum { X_LOW, X_HIGH, Y_LOW, Y_HIGH };

typedef struct {
    StrategyNumber number; /* 0 ends a list */
    const char *name;
    Oid argument; /* InvalidOid for the indexed type */
    bool orders;
} HilbertStrategy;

typedef struct HilbertType HilbertType;

typedef struct {
    const HilbertType *type;
    Oid type_oid;
    bool telling; /* the index has HC_FEATURE_TELLING_ENTRIES */
} HilbertColumn;

/* None of the callbacks leaves memory allocated. */
struct HilbertType {
    const char *name; /* of the SQL type */
    int dims;
    hc_storage storage;
    uint32 features; /* that a new index gets */
    const HilbertStrategy *strategies;
    /* The GiST family, in the type's schema, for which PostGIS's functions offer conditions. */
    const char *gist_family;

    /* Sets all 2 * dims columns, whatever kind it returns. */
    hc_kind (*read)(const HilbertColumn *column, Datum value, double *box);
    /*
     * Narrows a query to hold every row that satisfies a key, whose argument is not NULL. Returns
     * true if every ordinary entry that is left does satisfy it. Other kinds are always rechecked.
     */
    bool (*narrow)(const HilbertColumn *column, ScanKey key, hc_query *query);
    /* Sets up true lower bounds for an ORDER BY, in a target from hilbert_begin_target. */
    void (*aim)(const HilbertColumn *column, ScanKey key, hc_target *target);
    /* Writes the value that a box was read from. NULL if boxes lose information. */
    void (*restore)(const double *box, void *value);
    /* With `restore`, where the operator is slow: an upper bound on an ordinary entry's distance.
     */
    double (*distance_at_most)(ScanKey key, const double *box);
};

HilbertColumn hilbert_column(Relation index);
/* Calls a support function. Returns NULL if it describes some other type. */
const HilbertType *hilbert_type_from(Oid function, Oid type_oid);
_Noreturn void hilbert_unknown_strategy(const HilbertColumn *column, ScanKey key);

/* A Euclidean target that ignores every axis: all bounds are 0, and NULLs come last. */
void hilbert_begin_target(hc_target *target);

/* Labels an entry and sets its box. */
static inline void hilbert_read_entry(const HilbertColumn *column, Datum value, bool isnull,
                                      ItemPointer tid, hc_entry *entry) {
    hc_entry_label(entry, isnull ? HC_NULL : column->type->read(column, value, entry->box),
                   ItemPointerGetBlockNumberNoCheck(tid), ItemPointerGetOffsetNumberNoCheck(tid));
}

/*
 * Copies up to `size` bytes from the start of a varlena's data, and returns how many there were.
 * A value that is toasted or compressed is read no further than that.
 */
Size hilbert_read_prefix(Datum value, void *prefix, Size size);

#define HILBERT_TYPE_FUNCTION(function, type)                                                      \
    PG_FUNCTION_INFO_V1(function);                                                                 \
    Datum function(PG_FUNCTION_ARGS) {                                                             \
        PG_RETURN_POINTER(&(type));                                                                \
    }

#endif
