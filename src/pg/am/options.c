#include "pg/am/options.h"

#include "access/reloptions.h"
#include "utils/memutils.h"

#define UNSET (-1)
#define MAPPINGS "Valid values are \"h4cd\", \"h4xy\", \"h2\", \"z2\", and \"lowx\"."
#define AUTO_MAPPING (HC_LOWX + 1)
#define MAPPINGS_AND_AUTO                                                                          \
    "Valid values are \"h4cd\", \"h4xy\", \"h2\", \"z2\", \"lowx\", and \"auto\"."
#define CURVES "Valid values are \"haverkort\", \"alber\", \"alber_rotated\", and \"moore\"."

static relopt_kind option_kind;

static const HilbertOptions defaults = {.mapping = UNSET,
                                        .curve = UNSET,
                                        .fillfactor = 90,
                                        .node_capacity = HC_MAX_ENTRIES,
                                        .packing = PACKING_ADAPTIVE,
                                        .split_siblings = 2};

/* In the order of their enums. */
static relopt_enum_elt_def mappings[] = {
    {"h4cd", HC_H4CD}, {"h4xy", HC_H4XY},      {"h2", HC_H2}, {"z2", HC_Z2},
    {"lowx", HC_LOWX}, {"auto", AUTO_MAPPING}, {NULL, 0}};
static relopt_enum_elt_def curves[] = {{"haverkort", HC_HAVERKORT},
                                       {"alber", HC_ALBER},
                                       {"alber_rotated", HC_ALBER_ROTATED},
                                       {"moore", HC_MOORE},
                                       {NULL, 0}};
static relopt_enum_elt_def packings[] = {
    {"adaptive", PACKING_ADAPTIVE}, {"full", PACKING_FULL}, {NULL, 0}};
static relopt_enum_elt_def bufferings[] = {{"auto", 0}, {"on", 1}, {"off", 2}, {NULL, 0}};

_Static_assert(lengthof(curves) <= lengthof(mappings), "Choice.entries is too short");

/* An index option, and the setting that stands in for it. */
typedef struct {
    const char *option, *setting, *valid;
    relopt_enum_elt_def *values;
    struct config_enum_entry entries[lengthof(mappings)];
    int value;
    /* A bad value set before the library was loaded, which PostgreSQL drops with a warning. */
    const char *dropped;
} Choice;

static Choice mapping_choice = {"mapping", "hilbert4d.mapping", MAPPINGS_AND_AUTO, mappings,
                                .value = HC_H4CD};
static Choice curve_choice = {"curve", "hilbert4d.curve", CURVES, curves, .value = HC_HAVERKORT};

static void assign_mapping(int value, void *extra) {
    mapping_choice.dropped = NULL;
}

static void assign_curve(int value, void *extra) {
    curve_choice.dropped = NULL;
}

static int find_value(const Choice *choice, const char *name) {
    for (const relopt_enum_elt_def *value = choice->values; value->string_val != NULL; value++) {
        if (pg_strcasecmp(value->string_val, name) == 0)
            return value->symbol_val;
    }
    return UNSET;
}

static void define_choice(Choice *choice, const char *description, GucEnumAssignHook assign) {
    const char *early = GetConfigOption(choice->setting, true, false);
    bool is_bad = early != NULL && early[0] != '\0' && find_value(choice, early) == UNSET;
    const char *dropped = is_bad ? MemoryContextStrdup(TopMemoryContext, early) : NULL;

    for (int i = 0; choice->values[i].string_val != NULL; i++)
        choice->entries[i] = (struct config_enum_entry){choice->values[i].string_val,
                                                        choice->values[i].symbol_val, false};
    add_enum_reloption(option_kind, choice->option, description, choice->values, UNSET,
                       choice->valid, AccessExclusiveLock);
    DefineCustomEnumVariable(choice->setting, description,
                             "Used by a build whose index has no such option.", &choice->value,
                             choice->value, choice->entries, PGC_USERSET, 0, NULL, assign, NULL);
    choice->dropped = dropped;
}

void hilbert_define_options(void) {
    option_kind = add_reloption_kind();
    define_choice(&mapping_choice, "Sets how a box becomes a point on a curve.", assign_mapping);
    define_choice(&curve_choice, "Sets the order of the four-dimensional mappings.", assign_curve);
    add_int_reloption(option_kind, "fillfactor",
                      "Percentage of a page that a build fills, on average", defaults.fillfactor,
                      10, 100, ShareUpdateExclusiveLock);
    add_int_reloption(option_kind, "node_capacity", "Most entries in a page",
                      defaults.node_capacity, HC_MIN_CAPACITY, INT_MAX, AccessExclusiveLock);
    add_enum_reloption(option_kind, "packing", "How a build chooses page boundaries", packings,
                       defaults.packing, "Valid values are \"adaptive\" and \"full\".",
                       ShareUpdateExclusiveLock);
    /* A generic WAL record holds four pages: two siblings, a new page and their parent. */
    add_int_reloption(option_kind, "split_siblings",
                      "Pages that share their entries before one is added", defaults.split_siblings,
                      1, 2, ShareUpdateExclusiveLock);
    add_enum_reloption(option_kind, "buffering", "GiST's option, which has no effect here",
                       bufferings, 0, "Valid values are \"on\", \"off\", and \"auto\".",
                       ShareUpdateExclusiveLock);
}

bytea *hilbert_parse_options(Datum options, bool validate) {
    static const relopt_parse_elt fields[] = {
        {"mapping", RELOPT_TYPE_ENUM, offsetof(HilbertOptions, mapping)},
        {"curve", RELOPT_TYPE_ENUM, offsetof(HilbertOptions, curve)},
        {"fillfactor", RELOPT_TYPE_INT, offsetof(HilbertOptions, fillfactor)},
        {"node_capacity", RELOPT_TYPE_INT, offsetof(HilbertOptions, node_capacity)},
        {"packing", RELOPT_TYPE_ENUM, offsetof(HilbertOptions, packing)},
        {"split_siblings", RELOPT_TYPE_INT, offsetof(HilbertOptions, split_siblings)},
        {"buffering", RELOPT_TYPE_ENUM, offsetof(HilbertOptions, buffering)}};

    return build_reloptions(options, validate, option_kind, sizeof(HilbertOptions), fields,
                            lengthof(fields));
}

HilbertOptions hilbert_options(Relation index) {
    return index->rd_options != NULL ? *(HilbertOptions *)index->rd_options : defaults;
}

/* A dropped value is reported once, since the SET that gave it may be rolled back unseen. */
static int choose(Choice *choice, int option) {
    const char *dropped = choice->dropped;

    if (option == UNSET && dropped != NULL) {
        choice->dropped = NULL;
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("invalid value for parameter \"%s\": \"%s\"", choice->setting, dropped),
                errdetail_internal("%s", choice->valid),
                errhint("Set it again, or give the index the option \"%s\".", choice->option));
    }
    return option != UNSET ? option : choice->value;
}

bool hilbert_choose_config(Relation index, int dims, hc_config *config) {
    HilbertOptions options = hilbert_options(index);
    int mapping = choose(&mapping_choice, options.mapping);

    *config = (hc_config){.order = {.dims = dims,
                                    .mapping = mapping == AUTO_MAPPING ? HC_H4CD : mapping,
                                    .curve = choose(&curve_choice, options.curve)},
                          .node_capacity = Min(options.node_capacity, HC_MAX_ENTRIES)};
    return mapping == AUTO_MAPPING;
}

const char *hilbert_mapping_name(hc_mapping mapping) {
    return mappings[mapping].string_val;
}

const char *hilbert_curve_name(hc_curve curve) {
    return curves[curve].string_val;
}

static int value_named(const Choice *choice, const char *name, int last, const char *valid) {
    int value = find_value(choice, name);

    if (value == UNSET || value > last)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("invalid value for %s: \"%s\"", choice->option, name),
                errdetail_internal("%s", valid));
    return value;
}

hc_mapping hilbert_mapping_named(const char *name) {
    return value_named(&mapping_choice, name, HC_LOWX, MAPPINGS);
}

hc_curve hilbert_curve_named(const char *name) {
    return value_named(&curve_choice, name, HC_MOORE, CURVES);
}
