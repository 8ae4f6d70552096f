/*
 * A function of a geometry or geography column whose result has a box that follows from the row's.
 *
 * No window is carried back to the column's coordinates, where it could wrap or bend. Each cover is
 * carried forward instead, so the date line and the poles are no special case. A cover that cannot
 * be, since it is out of range, may hold any result.
 */
#ifndef HILBERT_CONVERSION_H
#define HILBERT_CONVERSION_H

#include "pg/types/type.h"

typedef enum {
    SAME_VERTICES, /* only the type or the SRID changes */
    WITHIN_BOX,    /* the result may be any shape in the box, EMPTY or NULL */
    TO_GEOGRAPHY,
    TO_GEOMETRY,
    TO_MERCATOR,
    FROM_MERCATOR
} ConversionStep;

#define MOST_CONVERSION_STEPS 6

/* Each step keeps NULL, and makes EMPTY of EMPTY if anything. Zeroed, there is none. */
typedef struct {
    int count;
    uint8 steps[MOST_CONVERSION_STEPS];
    /* Of the result. The typmod says points only if each is the row's own, and cannot fail. */
    Oid type;
    int32 typmod;
} Conversion;

typedef struct {
    const Conversion *conversion;
    const HilbertColumn *from;
    HilbertColumn to; /* as an index on the result would have it */
    bool has_bounds;  /* for any cover at all */
} Converter;

/* Whether a column is of geometries in the plane or of geographies, and its entries' boxes are
 * known to hold their rows' vertices. */
bool hilbert_can_convert(const HilbertColumn *column);

bool hilbert_has_step(const Conversion *conversion, ConversionStep step);

static inline bool hilbert_projects(const Conversion *conversion) {
    return hilbert_has_step(conversion, TO_MERCATOR) || hilbert_has_step(conversion, FROM_MERCATOR);
}

/* The column of an index on the results. */
HilbertColumn hilbert_converted_column(const Conversion *conversion, const HilbertColumn *from);
/* It may read spatial_ref_sys. The other two arguments last as long as the converter. */
void hilbert_converter_begin(Converter *converter, const Conversion *conversion,
                             const HilbertColumn *from);
/* Writes a box that holds the results of the ordinary rows in a cover, or returns false. */
bool hilbert_convert_cover(const Converter *converter, const double *cover, double *box);

/* For estimates alone: turns a box of results into one round most of the rows that they come from.
 * It has room for any column's. */
bool hilbert_guess_unconverted(const Conversion *conversion, double *box);
/* Likewise for a distance between results. It stays one in metres on a column of geographies. */
double hilbert_guess_unconverted_length(const Conversion *conversion, double length);

#endif
