/* The addresses that an inet or a cidr stands for, and where they lie on an axis. */
#ifndef HILBERT_NETWORK_H
#define HILBERT_NETWORK_H

#include "pg/types/type.h"

#include "catalog/pg_type.h"

/* An IPv4 address takes the first 32 of the 128 bits, and the others are zeros. */
typedef struct {
    bool is_ipv4;
    unsigned __int128 first, last; /* of the network */
    uint32 host;                   /* the last bits of the address that its mask leaves out */
} Network;

static inline bool hilbert_is_network(Oid type) {
    return type == INETOID || type == CIDROID;
}

Network hilbert_read_network(Datum value);

/*
 * The first 64 bits of an address, to a double's precision, with IPv4 below zero. Values sort by
 * family and then by their network's first address, so the place of that never falls as they grow.
 */
double hilbert_address_place(bool is_ipv4, unsigned __int128 address);

#endif
