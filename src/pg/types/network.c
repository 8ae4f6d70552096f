#include "pg/types/network.h"

#include <sys/socket.h>

#include "utils/inet.h"

Network hilbert_read_network(Datum value) {
    inet_struct stored = {0};
    unsigned __int128 address = 0;

    hilbert_read_prefix(value, &stored, sizeof stored);
    bool is_ipv4 = stored.family == PGSQL_AF_INET;
    int bits = is_ipv4 ? 32 : 128;

    for (int i = 0; i < bits / 8; i++)
        address = address << 8 | stored.ipaddr[i];
    unsigned __int128 host_mask =
        stored.bits < bits ? ~(unsigned __int128)0 >> (128 - bits + stored.bits) : 0;

    return (Network){is_ipv4, (address & ~host_mask) << (128 - bits),
                     (address | host_mask) << (128 - bits), (uint32)(address & host_mask)};
}

double hilbert_address_place(bool is_ipv4, unsigned __int128 address) {
    return (double)(uint64)(address >> 64) - (is_ipv4 ? 0x1p64 : 0);
}
