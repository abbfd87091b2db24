/* Writes the program that scans the magnets, in the profile's axes and its controller's codes. */
#include "filter/polar/convert.h"
#include "filter/polar/scan.h"
#include "job/post/codes.h"
#include "job/stream/marks.h"

/* An analogue sensor sweeps a ring from this far outside to as far inside, which covers faults of
   2 mm. */
#define SWEEP_MM 4.0
#define SWEEP_STEP_MM 0.5
#define SWEEP_MM_S 30.0
/* A switch closes some 2 mm from a magnet of 3 mm, so three or four strokes cross each spot. */
#define STROKE_STEP_MM 1.0
enum { STROKES_EACH_SIDE = 3 };
#define HALF_STROKE_MM 10.0
/* Marlin looks at its probe each millisecond, and stops dead. */
#define STROKE_MM_S 10.0
#define TRAVEL_MM_S 60.0
enum { DECIMALS = 3 };

double pc_pass_r_mm(const pc_polar *polar, int pass)
{
    return pass == 0                                               ? polar->ring_mm
           : isnan(polar->inner_ring_mm) && polar->negative_radius ? -polar->ring_mm
                                                                   : polar->inner_ring_mm;
}

int pc_pass_at(const pc_polar *polar, double r_mm)
{
    for (int pass = 0; pass < PC_PASSES; pass++)
        if (fabs(r_mm - pc_pass_r_mm(polar, pass)) < SWEEP_MM)
            return pass;
    return -1;
}

double pc_magnet_t_deg(const pc_polar *polar, int pass, int magnet)
{
    bool is_between = pc_pass_r_mm(polar, pass) < 0 && polar->magnets % 2;
    return PC_FULL_TURN_DEG * (magnet + 0.5 * is_between) / polar->magnets;
}

double pc_half_stroke_deg(const pc_polar *polar, int pass)
{
    return fmin(PC_FULL_TURN_DEG / 2 / polar->magnets,
                HALF_STROKE_MM / fabs(pc_pass_r_mm(polar, pass)) / PC_RAD_PER_DEG);
}

typedef struct {
    pc_buffer *out;
    const pc_polar *polar;
    const char *letters;
    bool is_for_printer; /* whose G0 needs a feed, and whose probe reports nothing by itself */
} scanner;

static void put_feed(const scanner *scan, double r_mm, double speed_mm_s)
{
    double deg_s = fmin(speed_mm_s / fabs(r_mm) / PC_RAD_PER_DEG, scan->polar->max_speed_deg_s);
    pc_put_word(scan->out, 'F', fmax(1, deg_s * PC_S_PER_MIN), 0);
}

static void put_travel(const scanner *scan, double r_mm, double t_deg)
{
    pc_put_code(scan->out, PC_POST_RAPID);
    pc_put_word(scan->out, scan->letters[0], r_mm, DECIMALS);
    pc_put_word(scan->out, scan->letters[1], t_deg, DECIMALS);
    if (scan->is_for_printer)
        put_feed(scan, r_mm, TRAVEL_MM_S);
    pc_put(scan->out, "\n");
}

static void put_turn(const scanner *scan, pc_post_code code, double r_mm, double t_deg,
                     double speed_mm_s)
{
    pc_put_code(scan->out, code);
    pc_put_word(scan->out, scan->letters[1], t_deg, DECIMALS);
    put_feed(scan, r_mm, speed_mm_s);
    pc_put(scan->out, "\n");
}

/* Turns go each way in turn, so that the sensor's delay cancels. They end between magnets. */
static void put_sweeps(const scanner *scan, int pass)
{
    double start_deg =
        pc_magnet_t_deg(scan->polar, pass, 0) + PC_FULL_TURN_DEG / 2 / scan->polar->magnets;
    for (int i = 0, turns = pass; i * SWEEP_STEP_MM <= 2 * SWEEP_MM; i++, turns++) {
        double r_mm = pc_pass_r_mm(scan->polar, pass) + SWEEP_MM - i * SWEEP_STEP_MM;
        put_travel(scan, r_mm, start_deg + turns % 2 * PC_FULL_TURN_DEG);
        put_turn(scan, PC_POST_LINE, r_mm, start_deg + (turns + 1) % 2 * PC_FULL_TURN_DEG,
                 SWEEP_MM_S);
    }
}

/* Each magnet is approached from both sides, and only where the switch closes counts. So its
   hysteresis has no effect, and its delay and the table's backlash cancel. */
static void put_strokes(const scanner *scan, int pass)
{
    int magnets = scan->polar->magnets;
    for (int turn = 0; turn < 2 * (2 * STROKES_EACH_SIDE + 1); turn++) {
        int steps_out = STROKES_EACH_SIDE - turn / 2;
        bool goes_back = turn % 2;
        double r_mm = pc_pass_r_mm(scan->polar, pass) + steps_out * STROKE_STEP_MM,
               half_deg = (goes_back ? -1 : 1) * pc_half_stroke_deg(scan->polar, pass);
        for (int i = 0; i < magnets; i++) {
            double t_deg = pc_magnet_t_deg(scan->polar, pass, goes_back ? magnets - 1 - i : i);
            put_travel(scan, r_mm, t_deg - half_deg);
            put_turn(scan, PC_POST_PROBE_OR_MISS, r_mm, t_deg + half_deg, STROKE_MM_S);
            if (scan->is_for_printer)
                pc_post_line(scan->out, PC_POST_REPORT_POSITION);
        }
    }
}

static bool check_scan(pc_sensor sensor, const pc_machine *machine, pc_report *report)
{
    const pc_polar *polar = &machine->polar;
    pc_dialect_id dialect = (pc_dialect_id)machine->dialect;
    if (sensor == PC_SWITCH_SENSOR && dialect != PC_ANY_DIALECT && dialect != PC_PIPECAM &&
        dialect != PC_GRBL && dialect != PC_MARLIN && dialect != PC_REPRAP)
        return pc_fail(report, (pc_place){0}, "dialect",
                       "%.*s has no probing move that turns the table and reports where it "
                       "stopped; calibrate with --figure and --calipers instead",
                       PC_QUOTE(pc_choice_name(PC_DIALECT_NAMES, machine->dialect)));
    if (fabs(polar->ring_mm - polar->inner_ring_mm) < 2 * SWEEP_MM)
        return pc_fail(report, (pc_place){0}, "profile",
                       "the rings must be %g mm apart or more; for one ring, set inner_ring_mm to "
                       "none",
                       2 * SWEEP_MM);
    double reach_mm = fmax(polar->ring_mm, polar->inner_ring_mm) + SWEEP_MM;
    return !(reach_mm > machine->table_radius_mm) ||
           pc_fail(report, (pc_place){0}, "profile",
                   "the scan reaches a radius of %g mm, and the table's is %g; set ring_mm to the "
                   "radius of the ring of magnets",
                   reach_mm, machine->table_radius_mm);
}

bool pc_put_scan(pc_buffer *out, pc_sensor sensor, const pc_machine *machine,
                 const pc_profile_spec *spec, pc_report *report)
{
    pc_dialect_id dialect = (pc_dialect_id)machine->dialect;
    bool is_ours = dialect == PC_ANY_DIALECT || dialect == PC_PIPECAM;
    /* Only our firmware logs an analogue input with its position. */
    if (sensor == PC_ANY_SENSOR)
        sensor = is_ours ? PC_ANALOGUE_SENSOR : PC_SWITCH_SENSOR;
    pc_profile_spec marked = *spec;
    marked.space = (pc_space){.joints = {PC_KINEMATICS_polar, .feed = PC_FEED_AXIS}};
    if (!check_scan(sensor, machine, report) ||
        !pc_polar_letters(&machine->polar, marked.space.joints.letters, (pc_place){0}, report))
        return false;
    scanner scan = {out, &machine->polar, marked.space.joints.letters, pc_is_printer(dialect)};
    pc_put_begin_mark(out);
    pc_put_profile_marks(out, &marked);
    pc_put_faults_as_corrected(out, &machine->polar.faults);
    pc_post_plain_modes(out, pc_get_post(dialect));
    /* On a mill's controller G28 seeks no switch, but drives to a stored place. */
    if (is_ours || scan.is_for_printer)
        pc_post_line(out, PC_POST_HOME);
    pc_post_value(out, PC_POST_RAPID, 'Z', machine->polar.scan_z_mm, DECIMALS);
    for (int pass = 0; pass < PC_PASSES && !isnan(pc_pass_r_mm(scan.polar, pass)); pass++)
        (sensor == PC_SWITCH_SENSOR ? put_strokes : put_sweeps)(&scan, pass);
    pc_put_end_mark(out);
    return true;
}
