/* What grbl tells about itself. With $13 its lengths and feeds are in inches, whatever G20 says. */
#include "tests/rigs/grbl_parts.h"

enum { MASK_MACHINE_POSITION = 1, MASK_BUFFERS = 2 };
enum { WCO_EVERY_BUSY = 30, OVERRIDES_EVERY_BUSY = 20, EVERY_IDLE = 10 };

static void say_lengths(grbl *mill, const char *before, const double *lengths_mm, int count)
{
    bool in_inches = grbl_has(mill, GRBL_REPORTS_INCHES);
    for (int i = 0; i < count; i++)
        pc_put_format(&mill->said, "%s%.*f", i ? "," : before, in_inches ? 4 : 3,
                      lengths_mm[i] / (in_inches ? PC_MM_PER_INCH : 1));
}

static void say_feed(grbl *mill, const char *before, double feed_mm_min)
{
    bool in_inches = grbl_has(mill, GRBL_REPORTS_INCHES);
    pc_put_format(&mill->said, "%s%.*f", before, in_inches ? 1 : 0,
                  feed_mm_min / (in_inches ? PC_MM_PER_INCH : 1));
}

static void say_pins(grbl *mill)
{
    bool touches = machine_probe_touches(mill->machine);
    if (touches || mill->closed_switches)
        pc_put(&mill->said, touches ? "|Pn:P" : "|Pn:");
    for (int i = 0; i < XYZ; i++)
        pc_put_bytes(&mill->said, &AXIS_LETTERS[i], mill->closed_switches >> i & 1);
}

static void say_overrides(grbl *mill)
{
    int spindle = mill->modes.codes[GRBL_SPINDLE];
    bool floods = mill->modes.codes[GRBL_COOLANT] == M8;
    pc_put_format(&mill->said, "|Ov:%d,%d,%d", mill->feed_pct, mill->rapid_pct, mill->spindle_pct);
    if ((spindle != M5 || floods) && mill->state != GRBL_CHECK)
        pc_put_format(&mill->said, "|A:%s%s",
                      spindle == M5   ? ""
                      : spindle == M3 ? "S"
                                      : "C",
                      floods ? "F" : "");
}

/* The work offset and the overrides come only now and then, and never in the same report. */
static void say_rare_fields(grbl *mill, const double *offset_mm)
{
    bool is_busy = mill->state >= GRBL_RUN && mill->state <= GRBL_HOME;
    if (!mill->omits_offset && mill->reports_to_wco-- == 0) {
        mill->reports_to_wco = (is_busy ? WCO_EVERY_BUSY : EVERY_IDLE) - 1;
        mill->reports_to_overrides = PC_MAX(mill->reports_to_overrides, 1);
        say_lengths(mill, "|WCO:", offset_mm, XYZ);
    }
    if (mill->reports_to_overrides-- == 0) {
        mill->reports_to_overrides = (is_busy ? OVERRIDES_EVERY_BUSY : EVERY_IDLE) - 1;
        say_overrides(mill);
    }
}

void grbl_say_status(grbl *mill)
{
    static const char *const NAMES[] = {"Idle", "Run", "Hold:0", "Jog", "Home", "Alarm", "Check"};
    const true_machine *machine = mill->machine;
    int mask = (int)mill->settings[GRBL_REPORT_MASK];
    double at_mm[XYZ], offset_mm[XYZ];
    grbl_machine_position(mill, at_mm);
    for (int i = 0; i < XYZ; i++) {
        offset_mm[i] = mill->systems_mm[grbl_system_of(&mill->modes)][i] + mill->g92_mm[i];
        at_mm[i] -= mask & MASK_MACHINE_POSITION ? 0 : offset_mm[i];
    }
    pc_put_format(&mill->said, "<%s",
                  mill->state == GRBL_HOLD && mill->is_braking ? "Hold:1" : NAMES[mill->state]);
    say_lengths(mill, mask & MASK_MACHINE_POSITION ? "|MPos:" : "|WPos:", at_mm, XYZ);
    if (mask & MASK_BUFFERS)
        pc_put_format(&mill->said, "|Bf:%zu,%zu", GRBL_BLOCKS - machine->blocks.count,
                      GRBL_RECEIVE_BYTES - mill->received.count);
    say_feed(mill, "|FS:",
             machine->blocks.count ? machine->blocks.at[0].feed_mm_min * grbl_pace(mill) : 0);
    pc_put_format(&mill->said, ",%.0f",
                  machine->tool_is_on ? mill->modes.speed_rpm * mill->spindle_pct / 100 : 0);
    say_pins(mill);
    say_rare_fields(mill, offset_mm);
    pc_put(&mill->said, ">\r\n");
    mill->wants_status = false;
}

void grbl_say_modes(grbl *mill)
{
    for (int i = 0; i < GRBL_NON_MODAL; i++)
        pc_put_format(&mill->said, "%s%c%g", i ? " " : "[GC:", i < GRBL_SPINDLE ? 'G' : 'M',
                      mill->modes.codes[i] / 10.0);
    pc_put_format(&mill->said, " T%.0f", mill->modes.tool);
    say_feed(mill, " F", mill->modes.feed_mm_min);
    pc_put_format(&mill->said, " S%.0f]\r\n", mill->modes.speed_rpm);
}

void grbl_say_probe(grbl *mill)
{
    say_lengths(mill, "[PRB:", mill->probed_mm, XYZ);
    pc_put_format(&mill->said, ":%d]\r\n", mill->probe_touched);
}

void grbl_say_offsets(grbl *mill)
{
    static const double NONE_MM[XYZ] = {0};
    for (int i = 0; i < GRBL_SYSTEMS; i++) {
        pc_put_format(&mill->said, "%s[G%d", i ? "]\r\n" : "", G54 / 10 + i);
        say_lengths(mill, ":", mill->systems_mm[i], XYZ);
    }
    say_lengths(mill, "]\r\n[G28:", NONE_MM, XYZ);
    say_lengths(mill, "]\r\n[G30:", NONE_MM, XYZ);
    say_lengths(mill, "]\r\n[G92:", mill->g92_mm, XYZ);
    say_lengths(mill, "]\r\n[TLO:", NONE_MM, 1);
    pc_put(&mill->said, "]\r\n");
    grbl_say_probe(mill);
}
