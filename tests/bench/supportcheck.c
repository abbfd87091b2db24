/* Judges a print's supports from its G-code alone, and shares no code with the planner.

       supportcheck BEAD_MM GAP_LAYERS SIDE_GAP_MM LONGEST_BRIDGE_MM <job.gcode

   Each bead is sampled every 0.1 mm. A sample rests if it overlaps a bead of the layer below, or
   lies over the other of part and support across the gap. A run of samples that do not rest must
   be a straight span between two that do. What is wrong goes to standard error, and the sums to
   standard output as JSON. It reads absolute moves with relative E, for 1.75 mm filament. */
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define STEP_MM 0.1
#define FILAMENT_MM2 2.40528
#define ROUNDING_MM 0.01
#define CELL_MM 1.0
enum { SIDE_CELLS = 128, KEPT_LAYERS = 16, MOST_LISTED = 40 };
enum { PART, SUPPORT, KINDS };

typedef struct {
    double x, y, width_mm, length_mm;
    long next;   /* in its cell, counted from 1 */
    bool starts; /* a bead */
} sample;

typedef struct {
    sample *at;
    long count, capacity;
    long first[SIDE_CELLS * SIDE_CELLS];
} sample_set;

static sample_set layers[KEPT_LAYERS][KINDS];
static double bead_mm, side_gap_mm, longest_mm;
static long gap_layers, layer = -1, listed;
static double laid_mm[KINDS], laid_mm3[KINDS], loose_mm[KINDS], bridged_mm[KINDS];
static double cramped_mm, too_close_mm, on_part_mm, least_side_mm = 99;

static long cell_at(double x, double y, int right, int up)
{
    return ((long)floor(y / CELL_MM + up) & (SIDE_CELLS - 1)) * SIDE_CELLS +
           ((long)floor(x / CELL_MM + right) & (SIDE_CELLS - 1));
}

static void add_sample(sample_set *set, sample one)
{
    if (set->count == set->capacity) {
        set->capacity = 2 * set->capacity + 1024;
        sample *grown = realloc(set->at, (size_t)set->capacity * sizeof one);
        if (!grown)
            abort();
        set->at = grown;
    }
    long *first = &set->first[cell_at(one.x, one.y, 0, 0)];
    one.next = *first;
    set->at[set->count++] = one;
    *first = set->count;
}

/* The air between a bead of this width and the nearest of a layer, sideways; negative where they
   overlap. The search ends at the first that is nearer than `enough_mm`. */
static double air_mm(const sample *from, double width_mm, long depth, int kind, double enough_mm)
{
    double least_mm = INFINITY;
    if (depth > layer)
        return least_mm;
    const sample_set *set = &layers[(layer - depth) % KEPT_LAYERS][kind];
    int reach = (int)ceil((bead_mm + (depth ? 0 : side_gap_mm)) / CELL_MM), side = 2 * reach + 1;
    for (int n = 0; n < side * side && least_mm >= enough_mm; n++) {
        int k = (n + side * side / 2) % (side * side);
        for (long i = set->first[cell_at(from->x, from->y, k % side - reach, k / side - reach)];
             i && least_mm >= enough_mm; i = set->at[i - 1].next) {
            const sample *other = &set->at[i - 1];
            double dx = other->x - from->x, dy = other->y - from->y,
                   mm = sqrt(dx * dx + dy * dy) - (width_mm + other->width_mm) / 2;
            least_mm = mm < least_mm ? mm : least_mm;
        }
    }
    return least_mm;
}

static bool overlaps(const sample *one, long depth, int kind)
{
    return air_mm(one, bead_mm, depth, kind, 0) < 0;
}

static bool rests(const sample *one, int kind)
{
    if (layer == 0 || overlaps(one, 1, kind))
        return true;
    bool is_across = overlaps(one, gap_layers + 1, kind == PART ? SUPPORT : PART);
    on_part_mm += is_across && kind == SUPPORT ? one->length_mm : 0;
    return is_across;
}

/* So close over the bed or the part that no support fits between its gaps. */
static bool is_cramped(const sample *one)
{
    bool is = layer <= gap_layers;
    for (long depth = 2; !is && depth <= 2 * gap_layers + 1; depth++)
        is = overlaps(one, depth, PART);
    return is;
}

static void list(const char *what, const sample *one, double mm)
{
    if (listed++ < MOST_LISTED)
        fprintf(stderr, "layer %ld X%.2f Y%.2f: %s %.2f mm\n", layer, one->x, one->y, what, mm);
}

/* The chord from one anchor to the other stays within the bead. */
static bool is_span(const sample *from, const sample *to)
{
    double dx = to->x - from->x, dy = to->y - from->y, chord_mm = hypot(dx, dy);
    for (const sample *one = from; one < to; one++)
        if (fabs((one->x - from->x) * dy - (one->y - from->y) * dx) > chord_mm * bead_mm / 2)
            return false;
    return chord_mm > 0 && chord_mm <= longest_mm;
}

static void judge_run(const sample *first, const sample *end, bool has_anchors, int kind)
{
    double run_mm = 0, roomy_mm = 0;
    for (const sample *one = first; one < end; one++)
        run_mm += one->length_mm;
    if (run_mm <= bead_mm) /* no more than the bead's own round end */
        return;
    if (has_anchors && is_span(first - 1, end)) {
        bridged_mm[kind] += run_mm;
        return;
    }
    for (const sample *one = first; one < end; one++)
        roomy_mm += kind == PART && is_cramped(one) ? 0 : one->length_mm;
    cramped_mm += run_mm - roomy_mm;
    if (roomy_mm <= bead_mm)
        return;
    loose_mm[kind] += roomy_mm;
    list(kind == PART ? "the part hangs loose for" : "a support hangs loose for", first, roomy_mm);
}

static void judge_resting(int kind)
{
    const sample_set *set = &layers[layer % KEPT_LAYERS][kind];
    for (long i = 0; i < set->count;) {
        long first = i;
        while (i < set->count && (i == first || !set->at[i].starts) && !rests(&set->at[i], kind))
            i++;
        if (i == first)
            i++;
        else
            judge_run(&set->at[first], &set->at[i],
                      !set->at[first].starts && i < set->count && !set->at[i].starts, kind);
    }
}

static void judge_gaps(int kind)
{
    const sample_set *set = &layers[layer % KEPT_LAYERS][kind];
    for (long i = 0; i < set->count; i++) {
        const sample *one = &set->at[i];
        for (long depth = kind == PART; depth <= gap_layers; depth++) {
            double mm = air_mm(one, one->width_mm, depth, !kind, -INFINITY);
            least_side_mm = depth ? least_side_mm : fmin(least_side_mm, mm);
            if (mm < (depth ? 0 : side_gap_mm) - ROUNDING_MM) {
                too_close_mm += one->length_mm;
                list(depth ? "across the gap in Z, the beads are apart by" : "the side gap is", one,
                     mm);
            }
        }
    }
}

static void end_layer(void)
{
    for (int kind = 0; layer >= 0 && kind < KINDS; kind++) {
        judge_resting(kind);
        judge_gaps(kind);
    }
}

static void begin_layer(void)
{
    end_layer();
    layer++;
    for (int kind = 0; kind < KINDS; kind++) {
        sample_set *set = &layers[layer % KEPT_LAYERS][kind];
        set->count = 0;
        memset(set->first, 0, sizeof set->first);
    }
}

static double word(const char *line, char letter, double otherwise)
{
    const char *at = strchr(line, letter);
    return at ? strtod(at + 1, NULL) : otherwise;
}

typedef struct {
    double x, y, height_mm;
    int kind;
    bool is_laying;
} nozzle;

/* A bead that is fed more than its width takes spreads into the gap that it is to fill. */
static void move(nozzle *at, const char *line)
{
    double x = word(line, 'X', at->x), y = word(line, 'Y', at->y),
           mm3 = word(line, 'E', 0) * FILAMENT_MM2, length_mm = hypot(x - at->x, y - at->y);
    bool lays = mm3 > 0 && length_mm > 0 && layer >= 0 && at->kind < KINDS;
    long steps = lays ? (long)ceil(length_mm / STEP_MM) : 0;
    for (long i = at->is_laying; lays && i <= steps; i++) {
        double along = (double)i / (double)steps;
        add_sample(&layers[layer % KEPT_LAYERS][at->kind],
                   (sample){at->x + (x - at->x) * along, at->y + (y - at->y) * along,
                            fmin(bead_mm, mm3 / length_mm / at->height_mm),
                            i ? length_mm / (double)steps : 0, .starts = i == 0});
    }
    if (lays) {
        laid_mm[at->kind] += length_mm;
        laid_mm3[at->kind] += mm3;
    }
    *at = (nozzle){x, y, at->height_mm, at->kind, length_mm > 0 ? lays : at->is_laying};
}

static void read_type(nozzle *at, const char *type)
{
    int kind = !strncasecmp(type, "SUPPORT", 7)                                    ? SUPPORT
               : !strncasecmp(type, "SKIRT", 5) || !strncasecmp(type, "CUSTOM", 6) ? KINDS
                                                                                   : PART;
    at->is_laying &= kind == at->kind;
    at->kind = kind;
}

int main(int argc, char **argv)
{
    if (argc != 5)
        return 2;
    bead_mm = strtod(argv[1], NULL);
    gap_layers = strtol(argv[2], NULL, 10);
    side_gap_mm = strtod(argv[3], NULL);
    longest_mm = strtod(argv[4], NULL);
    if (gap_layers < 0 || 2 * gap_layers + 1 >= KEPT_LAYERS)
        return 2;
    nozzle at = {0};
    for (char line[4096]; fgets(line, sizeof line, stdin);) {
        if (!strncmp(line, ";LAYER:", 7) || !strncmp(line, ";LAYER_CHANGE", 13)) {
            /* A layer with no bead is not written. */
            for (long number = line[6] == ':' ? strtol(line + 7, NULL, 10) : layer + 1;
                 layer < number;)
                begin_layer();
            at.is_laying = false;
        } else if (!strncmp(line, ";HEIGHT:", 8)) {
            at.height_mm = strtod(line + 8, NULL);
        } else if (!strncmp(line, ";TYPE:", 6)) {
            read_type(&at, line + 6);
        } else if (!strncmp(line, "G0 ", 3) || !strncmp(line, "G1 ", 3)) {
            line[strcspn(line, ";")] = '\0';
            move(&at, line);
        }
    }
    end_layer();
    printf("{\"layers\": %ld, \"part_mm\": %.1f, \"support_mm\": %.1f, \"support_mm3\": %.1f,\n"
           " \"loose_part_mm\": %.1f, \"loose_support_mm\": %.1f, \"cramped_mm\": %.1f,\n"
           " \"bridged_mm\": %.1f, \"on_part_mm\": %.1f, \"too_close_mm\": %.2f, "
           "\"least_side_gap_mm\": %.3f}\n",
           layer + 1, laid_mm[PART], laid_mm[SUPPORT], laid_mm3[SUPPORT], loose_mm[PART],
           loose_mm[SUPPORT], cramped_mm, bridged_mm[PART], on_part_mm, too_close_mm,
           least_side_mm);
    return 0;
}
