/* The type modifier of a geometry or a geography: Z and M in bits 0 and 1, the type in the next 6,
 * then 21 bits of SRID. PostGIS checks every value that is stored under one. */
#ifndef HILBERT_TYPMOD_H
#define HILBERT_TYPMOD_H

#include "pg/compat.h"

enum {
    TYPMOD_ANY,
    TYPMOD_POINT,
    TYPMOD_LINE,
    TYPMOD_POLYGON,
    TYPMOD_MULTIPOINT,
    TYPMOD_MULTILINE,
    TYPMOD_MULTIPOLYGON
};

static inline int hilbert_typmod_type(int32 typmod) {
    return typmod < 0 ? TYPMOD_ANY : typmod >> 2 & 0x3F;
}

static inline bool hilbert_typmod_has_no_rings(int32 typmod) {
    int type = hilbert_typmod_type(typmod);

    return type == TYPMOD_POINT || type == TYPMOD_LINE || type == TYPMOD_MULTIPOINT ||
           type == TYPMOD_MULTILINE;
}

static inline bool hilbert_typmod_has_z(int32 typmod) {
    return typmod >= 0 && (typmod & 2) != 0;
}

static inline int32 hilbert_make_typmod(int type, int32 srid) {
    return Max(srid, 0) << 8 | type << 2;
}

/* 0 if any SRID is allowed. */
static inline int32 hilbert_typmod_srid(int32 typmod) {
    return typmod < 0 ? 0 : Max((int32)((uint32)typmod << 3) >> 11, 0);
}

#endif
