#include "pg/planner/key_window.h"

#include "utils/lsyscache.h"

#include "pg/planner/radius_share.h"
#include "pg/shape/predicates.h"
#include "pg/types/conditions.h"
#include "pg/types/geodesic.h"

static void narrow_to_ball(const HilbertColumn *column, ScanKey distance, const DistanceForm *form,
                           double radius, hc_query *query) {
    DistanceBounds bounds;

    if (form->kind == OF_DEGREES)
        hilbert_bound_degrees(column, distance, form, &bounds);
    else
        hilbert_bound_distance(column, distance, &bounds);
    double gap = bounds.target.metric == HC_COORDINATE ? NAN : radius / bounds.target.factor;

    for (int c = 0; c < 2 * column->dims && !isnan(gap); c += 2) {
        if (!isnan(bounds.target.box[c])) {
            at_most(query, c, bounds.target.box[c + 1] + gap);
            at_least(query, c + 1, bounds.target.box[c] - gap);
        }
    }
    if (bounds.least > hc_rank_of(radius))
        query->kinds = 0;
}

static bool window_of_results(const HilbertColumn *column, const KeyDescription *key,
                              Datum argument, double radius, hc_query *window, double *share) {
    StrategyNumber strategy =
        key->kind == KEY_PREDICATE
            ? hilbert_box_strategy(&hilbert_predicates[key->predicate], key->is_swapped)
            : key->strategy;
    ScanKeyData scan;

    hc_query_begin(column->dims, window);
    ScanKeyEntryInitialize(&scan, 0, 1, strategy, key->argument_type, InvalidOid,
                           get_opcode(key->opno), argument);
    if (key->kind == KEY_RADIUS) {
        narrow_to_ball(column, &scan, &key->form.distance, radius, window);
        *share = BALL_SHARE;
        return true;
    }
    column->type->narrow(column, &scan, window);
    double gap = radius / (column->type->unit_length > 0 ? column->type->unit_length : 1);

    for (int c = 0; c < 2 * column->dims && isfinite(gap); c++) {
        window->low[c] -= gap;
        window->high[c] += gap;
    }
    *share = column->type->share_of_box != NULL ? column->type->share_of_box(&scan) : 1;
    return isfinite(radius);
}

/* Whichever sides a query bounds, and from whichever direction, the bounds are the argument's. */
static bool box_of_window(const hc_query *window, int dims, double *box) {
    for (int c = 0; c < 2 * dims; c += 2) {
        double from = fmax(window->low[c], window->low[c + 1]);
        double to = fmin(window->high[c], window->high[c + 1]);

        if (!isfinite(from) || !isfinite(to))
            return false;
        box[c] = fmin(from, to);
        box[c + 1] = fmax(from, to);
    }
    return true;
}

bool hilbert_key_window(const HilbertColumn *column, const KeyDescription *key, Datum argument,
                        double radius, hc_query *window, double *share) {
    const Conversion *conversion = &key->form.conversion;

    if (conversion->count == 0)
        return window_of_results(column, key, argument, radius, window, share);
    HilbertColumn results = hilbert_converted_column(conversion, column);
    double box[HC_MAX_COORDINATES];

    if (!window_of_results(&results, key, argument, radius, window, share))
        return false;
    if (!(window->kinds & HC_KIND_BIT(HC_ORDINARY)))
        return true;
    if (!box_of_window(window, results.dims, box) || !hilbert_guess_unconverted(conversion, box))
        return false;
    hc_query_begin(column->dims, window);
    for (int c = 0; c < 2 * column->dims; c += 2) {
        at_most(window, c, box[c + 1]);
        at_least(window, c + 1, box[c]);
    }
    return true;
}

double hilbert_sample_window(Relation index, const HilbertColumns *columns,
                             const HilbertColumn *column, const hc_query *window,
                             MatchSpread *spread) {
    hc_query query = *window;

    if (!(window->kinds & HC_KIND_BIT(HC_ORDINARY)))
        return 0;
    if (column->compound) {
        hc_query_begin(columns->dims, &query);
        hilbert_embed_query(column, window, &query);
    }
    query.kinds &= HC_KIND_BIT(HC_ORDINARY);
    hc_query_finish(columns->dims, &query);
    return hilbert_sample_matches(index, &query, spread);
}
