/* What the access method knows of an indexed type. Each operator class's function returns one. */
#ifndef HILBERT_TYPE_H
#define HILBERT_TYPE_H

#include "pg/compat.h"

#include <math.h>

#include "access/skey.h"
#include "utils/typcache.h"

#include "hilbert_core.h"

#define HILBERT_TYPE_PROC 1

/* Until it is updated from 1.1, an extension has its # and <->= operators in its families, under
 * strategies above this. No search is narrowed by them. */
#define LAST_STRATEGY 100

/* The coordinates of a box in two dimensions. */
enum { X_LOW, X_HIGH, Y_LOW, Y_HIGH };

typedef struct {
    StrategyNumber number; /* 0 ends a list */
    const char *name;
    Oid argument; /* InvalidOid for the indexed type */
    bool orders;
} HilbertStrategy;

typedef struct HilbertType HilbertType;

/* A key column of an index. Types see only its own axes, in boxes and in queries. */
typedef struct {
    const HilbertType *type;
    Oid type_oid; /* of its class, so it may be polymorphic */
    int32 typmod;
    Oid collation;
    int16 length;
    bool by_value;
    int number;          /* from 0 */
    int first;           /* its first coordinate in an entry's box */
    int dims;            /* its axes */
    bool compound;       /* see columns.h */
    bool is_digest;      /* see digest.h */
    bool exact_entries;  /* the index has HC_FEATURE_EXACT_ENTRIES */
    bool empty_members;  /* the index has HC_FEATURE_EMPTY_MEMBERS */
    bool placed_empties; /* the index has HC_FEATURE_PLACED_EMPTIES */
    /* Every vertex of every row was compared with the row's stored box when it was indexed. */
    bool checks_vertices;
    /* How far a vertex of an ordinary row may lie outside its entry's box, along either axis. */
    double overhang;

    /* A type's `bind` may change these. */
    bool restorable;
    bool identifies;        /* it is searched for equal values, more than for near ones */
    Oid element;            /* the type of a scalar or of a range's bounds, if it has places */
    uint32 element_feature; /* unless 0, the element has places only in an index with this flag */
    TypeCacheEntry *range;  /* of a range or a multirange */
} HilbertColumn;

/* In a compound index no value's first axis starts above this. One that would is moved here. */
#define LAST_PLACE 0x1.ffffep1023

/* Room for a value that is restored from its entry. */
typedef struct {
    double words[1 + HC_MAX_COORDINATES];
} Restored;

/* A distance with more digits than a double: the rank below it, and how far above that it is. */
typedef struct {
    hc_rank rank;
    uint64 rest;
} Distance;

typedef struct DistanceBounds DistanceBounds;

/* Whether a distance can raise an error for some rows of a column and not for others. */
typedef enum {
    ERRORS_UNKNOWN,
    ERRORS_FORESEEN,  /* only where the type's `distance_fails` says so */
    ERRORS_CATCHABLE, /* raised while nothing but memory is held, so they can be caught */
    ERRORS_NONE
} DistanceErrors;

/* None of the callbacks leaves memory allocated. */
struct HilbertType {
    const char *name; /* of the SQL type, unless it has `bind` */
    int dims;
    bool linear; /* its axes are no part of a space, so its index is always compound */
    hc_storage storage;
    uint32 features; /* that a new index gets */
    const HilbertStrategy *strategies;
    /* The GiST family, in the type's schema, for which PostGIS's functions offer conditions. */
    const char *gist_family;
    /* Unless it is 0, a coordinate this far from zero is no place, and no part of an extent. */
    double unbounded_limit;
    /* For estimates: the distance that a unit of its axes stands for, if that is not 1. */
    double unit_length;

    /* For one that serves several SQL types. Returns false if the column's is not among them.
     * `value_type` is the actual one, or InvalidOid when a class is being validated. */
    bool (*bind)(HilbertColumn *column, Oid value_type);
    /* Sets all 2 * dims coordinates, whatever kind it returns. */
    hc_kind (*read)(const HilbertColumn *column, Datum value, double *box);
    /* Instead of `read` if the column checks vertices. Raises *overhang to what the row needs. */
    hc_kind (*read_checked)(const HilbertColumn *column, Datum value, double *box,
                            double *overhang);
    /* For a type whose indexes trust a stored box: whether an ordinary value reaches outside it. */
    bool (*overhangs)(Datum value, const double *box);
    /*
     * Narrows a query to hold every row that satisfies a key, whose argument is not NULL. Returns
     * true if every ordinary entry that is left does satisfy it. Other kinds are always rechecked.
     */
    bool (*narrow)(const HilbertColumn *column, ScanKey key, hc_query *query);
    /* Whether a key's operator may raise an error on a restored value. NULL if none does. */
    bool (*operator_may_fail)(const HilbertColumn *column, ScanKey key);
    /* For estimates: the share of the narrowed query that the argument fills. May be NULL. */
    double (*share_of_box)(ScanKey key);
    /* Raises the bounds of hilbert_bound_distance as far as they stay true. It raises no error. */
    void (*bound_distance)(DistanceBounds *bounds);
    /* These two may be NULL. The second is true only if the key's operator is sure to raise one. */
    DistanceErrors (*distance_errors)(const HilbertColumn *column, StrategyNumber strategy);
    bool (*distance_fails)(const HilbertColumn *column, ScanKey key, Datum value);
    /* For a distance that is no float8. */
    Distance (*rank)(const HilbertColumn *column, Datum distance);
    /* Writes the very value that an entry was read from, or returns false. NULL if entries lose
     * information. Call it through hilbert_restore. */
    bool (*restore)(const HilbertColumn *column, const double *box, hc_kind kind, Restored *value);
    /* With `restore`, if it can fail: whether a cover may hold an entry for which it does not. */
    bool (*may_restore)(const HilbertColumn *column, const double *cover);
};

/* As if it were the only one. hilbert_read_columns gives it its place. */
HilbertColumn hilbert_column(Relation index, int number);
/* The column of a new index that an operator class would make on values of a type. Returns false if
 * it is not for that type. */
bool hilbert_class_column(Oid class, Oid value_type, Oid collation, HilbertColumn *column);
/* Calls a support function. Returns NULL if it describes some other type. */
const HilbertType *hilbert_type_from(Oid function, Oid type_oid);
_Noreturn void hilbert_unknown_strategy(const HilbertColumn *column, ScanKey key);

/* Calls the key's operator, which may leave memory allocated. */
NullableDatum hilbert_call_operator(ScanKey key, Datum value);

/* A context for garbage, which leaving it frees. No user-defined code may run in between. */
MemoryContext hilbert_enter_scratch(void);
void hilbert_leave_scratch(MemoryContext caller);

static inline bool hilbert_can_restore(const HilbertColumn *column) {
    return column->restorable && (column->type->features == 0 || column->exact_entries);
}

/* The value may point into `room`. Returns false if the column's box does not tell it. */
static inline bool hilbert_restore_bytes(const HilbertColumn *column, const double *box,
                                         hc_kind kind, Restored *room) {
    return hilbert_can_restore(column) &&
           (!column->compound || (kind == HC_ORDINARY && box[0] < LAST_PLACE)) &&
           column->type->restore(column, box, kind, room);
}

bool hilbert_restore(const HilbertColumn *column, const double *box, hc_kind kind, Restored *room,
                     Datum *value);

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
