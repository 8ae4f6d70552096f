/*
 * inet and cidr. An entry is the box of the addresses in the value's network.
 *
 * An address is cut into pieces of 48, 32 and 48 bits, so that doubles hold them exactly, and each
 * has an axis. A network is an interval on each, so networks overlap and contain each other just
 * as their boxes do. A query by order is narrowed on the first axis, and filtered by the rest.
 *
 * Values of one network may differ in the bits that its mask leaves out. The last of those are a
 * fraction on the high side of the second axis, which only a search for equal values looks at.
 */
#include "pg/types/comparison.h"

#include "pg/types/axis.h"
#include "pg/types/network.h"

#define AXES 3
#define HOST_COORDINATE 3
#define HOST_FRACTIONS (1U << 20)

/* GiST's numbers, but for &&, whose number is that of = among the comparisons. */
enum {
    SUBNET = RTSubStrategyNumber,
    SUBNET_OR_EQUAL = RTSubEqualStrategyNumber,
    SUPERNET = RTSuperStrategyNumber,
    SUPERNET_OR_EQUAL = RTSuperEqualStrategyNumber,
    NETWORKS_OVERLAP
};

static void read_box(const Network *network, double *box) {
    for (int side = 0; side < 2; side++) {
        unsigned __int128 address = side == 0 ? network->first : network->last;

        box[side] = hilbert_address_place(network->is_ipv4, address >> 80 << 80);
        box[2 + side] = (uint32)(address >> 48);
        box[4 + side] = (double)((uint64)address << 16 >> 16);
    }
}

static double host_fraction(uint32 host) {
    return (double)(host % HOST_FRACTIONS) / HOST_FRACTIONS;
}

static hc_kind read_inet(const HilbertColumn *column, Datum value, double *box) {
    Network network = hilbert_read_network(value);

    read_box(&network, box);
    box[HOST_COORDINATE] += host_fraction(network.host);
    return HC_ORDINARY;
}

static bool narrow_inet(const HilbertColumn *column, ScanKey key, hc_query *query) {
    StrategyNumber strategy = key->sk_strategy;
    Network network = hilbert_read_network(key->sk_argument);
    void (*narrow_axis)(hc_query *, int, double, double);
    double box[2 * AXES];

    read_box(&network, box);
    switch (strategy) {
    case BTEqualStrategyNumber:
        box[HOST_COORDINATE] += host_fraction(network.host);
        narrow_axis = axis_equals;
        break;
    case SUBNET:
    case SUBNET_OR_EQUAL:
        box[HOST_COORDINATE] += host_fraction(HOST_FRACTIONS - 1);
        narrow_axis = axis_is_within;
        break;
    case SUPERNET:
    case SUPERNET_OR_EQUAL:
        narrow_axis = axis_contains;
        break;
    case NETWORKS_OVERLAP:
        narrow_axis = axis_overlaps;
        break;
    default:
        return narrow_by_place(column, key, (Place){box[0], false}, 0, query);
    }
    for (int c = 0; c < 2 * AXES; c += 2)
        narrow_axis(query, c, box[c], box[c + 1]);
    return strategy == SUBNET_OR_EQUAL || strategy == SUPERNET_OR_EQUAL ||
           strategy == NETWORKS_OVERLAP;
}

static bool bind_inet(HilbertColumn *column, Oid value_type) {
    column->identifies = true;
    return hilbert_is_network(column->type_oid);
}

static const HilbertStrategy strategies[] = {COMPARISON_STRATEGIES,
                                             {SUBNET, "<<"},
                                             {SUBNET_OR_EQUAL, "<<="},
                                             {SUPERNET, ">>"},
                                             {SUPERNET_OR_EQUAL, ">>="},
                                             {NETWORKS_OVERLAP, "&&"},
                                             {0}};

static const HilbertType inet_type = {.name = "inet",
                                      .dims = AXES,
                                      .linear = true,
                                      .strategies = strategies,
                                      .bind = bind_inet,
                                      .read = read_inet,
                                      .narrow = narrow_inet};

HILBERT_TYPE_FUNCTION(hilbert4d_inet_type, inet_type)
