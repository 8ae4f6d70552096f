#include "pg/types/geometry_box.h"

#include <float.h>

/* PostGIS widens NaNs to FLT_MAX here. */
bool hilbert_ask_geometry_box(const HilbertColumn *column, Datum value, double *box) {
    float key[4];
    bool found =
        hilbert_postgis_key(column, "geometry_gist_compress_2d", value, key, sizeof key, false) > 0;

    for (int c = 0; c < 4 && found; c++) {
        box[c] = key[c];
        found = fabs(box[c]) < FLT_MAX;
    }
    return found;
}
