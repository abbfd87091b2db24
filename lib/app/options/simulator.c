#include "app/options/simulator.h"

#include "app/options/files.h"

/* The start time after an '@'; 0 without one. */
static bool parse_onset(pc_span text, double *at_s)
{
    *at_s = 0;
    return (text.at == text.end || pc_parse_real(text, at_s)) && *at_s >= 0 &&
           *at_s < PC_LARGEST_VALUE;
}

static bool add_fault(void *field, pc_span text)
{
    int fault = pc_find_choice(PC_SIM_FAULT_NAMES, pc_take_field(&text, '@'));
    double at_s = 0;
    bool ok = fault >= 0 && parse_onset(text, &at_s);
    if (ok)
        ((double *)field)[fault] = 1 + at_s;
    return ok;
}

static bool parse_signed_print_fault(void *field, pc_span text)
{
    struct pc_sim_onset *fault = field;
    return pc_parse_real(pc_take_field(&text, '@'), &fault->size) && fault->size >= -50 &&
           fault->size <= 100 && parse_onset(text, &fault->at_s);
}

static bool parse_print_fault(void *field, pc_span text)
{
    return parse_signed_print_fault(field, text) && ((struct pc_sim_onset *)field)->size >= 0;
}

static bool parse_wear(void *field, pc_span text)
{
    const double *wear_mm = field;
    return pc_parse_reals(text, ',', field, 4) && wear_mm[2] > 0 && wear_mm[3] > 0;
}

static bool parse_shaft(void *field, pc_span text)
{
    const double *mm = field;
    return pc_parse_pair(field, text) && mm[0] >= 1 && mm[0] <= 1000 && mm[1] >= 1 && mm[1] <= 1e4;
}

static bool parse_bar(void *field, pc_span text)
{
    double *mm = field;
    if (!pc_parse_reals(text, ',', mm, 3)) {
        mm[2] = 0;
        if (!pc_parse_reals(text, ',', mm, 2))
            return false;
    }
    return mm[0] >= 2 && mm[1] >= 1 && fabs(mm[2]) <= 1e5;
}

static bool parse_wear_band(void *field, pc_span text)
{
    pc_sim_hollows *bands = field;
    if (bands->count == PC_SIM_MOST_HOLLOWS)
        return false;
    double *mm = bands->at[bands->count++];
    return (pc_parse_reals(text, ',', mm, 3) || pc_parse_reals(text, ',', mm, 4)) &&
           mm[1] > mm[0] && mm[2] > 0 && mm[3] >= 0;
}

static bool parse_pit(void *field, pc_span text)
{
    pc_sim_hollows *pits = field;
    return pits->count < PC_SIM_MOST_HOLLOWS && parse_wear(pits->at[pits->count++], text);
}

static bool parse_window(void *field, pc_span text)
{
    double *ends = field;
    if (!pc_parse_reals(text, ',', ends, 4)) {
        ends[2] = 0;
        ends[3] = PC_FULL_TURN_DEG;
        if (!pc_parse_reals(text, ',', ends, 2))
            return false;
    }
    return ends[1] > ends[0] && ends[3] > ends[2];
}

static bool parse_tilt(void *field, pc_span text)
{
    const double *slope = field;
    return pc_parse_pair(field, text) && fabs(slope[0]) <= 1 && fabs(slope[1]) <= 1;
}

static bool parse_tool_lengths(void *field, pc_span text)
{
    double *lengths_mm = field;
    for (int i = 0; i < PC_SIM_MOST_TOOLS; i++) {
        if (!pc_parse_real(pc_take_field(&text, ','), &lengths_mm[i]) || fabs(lengths_mm[i]) > 1000)
            return false;
        if (text.at == text.end)
            return true;
    }
    return false;
}

static bool parse_cutters(void *field, pc_span text)
{
    pc_sim_cutter *cutters = memset(field, 0, PC_SIM_MOST_TOOLS * sizeof *cutters);
    for (pc_sim_cutter *cutter = cutters; cutter < cutters + PC_SIM_MOST_TOOLS; cutter++) {
        pc_span sizes = pc_take_field(&text, ',');
        if (!pc_parse_real(pc_take_field(&sizes, ':'), &cutter->diameter_mm) ||
            (sizes.at != sizes.end && !pc_parse_real(sizes, &cutter->corner_mm)) ||
            cutter->diameter_mm <= 0 || cutter->diameter_mm > 1000 || cutter->corner_mm < 0 ||
            cutter->corner_mm > cutter->diameter_mm / 2)
            return false;
        if (text.at == text.end)
            return true;
    }
    return false;
}

#define AT(field) offsetof(pc_sim_options, field)
static const pc_option OPTIONS[] = {
    PC_OPTION_GROUP("The link and the controller"),
    {"listen", "[HOST:]PORT", "wait for a host on TCP; on loopback unless HOST is given",
     PC_OPT_TEXT, .offset = AT(listen)},
    {"pty", "LINK", "make LINK a serial port that leads here", PC_OPT_TEXT, .offset = AT(pty)},
    {"password", NULL, "ask each host on TCP for $PIPECAM_PASSWORD", PC_OPT_FLAG,
     .offset = AT(asks_password)},
    {"speed", "FACTOR", "run this many times as fast as a real machine; unlimited by default",
     PC_OPT_REAL, AT(speed), .low = 0.01, .high = 1000},
    {"flash", "FILE", "keep the settings and the stored job in this file", PC_OPT_TEXT,
     .offset = AT(flash), .file = PC_UPDATES},
    PC_OPTION_GROUP("Any machine"),
    {"trace", "FILE", "record the tool's true path while it is on or extrudes", PC_OPT_TEXT,
     .offset = AT(machine.trace_path), .file = PC_WRITES},
    {"seed", "N", "the seed of faults and noise", PC_OPT_WHOLE, AT(machine.seed), .low = 0,
     .high = 1e9},
    {"fault", "NAME@S", "inject this fault S seconds into the work; the manual lists them",
     PC_OPT_CUSTOM, AT(machine.fault_at_s), .parse = add_fault},
    {"servo", "HZ", "give the axes position loops of this bandwidth", PC_OPT_REAL,
     AT(machine.servo_hz), .low = 1, .high = 200},
    PC_OPTION_GROUP("Probing and tool changes"),
    {"probe-z", "MM", "the height at which the probe touches", PC_OPT_REAL, AT(machine.probe_z_mm),
     .low = -1e6, .high = 1e6},
    {"probe-tilt", "SX,SY",
     "tilt that plane about X0 Y0: it rises so many mm for each of X and of Y", PC_OPT_CUSTOM,
     AT(machine.probe_tilt), .parse = parse_tilt},
    {"probe-surface", "FILE", "lay this mesh, or CSV file of x,y,z, on that plane", PC_OPT_TEXT,
     .offset = AT(machine.probe_surface), .file = PC_READS},
    {"tool-lengths", "L1,L2,...", "T1, T2, ... stick out this much further than the first tool",
     PC_OPT_CUSTOM, AT(machine.tool_lengths_mm), .parse = parse_tool_lengths},
    PC_OPTION_GROUP("Welding"),
    {"workpiece", "FILE",
     "put this mesh or scan on the plate or in the chuck, at its own coordinates", PC_OPT_TEXT,
     .offset = AT(machine.work.mesh), .file = PC_READS},
    {"workpiece-matrix", "FILE", "move it by this matrix first, as scan-diff saves one",
     PC_OPT_TEXT, .offset = AT(machine.work.matrix), .file = PC_READS},
    {"wear", "X,Y,R,D", "wear a hollow of this radius and depth into it", PC_OPT_CUSTOM,
     AT(machine.work.wear_mm), .parse = parse_wear},
    {"scan", "FILE", "keep a scan of the deposit here, rewritten after each bead", PC_OPT_TEXT,
     .offset = AT(machine.work.scan), .file = PC_WRITES},
    {"scan-noise", "MM", "that scan's noise; 0.05 by default", PC_OPT_REAL,
     AT(machine.work.scan_noise_mm), .low = 0, .high = 10},
    {"surface", "FILE", "the same without noise", PC_OPT_TEXT, .offset = AT(machine.work.surface),
     .file = PC_WRITES},
    {"beads", "FILE", "record the part's true temperature at each strike", PC_OPT_TEXT,
     .offset = AT(machine.work.beads), .file = PC_WRITES},
    PC_OPTION_GROUP("Welding on a rotary machine"),
    {"bar", "D,L[,X]", "hold a plain bar in the chuck, from X or from X0 on", PC_OPT_CUSTOM,
     AT(machine.work.round.bar_mm), .parse = parse_bar},
    {"wear-band", "X0,X1,D[,FLANK]", "wear it this deep all round; up to 16 times", PC_OPT_CUSTOM,
     AT(machine.work.round.bands), .parse = parse_wear_band},
    {"pit", "X,ANGLE,R,D", "wear a hollow of this radius and depth into it; up to 16 times",
     PC_OPT_CUSTOM, AT(machine.work.round.pits), .parse = parse_pit},
    {"run-out", "MM", "let a dial gauge swing by this much at its worse end", PC_OPT_REAL,
     AT(machine.work.round.run_out_mm), .low = 0, .high = 10},
    {"summary", "FILE", "write the wear filled, the stock and the stand-off as JSON", PC_OPT_TEXT,
     .offset = AT(machine.work.round.summary), .file = PC_WRITES},
    {"window", "X0,X1[,FROM,TO]", "measure wear and stock between these X and part angles only",
     PC_OPT_CUSTOM, AT(machine.work.round.window), .parse = parse_window},
    {"nominal", "D", "measure wear and stock from this diameter", PC_OPT_REAL,
     AT(machine.work.round.nominal_mm), .low = 1, .high = PC_SIM_LARGEST_BAR_MM},
    {"least-wear", "MM", "the least depth that is wear; 0.5 in a scan, and else 0.01", PC_OPT_REAL,
     AT(machine.work.round.least_wear_mm), .low = 0.001, .high = 100},
    PC_OPTION_GROUP("Milling and turning"),
    {"cutters", "D[:R],...",
     "the diameters and corner radii of T1, T2, ..., which mill --workpiece", PC_OPT_CUSTOM,
     AT(machine.cutters), .parse = parse_cutters},
    {"hard-spots", "N", "scatter this many over a mill's stock", PC_OPT_WHOLE,
     AT(machine.hard_spots), .low = 0, .high = PC_SIM_MOST_HARD_SPOTS},
    {"shaft", "D,L", "be a lathe with this shaft, which --scan and --surface then measure",
     PC_OPT_CUSTOM, AT(machine.shaft_mm), .parse = parse_shaft},
    {"stylus", "D", "while that stands still, the tool is a probe with a ball of this diameter",
     PC_OPT_REAL, AT(machine.stylus_mm), .low = 0.1, .high = 20},
    PC_OPTION_GROUP("Printing"),
    {"hot-end", NULL, "give a printer a melt and a gear that slips, as the next seven do",
     PC_OPT_FLAG, .offset = AT(machine.printer.is_wanted)},
    {"slip", "PCT@S", "let the gear slip by this much more", PC_OPT_CUSTOM,
     AT(machine.printer.faults[PC_SIM_SLIP]), .parse = parse_print_fault},
    {"clog", "PCT@S", "block this much of the nozzle's section", PC_OPT_CUSTOM,
     AT(machine.printer.faults[PC_SIM_CLOG]), .parse = parse_print_fault},
    {"oversize", "PCT@S", "change the filament's section by this much", PC_OPT_CUSTOM,
     AT(machine.printer.faults[PC_SIM_OVERSIZE]), .parse = parse_signed_print_fault},
    {"shift", "MM@S", "lose this many millimetres of steps in X or Y", PC_OPT_CUSTOM,
     AT(machine.printer.faults[PC_SIM_SHIFT]), .parse = parse_print_fault},
    {"frames", "FILE", "write what a camera at the nozzle sees", PC_OPT_TEXT,
     .offset = AT(machine.printer.paths[PC_SIM_FRAMES]), .file = PC_WRITES},
    {"sensors", "FILE", "write an accelerometer's and an encoder's readings", PC_OPT_TEXT,
     .offset = AT(machine.printer.paths[PC_SIM_SENSORS]), .file = PC_WRITES},
    {"truth", "FILE", "record the print's ground truth", PC_OPT_TEXT,
     .offset = AT(machine.printer.paths[PC_SIM_TRUTH]), .file = PC_WRITES},
    PC_OPTION_GROUP("A polar machine"),
    {"polar-faults", "MM", "give a polar machine hidden faults of up to this size", PC_OPT_REAL,
     AT(machine.faults_mm), .low = 0, .high = 2},
    {"hall-switch", NULL, "wire a switching Hall sensor to its probe input", PC_OPT_FLAG,
     .offset = AT(machine.has_hall_switch)},
    {"hall-noise", "SHARE", "its sensor's noise, as a share of a peak; 0.01 by default",
     PC_OPT_REAL, AT(machine.noise), .low = 0, .high = 1},
    {"magnet-error", "MM", "the scatter of its magnets' positions", PC_OPT_REAL,
     AT(machine.magnet_error_mm), .low = 0, .high = 1},
    {"missing-magnet", "N", "leave out this magnet of the outer ring, counted from 1", PC_OPT_WHOLE,
     AT(machine.missing_magnet), .low = 1, .high = 360},
    {0},
};

const pc_command PC_SIM_COMMAND = {
    "gsim",
    "",
    "Run the firmware on a simulated machine. With no link named, it uses standard input and "
    "output.",
    "gsim --pty /tmp/machine --speed 1 & gsend -d /tmp/machine part.gcode",
    OPTIONS,
    .most_operands = 0};

bool pc_parse_sim_words(pc_sim_setup *setup, char *words, pc_report *report)
{
    PC_ARRAY(char *) list = {0};
    PC_PUSH(&list, words);
    for (char *word; (word = strtok_r(list.count == 1 ? words : NULL, " \t\n", &words));)
        PC_PUSH(&list, word);
    PC_PUSH(&list, NULL);
    pc_sim_options asked = {.machine = PC_DEFAULT_SIM_SETUP};
    pc_arguments common;
    bool ok =
        pc_parse_arguments(&PC_SIM_COMMAND, (int)list.count - 1, list.at, &asked, &common, report);
    if (ok && (asked.listen || asked.pty || asked.flash || asked.speed > 0 || asked.asks_password ||
               common.output || common.profile || common.spec.settings.count || common.help ||
               common.brief))
        ok = pc_fail(report, (pc_place){0}, "usage",
                     "--sim takes the options of gsim's machine, but none for its link, its flash "
                     "or its profile");
    ok = ok && pc_claim_option_files(&common, report);
    *setup = asked.machine;
    pc_free_arguments(&common);
    PC_FREE(&list);
    return ok;
}
