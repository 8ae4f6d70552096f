/* hilbert4d_svg: a picture of one level's boxes. Beside writers, it sees a moving tree. */
#include "pg/functions/bounds.h"

#include <math.h>

#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "pg/am/options.h"

/* In pixels. The boxes are drawn to scale unless that makes the frame thinner than SHORT_SIDE. */
#define LONG_SIDE 600.0
#define SHORT_SIDE 100.0
#define MARGIN 10.0
#define CAPTION_HEIGHT 24.0
#define THINNEST_BOX 0.5 /* SVG does not draw a rectangle with no width or no height */

#define REPLACEMENT_CHARACTER 0xFFFD

typedef struct {
    double low, high; /* of the finite bounds; low is above high if there are none */
    double pixels;
} Axis;

typedef struct {
    double (*boxes)[4];
    Size count, room;
    int64 pages; /* with or without a box */
    Axis x, y;
} Level;

static void include_bounds(Axis *axis, const double *bounds) {
    for (int side = 0; side < 2; side++) {
        if (isfinite(bounds[side])) {
            axis->low = Min(axis->low, bounds[side]);
            axis->high = Max(axis->high, bounds[side]);
        }
    }
}

static Level read_level(HilbertTree *tree, int number) {
    Level level = {.room = 64, .x = {INFINITY, -INFINITY}, .y = {INFINITY, -INFINITY}};
    HilbertWalk walk = hilbert_walk_level(number);
    int plane = hilbert_main_plane(&tree->columns);
    double sides[4];
    Buffer buffer;

    level.boxes = palloc(level.room * sizeof *level.boxes);
    while ((buffer = hilbert_walk(tree, &walk, BUFFER_LOCK_SHARE)) != InvalidBuffer) {
        UnlockReleaseBuffer(buffer);
        CHECK_FOR_INTERRUPTS();
        level.pages++;
        if (!hilbert_page_sides(&tree->columns, &walk.page, sides))
            continue;
        if (level.count == level.room) {
            level.room *= 2;
            level.boxes = repalloc(level.boxes, level.room * sizeof *level.boxes);
        }
        for (int c = 0; c < 4; c++) {
            if (hilbert_box_side_is_unbounded(&tree->columns, plane + c, sides[c]))
                sides[c] *= INFINITY;
        }
        memcpy(level.boxes[level.count++], sides, sizeof *level.boxes);
        include_bounds(&level.x, &sides[X_LOW]);
        include_bounds(&level.y, &sides[Y_LOW]);
    }
    return level;
}

/* Half, because the whole may overflow. */
static double half_span(const Axis *axis) {
    return Max(axis->high / 2 - axis->low / 2, 0);
}

static void fit_frame(Level *level) {
    double width = half_span(&level->x), height = half_span(&level->y);

    level->x.pixels = width < height ? Max(LONG_SIDE * (width / height), SHORT_SIDE) : LONG_SIDE;
    level->y.pixels = height < width ? Max(LONG_SIDE * (height / width), SHORT_SIDE) : LONG_SIDE;
}

/* From the low side of the frame. An infinite bound runs halfway into the margin. */
static double pixel_of(const Axis *axis, double bound) {
    if (isinf(bound))
        return bound < 0 ? -MARGIN / 2 : axis->pixels + MARGIN / 2;
    double span = half_span(axis);
    return axis->pixels * (span > 0 ? (bound / 2 - axis->low / 2) / span : 0.5);
}

static void append_box(StringInfo svg, const Level *level, const double *box) {
    double left = pixel_of(&level->x, box[X_LOW]), right = pixel_of(&level->x, box[X_HIGH]);
    double bottom = pixel_of(&level->y, box[Y_LOW]), top = pixel_of(&level->y, box[Y_HIGH]);

    appendStringInfo(svg, "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\"/>\n",
                     MARGIN + left, CAPTION_HEIGHT + MARGIN + level->y.pixels - top,
                     Max(right - left, THINNEST_BOX), Max(top - bottom, THINNEST_BOX));
}

/* Writes only ASCII, so that the picture is well-formed in any client encoding. */
static void append_escaped(StringInfo svg, const char *name) {
    int encoding = GetDatabaseEncoding();
    int length = (int)strlen(name);
    bool is_unicode = encoding == PG_SQL_ASCII ? pg_verify_mbstr(PG_UTF8, name, length, true)
                                               : encoding != PG_MULE_INTERNAL;
    const unsigned char *at =
        (const unsigned char *)(is_unicode ? pg_server_to_any(name, length, PG_UTF8) : name);

    for (; *at != '\0'; at += is_unicode ? pg_utf_mblen(at) : 1) {
        pg_wchar code = is_unicode ? utf8_to_unicode(at) : *at;

        /* XML has no way to write most control characters. */
        if (code < ' ' || code == 0xFFFE || code == 0xFFFF || (code > '~' && !is_unicode))
            code = REPLACEMENT_CHARACTER;
        if (code > '~' || strchr("<>&\"'", (int)code) != NULL)
            appendStringInfo(svg, "&#%u;", code);
        else
            appendStringInfoChar(svg, (char)code);
    }
}

static char *caption_of(const HilbertTree *tree, int number, const Level *level) {
    StringInfoData caption;

    initStringInfo(&caption);
    append_escaped(&caption, RelationGetRelationName(tree->index));
    appendStringInfo(&caption,
                     " (%s), level %d: ", hilbert_mapping_name(tree->config.order.mapping), number);
    if (level->pages == 0)
        appendStringInfoString(&caption, "no such level");
    else
        appendStringInfo(&caption, INT64_FORMAT " %s", level->pages,
                         level->pages == 1 ? "page" : "pages");
    return caption.data;
}

/* The ground is white, so that the picture reads on a dark page too. */
static text *draw(const Level *level, const char *caption) {
    double width = LONG_SIDE + 2 * MARGIN;
    double height = CAPTION_HEIGHT + level->y.pixels + 2 * MARGIN;
    StringInfoData svg;

    initStringInfo(&svg);
    appendStringInfo(&svg,
                     "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%.0f\" height=\"%.0f\" "
                     "viewBox=\"0 0 %.0f %.0f\">\n<title>%s</title>\n"
                     "<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n"
                     "<text x=\"%.0f\" y=\"%.0f\" font-family=\"sans-serif\" font-size=\"14\" "
                     "fill=\"#222\">%s</text>\n"
                     "<g fill=\"#0072b2\" fill-opacity=\"0.05\" stroke=\"#0072b2\" "
                     "stroke-opacity=\"0.8\" stroke-width=\"0.7\">\n",
                     width, height, width, height, caption, MARGIN, CAPTION_HEIGHT - 2, caption);
    for (Size i = 0; i < level->count; i++) {
        CHECK_FOR_INTERRUPTS();
        append_box(&svg, level, level->boxes[i]);
    }
    appendStringInfoString(&svg, "</g>\n</svg>");
    return cstring_to_text_with_len(svg.data, svg.len);
}

PG_FUNCTION_INFO_V1(hilbert4d_svg);
Datum hilbert4d_svg(PG_FUNCTION_ARGS) {
    int number = PG_GETARG_INT32(1);
    Inspection inspection;

    if (number < 0)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("level must not be negative"), errhint("The leaves are level 0."));
    hilbert_begin_inspection(PG_GETARG_OID(0), &inspection);
    Level level = read_level(&inspection.tree, number);
    char *caption = caption_of(&inspection.tree, number, &level);
    hilbert_end_inspection(&inspection);

    fit_frame(&level);
    PG_RETURN_TEXT_P(draw(&level, caption));
}
