#include "pg/types/payload.h"

#include "access/detoast.h"
#include "access/heaptoast.h"
#include "access/toast_internals.h"
#include "common/hashfn.h"
#include "utils/datum.h"

/* The largest row of a B-tree. */
#define MOST_INCLUDED_BYTES 2704

#define foreach_in_payload(i, columns)                                                             \
    for (int(i) = 0; (i) < INDEX_MAX_KEYS && (columns)->in_payload >> (i) != 0; (i)++)             \
        if ((columns)->in_payload >> (i)&1)

typedef struct {
    uint8 *bytes;
    Size length; /* may pass HC_MAX_PAYLOAD, and then nothing more is written */
} Packing;

static void put(Packing *packing, const void *bytes, Size count) {
    if (packing->length + count <= HC_MAX_PAYLOAD)
        memcpy(packing->bytes + packing->length, bytes, count);
    packing->length += count;
}

/* As index_form_tuple would store it. */
static void put_varlena(Packing *packing, Form_pg_attribute attribute, struct varlena *value) {
    MemoryContext caller = hilbert_enter_scratch();

    if (VARATT_IS_EXTERNAL(value))
        value = detoast_external_attr(value);
    if (!VARATT_IS_EXTENDED(value) && VARSIZE(value) > TOAST_INDEX_TARGET &&
        (attribute->attstorage == TYPSTORAGE_EXTENDED ||
         attribute->attstorage == TYPSTORAGE_MAIN)) {
        Datum compressed = toast_compress_datum(PointerGetDatum(value), attribute->attcompression);

        value = compressed != 0 ? (struct varlena *)DatumGetPointer(compressed) : value;
    }
    if (attribute->attstorage != TYPSTORAGE_PLAIN && VARATT_CAN_MAKE_SHORT(value)) {
        uint8 header;

        SET_VARSIZE_SHORT(&header, VARATT_CONVERTED_SHORT_SIZE(value));
        put(packing, &header, sizeof header);
        put(packing, VARDATA(value), VARSIZE(value) - VARHDRSZ);
    } else {
        put(packing, value, VARSIZE_ANY(value));
    }
    hilbert_leave_scratch(caller);
}

void hilbert_pack_payload(Relation index, const HilbertColumns *columns, const Datum *values,
                          const bool *isnull, Payload *payload) {
    Packing packing = {payload->bytes + 2, hilbert_null_bytes(columns)};
    Size included = 0;
    uint32 nulls = 0;
    int number = 0;

    foreach_in_payload(i, columns) {
        Form_pg_attribute attribute = TupleDescAttr(RelationGetDescr(index), i);
        Size before = packing.length;

        if (isnull[i])
            nulls |= 1U << number;
        else if (attribute->attlen < 0)
            put_varlena(&packing, attribute, (struct varlena *)DatumGetPointer(values[i]));
        else
            put(&packing,
                attribute->attbyval ? (const void *)&values[i] : DatumGetPointer(values[i]),
                attribute->attlen);
        included += i >= columns->count ? packing.length - before : 0;
        number++;
    }
    if (included > MOST_INCLUDED_BYTES)
        ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("index row size %zu exceeds hilbert4d maximum %d for index \"%s\"", included,
                       MOST_INCLUDED_BYTES, RelationGetRelationName(index)),
                errhint("Take the columns that may hold long values out of INCLUDE."));
    uint16 length = packing.length <= HC_MAX_PAYLOAD ? packing.length : 0;

    memcpy(payload->bytes, &length, sizeof length);
    memcpy(packing.bytes, &nulls, hilbert_null_bytes(columns));
}

Size hilbert_varlena_length(const uint8 *at, Size left) {
    union {
        varattrib_4b header;
        char bytes[2 * VARHDRSZ];
    } start = {0};

    memcpy(&start, at, Min(left, sizeof start));
    Size length = VARATT_IS_1B(&start) ? VARSIZE_1B(&start) : VARSIZE_4B(&start);
    Size least = VARATT_IS_1B(&start) ? 1 : VARATT_IS_4B_C(&start) ? 2 * VARHDRSZ : VARHDRSZ;

    return length >= least ? length : 0;
}

bool hilbert_unpack_payload(Relation index, const HilbertColumns *columns, hc_payload payload,
                            Datum *values, bool *isnull, Unpacked *room) {
    char *to = (char *)room;
    PayloadReader reader;

    if (!hilbert_payload_begin(&reader, payload, hilbert_null_bytes(columns)))
        return false;
    foreach_in_payload(i, columns) {
        Form_pg_attribute attribute = TupleDescAttr(RelationGetDescr(index), i);
        const void *bytes;
        Size length;

        if (!hilbert_payload_next(&reader, attribute->attlen, &bytes, &length))
            return false;
        isnull[i] = length == 0;
        memcpy(to, bytes, length);
        values[i] = isnull[i] ? 0 : fetch_att(to, attribute->attbyval, attribute->attlen);
        to += MAXALIGN(length);
    }
    return reader.at == reader.end;
}

uint64 hilbert_digest_payload(Relation index, const HilbertColumns *columns, const Datum *values,
                              const bool *isnull) {
    uint64 digest = 0;

    foreach_in_payload(i, columns) {
        Form_pg_attribute attribute = TupleDescAttr(RelationGetDescr(index), i);
        Datum value = values[i];

        if (!isnull[i] && attribute->attbyval)
            value = fetch_att(&values[i], true, attribute->attlen);
        digest = hash_combine64(
            digest,
            isnull[i] ? 0 : datum_image_hash(value, attribute->attbyval, attribute->attlen));
    }
    return digest;
}

int hilbert_payload_room(Relation index, const HilbertColumns *columns, int limit) {
    int bytes = 2 + hilbert_null_bytes(columns);

    foreach_in_payload(i, columns) {
        int length = TupleDescAttr(RelationGetDescr(index), i)->attlen;

        bytes += length > 0 ? length : limit;
    }
    return Min(bytes, limit);
}
