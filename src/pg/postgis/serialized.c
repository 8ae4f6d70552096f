#include "pg/postgis/serialized.h"

#include <float.h>
#include <math.h>

#include "access/detoast.h"
#include "miscadmin.h"

/* After the length: an SRID of 3 bytes and the flags; perhaps 8 more bytes of flags; perhaps the
 * box; then a type and a count, for each level of nesting, and the coordinates. */
#define FLAGS_OFFSET 3
#define LONGEST_SIMPLE_VALUE (4 + 8 + 2 * 8 + 2 * 4 * 8)
#define LONGEST_SEARCHED_VALUE 2048

enum {
    POINT = SERIALIZED_POINT,
    LINE = SERIALIZED_LINE,
    POLYGON,
    MULTIPOINT,
    MULTILINE,
    MULTIPOLYGON,
    COLLECTION,
    ARCS,
    MULTISURFACE = 12,
    TRIANGLE = 14,
    TIN
};

static inline bool is_known_type(uint32 type) {
    return type >= POINT && type <= TIN;
}

static inline bool is_curved_type(uint32 type) {
    return (type >= ARCS && type <= MULTISURFACE) || !is_known_type(type);
}

static inline bool has_members(uint32 type) {
    return type >= MULTIPOINT && type <= TIN && type != ARCS && type != TRIANGLE;
}

static inline Size box_offset(uint8 flags) {
    bool extended = (flags & SERIALIZED_VERSION_2) && (flags & SERIALIZED_EXTENDED);

    return FLAGS_OFFSET + 1 + (extended ? 8 : 0);
}

/* The coordinates of one point. */
static inline int stride_of(uint8 flags) {
    return 2 + ((flags & SERIALIZED_Z) != 0) + ((flags & SERIALIZED_M) != 0);
}

static inline Size type_offset(uint8 flags) {
    Size axes = flags & SERIALIZED_GEODETIC ? 3 : stride_of(flags);

    return box_offset(flags) + (flags & SERIALIZED_BOX ? 2 * axes * sizeof(float) : 0);
}

/* The nearest float on one side of `value`, but never an infinite one. */
static inline double round_outwards(double value, bool up) {
    if (!(value > -FLT_MAX && value < FLT_MAX))
        return value > 0 ? FLT_MAX : value < 0 ? -FLT_MAX : value;

    union {
        float value;
        uint32 bits;
    } rounded = {(float)value};
    /* Half of all values fall short, so a branch would often be mispredicted. */
    uint32 step = ((rounded.bits >> 31) ^ up) * 2 - 1;

    rounded.bits += step & -(uint32)(up ? rounded.value < value : rounded.value > value);
    return rounded.value;
}

/* A point, a line of two points, or a collection of one of those. */
static BoxSearch simple_box(const char *at, const char *end, int stride, int axes, double *box) {
    uint32 head[2];

    if (end - at < (ptrdiff_t)sizeof head)
        return BOX_UNKNOWN;
    memcpy(head, at, sizeof head);
    at += sizeof head;
    if (head[1] == 0 && is_known_type(head[0]))
        return BOX_EMPTY;
    if ((head[0] == MULTIPOINT || head[0] == MULTILINE) && head[1] == 1 &&
        end - at >= (ptrdiff_t)sizeof head) {
        memcpy(head, at, sizeof head);
        at += sizeof head;
    }
    uint32 points = head[1];
    if (!((head[0] == POINT && points == 1) || (head[0] == LINE && points == 2)) ||
        (Size)(end - at) < sizeof(double) * points * stride)
        return BOX_UNKNOWN;

    for (Size axis = 0; axis < (Size)axes; axis++) {
        double first, last;

        memcpy(&first, at + sizeof first * axis, sizeof first);
        memcpy(&last, at + sizeof last * ((Size)(points - 1) * stride + axis), sizeof last);
        /* A NaN at either end shows in one side. */
        box[2 * axis] = round_outwards(first < last ? first : last, false);
        box[2 * axis + 1] = round_outwards(first < last ? last : first, true);
    }
    return BOX_FOUND;
}

/* Multiplying first rounds as PostGIS does, which shows where a coordinate is nearly 0. */
void hilbert_place_on_sphere(const double *degrees, double *place) {
    double longitude = degrees[0] * M_PI / 180;
    double latitude = degrees[1] * M_PI / 180;

    place[0] = cos(longitude) * cos(latitude);
    place[1] = sin(longitude) * cos(latitude);
    place[2] = sin(latitude);
}

static BoxSearch geodetic_box(const char *at, const char *end, int axes, double *box) {
    uint32 head[2];
    double degrees[2];

    if (end - at < (ptrdiff_t)sizeof head)
        return BOX_UNKNOWN;
    memcpy(head, at, sizeof head);
    if (head[1] == 0 && is_known_type(head[0]))
        return BOX_EMPTY;
    if (head[0] != POINT || end - at < (ptrdiff_t)(sizeof head + sizeof degrees))
        return BOX_UNKNOWN;
    memcpy(degrees, at + sizeof head, sizeof degrees);

    double place[3];
    hilbert_place_on_sphere(degrees, place);
    for (Size axis = 0; axis < Min((Size)axes, lengthof(place)); axis++) {
        box[2 * axis] = round_outwards(place[axis], false);
        box[2 * axis + 1] = round_outwards(place[axis], true);
    }
    return BOX_FOUND;
}

bool hilbert_serialized_plain_point(Datum value, double *box) {
    const struct varlena *stored = (const struct varlena *)DatumGetPointer(value);
    const char *data = VARDATA_ANY(stored);
    struct {
        uint32 type, count;
        double x, y;
    } point;

    if (VARATT_IS_EXTERNAL(stored) || VARATT_IS_COMPRESSED(stored) ||
        VARSIZE_ANY_EXHDR(stored) != FLAGS_OFFSET + 1 + sizeof point ||
        (data[FLAGS_OFFSET] & ~SERIALIZED_VERSION_2) != 0)
        return false;
    memcpy(&point, data + FLAGS_OFFSET + 1, sizeof point);
    if (point.type != POINT || point.count != 1 || !(fabs(point.x) + fabs(point.y) < FLT_MAX / 2))
        return false;
    box[X_LOW] = round_outwards(point.x, false);
    box[X_HIGH] = round_outwards(point.x, true);
    box[Y_LOW] = round_outwards(point.y, false);
    box[Y_HIGH] = round_outwards(point.y, true);
    return true;
}

/* Members follow the type and count of their collection, and an empty one has nothing more. */
static bool has_only_heads(const char *at, const char *end) {
    uint32 head[2];

    for (; end - at >= (ptrdiff_t)sizeof head; at += sizeof head) {
        CHECK_FOR_INTERRUPTS();
        memcpy(head, at, sizeof head);
        if (!is_known_type(head[0]) || (head[1] > 0 && !has_members(head[0])))
            return false;
    }
    return true;
}

/* For a value with no stored box, whose parts start with the bytes from `at` to `end`. */
static bool has_only_empty_members(Datum value, uint8 flags, const char *at, const char *end) {
    if (end - at < (ptrdiff_t)(2 * sizeof(uint32)) || !has_only_heads(at, end))
        return false;
    struct varlena *plain = PG_DETOAST_DATUM_PACKED(value);
    const char *data = VARDATA_ANY(plain);
    bool is_empty = has_only_heads(data + type_offset(flags), data + VARSIZE_ANY_EXHDR(plain));

    if ((Pointer)plain != DatumGetPointer(value))
        pfree(plain);
    return is_empty;
}

BoxSearch hilbert_serialized_box(Datum value, int axes, double *box, uint8 *flags) {
    const struct varlena *stored = (const struct varlena *)DatumGetPointer(value);
    char prefix[LONGEST_SIMPLE_VALUE];
    const char *at, *end;

    if (VARATT_IS_EXTERNAL(stored) || VARATT_IS_COMPRESSED(stored)) {
        at = prefix;
        end = at + hilbert_read_prefix(value, prefix, sizeof prefix);
    } else {
        at = VARDATA_ANY(stored);
        end = at + VARSIZE_ANY_EXHDR(stored);
    }
    *flags = end - at > FLAGS_OFFSET ? at[FLAGS_OFFSET] : 0;
    at += box_offset(*flags);

    int stride = stride_of(*flags);
    axes = Min(axes, *flags & SERIALIZED_GEODETIC ? 3 : stride);
    if (!(*flags & SERIALIZED_BOX)) {
        BoxSearch search = *flags & SERIALIZED_GEODETIC ? geodetic_box(at, end, axes, box)
                                                        : simple_box(at, end, stride, axes, box);

        return search == BOX_UNKNOWN && has_only_empty_members(value, *flags, at, end) ? BOX_EMPTY
                                                                                       : search;
    }
    if (end - at < (ptrdiff_t)sizeof(float) * 2 * axes)
        return BOX_UNKNOWN;
    for (int c = 0; c < 2 * axes; c++) {
        float side;

        memcpy(&side, at + sizeof side * c, sizeof side);
        box[c] = side;
    }
    return BOX_FOUND;
}

/* After the box, every 8 bytes are a coordinate or two counts, too small to look like a NaN. */
/* Returns NULL if the value is too long. */
static inline struct varlena *fetch_to_search(Datum value, Size *size) {
    struct varlena *stored = (struct varlena *)DatumGetPointer(value);
    bool is_toasted = VARATT_IS_EXTERNAL(stored) || VARATT_IS_COMPRESSED(stored);

    *size = is_toasted ? toast_raw_datum_size(value) - VARHDRSZ : VARSIZE_ANY_EXHDR(stored);
    if (*size + VARHDRSZ > LONGEST_SEARCHED_VALUE)
        return NULL;
    return is_toasted ? detoast_attr(stored) : stored;
}

/* Nearly every value is settled by its first words: a type and a count, and those of a first part.
 */
static inline bool may_have_holes(const char *data, Size size) {
    Size at = type_offset(size > FLAGS_OFFSET ? data[FLAGS_OFFSET] : 0);
    uint32 words[4];

    if (at + sizeof words > size)
        return false;
    memcpy(words, data + at, sizeof words);
    return words[0] == POLYGON ? words[1] > 1
                               : words[0] == MULTIPOLYGON && (words[1] > 1 || words[3] > 1);
}

bool hilbert_serialized_has_stray_hole(Datum value, const double *box) {
    Size size;
    struct varlena *plain = fetch_to_search(value, &size);
    hc_outline outline;
    double extent[4];

    if (plain == NULL)
        return false;
    bool found =
        may_have_holes(VARDATA_ANY(plain), size) &&
        hc_outline_read(VARDATA_ANY(plain), size, &outline) && outline.has_holes &&
        hc_outline_extent(&outline, extent) &&
        (extent[0] < box[0] || extent[1] > box[1] || extent[2] < box[2] || extent[3] > box[3]);

    if ((Pointer)plain != DatumGetPointer(value))
        pfree(plain);
    return found;
}

bool hilbert_serialized_has_nan(Datum value) {
    Size size;
    struct varlena *plain = fetch_to_search(value, &size);

    if (plain == NULL)
        return false;
    const char *data = VARDATA_ANY(plain);
    uint8 flags = size > FLAGS_OFFSET ? data[FLAGS_OFFSET] : 0;
    bool found = false;

    for (Size at = type_offset(flags); at + sizeof(double) <= size; at += sizeof(double)) {
        double word;

        memcpy(&word, data + at, sizeof word);
        found |= isnan(word) != 0;
    }
    if ((Pointer)plain != DatumGetPointer(value))
        pfree(plain);
    return found;
}

/* Writes the flags, and the type and the count of the whole value. Returns where the rest starts.
 */
static const uint8 *read_head(Datum value, uint8 prefix[LONGEST_SIMPLE_VALUE], uint32 *head) {
    memset(prefix, 0, LONGEST_SIMPLE_VALUE);
    hilbert_read_prefix(value, prefix, LONGEST_SIMPLE_VALUE);
    const uint8 *at = prefix + type_offset(prefix[FLAGS_OFFSET]);

    memcpy(head, at, 2 * sizeof *head);
    return at + 2 * sizeof *head;
}

bool hilbert_serialized_point(Datum value, double *point) {
    uint8 prefix[LONGEST_SIMPLE_VALUE];
    uint32 head[2];

    memcpy(point, read_head(value, prefix, head), 2 * sizeof *point);
    return head[0] == POINT && head[1] == 1;
}

hc_kind hilbert_kind_of_empty(const HilbertColumn *column, Datum value) {
    uint8 prefix[LONGEST_SIMPLE_VALUE];
    uint32 head[2];

    read_head(value, prefix, head);
    return head[1] == 0 || column->empty_members ? HC_EMPTY : HC_IRREGULAR;
}

Survey hilbert_serialized_survey(Datum value) {
    struct varlena *plain = PG_DETOAST_DATUM_PACKED(value);
    Survey survey;

    hc_survey_value(VARDATA_ANY(plain), VARSIZE_ANY_EXHDR(plain), &survey);
    if ((Pointer)plain != DatumGetPointer(value))
        pfree(plain);
    return survey;
}

bool hilbert_serialized_is_curved(Datum value) {
    uint8 prefix[LONGEST_SIMPLE_VALUE];
    uint32 head[2];

    read_head(value, prefix, head);
    return head[0] == COLLECTION ? hilbert_serialized_survey(value).curved
                                 : is_curved_type(head[0]);
}

/*
 * PostGIS can take a segment that ends inside an arc's circle to cross the arc. Such a segment is
 * about as long as it is far from the arc, and near it for the arc's size.
 */
void hilbert_allow_for_arcs(hc_target *target) {
    const double *box = target->box;

    target->side_slack = 1;
    target->most_side_slack = Max(box[X_HIGH] - box[X_LOW], box[Y_HIGH] - box[Y_LOW]);
}

DummyGeometry hilbert_dummy_geometry(Datum like, int count, const double *coordinates) {
    DummyGeometry value = {.type = count == 2 ? LINE : POINT, .count = count};
    uint8 prefix[FLAGS_OFFSET + 1] = {0};

    hilbert_read_prefix(like, prefix, sizeof prefix);
    memcpy(value.srid, prefix, sizeof value.srid);
    value.flags = SERIALIZED_VERSION_2 | (prefix[FLAGS_OFFSET] & SERIALIZED_GEODETIC);
    memcpy(value.coordinates, coordinates, sizeof(double) * 2 * count);
    SET_VARSIZE(&value, offsetof(DummyGeometry, coordinates) + sizeof(double) * 2 * count);
    return value;
}

int32 hilbert_serialized_srid(Datum value) {
    char prefix[FLAGS_OFFSET + 1];
    hc_outline head;

    hc_outline_peek(prefix, hilbert_read_prefix(value, prefix, sizeof prefix), &head);
    return head.srid;
}

DistanceErrors hilbert_srid_errors(const HilbertColumn *column, StrategyNumber strategy) {
    return hilbert_typmod_srid(column->typmod) != 0 ? ERRORS_NONE : ERRORS_FORESEEN;
}

bool hilbert_srids_differ(const HilbertColumn *column, ScanKey key, Datum value) {
    return hilbert_serialized_srid(value) != hilbert_serialized_srid(key->sk_argument);
}

bool hilbert_has_column_srid(const HilbertColumn *column, Datum value) {
    int32 srid = hilbert_typmod_srid(column->typmod);

    return srid != 0 && srid == hilbert_serialized_srid(value);
}
