/*
 * Shapes, which tell whether a box lies inside or outside. Here a box has two dimensions.
 * core/shape/README.md says why the answers are PostGIS's.
 */
#ifndef HILBERT_CORE_SHAPE_H
#define HILBERT_CORE_SHAPE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Outlines: points, lines or polygons, where they are stored ---- */

typedef enum { HC_NO_OUTLINE, HC_POINTS, HC_LINES, HC_AREAS } hc_outline_kind;

/* It refers to the bytes that it was read from, which need no alignment. */
typedef struct {
    const char *data;
    uint32_t size, start; /* in bytes; the first part begins at `start` */
    uint32_t stride;      /* bytes in a vertex */
    uint32_t parts, paths, vertices;
    int32_t srid;
    hc_outline_kind kind;
    bool is_point;    /* a POINT, and no multi */
    bool is_builtin;  /* PostgreSQL's polygon */
    bool is_geodetic; /* a geography, which only sphere.h takes */
    bool has_holes;
    bool is_collapsed; /* some line or ring has too few distinct vertices */
} hc_outline;

/*
 * These take any bytes as a PostGIS value, less its length word. The first reads only the head:
 * it sets `srid`, `kind`, `parts` and `is_point`. The second reads the whole structure. Both return
 * false for EMPTY and for other types; the second also for an empty member, an open ring or damage.
 */
bool hc_outline_peek(const void *bytes, size_t size, hc_outline *outline);
bool hc_outline_read(const void *bytes, size_t size, hc_outline *outline);
/* Takes the x and y of each vertex of PostgreSQL's polygon. */
bool hc_outline_of_polygon(const void *points, size_t count, hc_outline *outline);
/* The box of all vertices. Returns false if one is NaN, or too large to reason about. */
bool hc_outline_extent(const hc_outline *outline, double *box);

/* What a pass over all parts of a PostGIS value finds. */
typedef struct {
    /* The least and greatest of each ordinate that vertices have, NaNs aside. It holds the arcs. */
    double extent[8];
    double without_holes[4]; /* the same for X and Y, leaving out the holes of polygons */
    bool curved;             /* a part is made of arcs, or cannot be read */
    bool one_place;          /* every vertex has the same X and Y */
    bool has_empty_part;     /* the value, or a member of it, is EMPTY */
    uint8_t nans;            /* a bit for each ordinate that may be NaN somewhere */
} hc_survey;

/* Takes any bytes as a value of any type, less its length word. */
void hc_survey_value(const void *bytes, size_t size, hc_survey *survey);

/* ---- Prepared shapes ---- */

/* Where something lies. With a radius, the shape includes everything within that distance. */
typedef enum {
    HC_OUTSIDE,
    HC_UNDECIDED,
    HC_INSIDE,
    /* By the winding rule, which is PostGIS's for a point. The shape is invalid, and GEOS may
     * think otherwise. */
    HC_POINTS_OUTSIDE,
    HC_POINTS_INSIDE,
    /* Only hc_shape_trace says these. */
    HC_MEETING,    /* has a point in the shape */
    HC_STRADDLING, /* has one outside it too */
    HC_ZONES
} hc_zone;

#define HC_NO_RADIUS (-1.0)
/* No coordinate or radius from here up is reasoned about. */
#define HC_SHAPE_LIMIT 1e30

/* It refers to its outline's bytes, may not be moved, and changes as it is asked. */
typedef struct hc_shape hc_shape;
/* What has been learnt about the squares of a shape. It may be moved, and outlive the shape. */
typedef struct hc_map hc_map;

typedef enum { HC_SHAPE_UNFINISHED, HC_SHAPE_READY, HC_SHAPE_UNFIT } hc_shape_status;

/* The bytes that a shape takes: at most `budget`, or 0 if that is too little. */
size_t hc_shape_size(const hc_outline *outline, size_t budget);
void hc_shape_begin(hc_shape *shape, const hc_outline *outline, size_t budget);
/* Call it while the shape is unfinished. Only a ready shape may be asked anything. */
hc_shape_status hc_shape_prepare(hc_shape *shape);

/* Gives each box an hc_zone. A map, if there is one, must have been begun with this radius. */
void hc_shape_classify(hc_shape *shape, hc_map *map, double radius, const double *boxes, int count,
                       uint8_t *zones);
/* Follows the edges of an outline with this extent, which was found undecided. It goes on from
 * HC_MEETING to HC_STRADDLING only if `thorough`, and without a radius. */
hc_zone hc_shape_trace(hc_shape *shape, double radius, const hc_outline *other,
                       const double *extent, bool thorough);
/* The points (px, py) of a box for which x * px + y * py is below `low` lie in the zone `below`,
 * and those for which it is above `high` in the zone `above`. (x, y) has the length 1. */
typedef struct {
    double x, y, low, high;
    uint8_t below, above;
} hc_band;

/* For a box that was found undecided, with no radius. Writes nothing if it has no such band. */
void hc_shape_band(hc_shape *shape, const double *box, hc_band *band);
/* At most the distance from the shape to anything in the box. */
double hc_shape_distance(hc_shape *shape, const double *box);

/* Classifies boxes by their distance from a point. Within `slack` of the rim is undecided. */
void hc_disc_classify(double x, double y, double radius, double slack, const double *boxes,
                      int count, uint8_t *zones);

/* ---- Maps ---- */

#define HC_MAP_MIN_SIZE 256
#define HC_MAP_MAX_SIZE 262144

void hc_map_begin(hc_map *map, size_t size, const hc_shape *shape, double radius);
bool hc_map_is_full(const hc_map *map);
/* After the map was moved to more memory. */
void hc_map_grow(hc_map *map, size_t size);
/* Settles squares, largest first, in up to half the free room. Call it while it returns true. */
bool hc_map_survey(hc_map *map, hc_shape *shape);
/* Settles the squares around a box, as far as there is room. */
void hc_map_learn(hc_map *map, hc_shape *shape, const double *box);
/* What the map alone knows. */
hc_zone hc_map_look(const hc_map *map, const double *box);

#ifdef __cplusplus
}
#endif

#endif
