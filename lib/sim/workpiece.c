#include "sim/workpiece.h"

#include "base/random.h"
#include "mesh/surface.h"
#include "warp/field.h"

#define USUAL_SCAN_NOISE_MM 0.05
#define USUAL_GAUGE_NOISE_MM 0.002
#define GAUGE_EVERY_MM 5.0
#define WORTH_TELLING_MM 0.05
enum { MARGIN_CELLS = 20, BARE_PLATE_STRIDE = 10 };

/* Without a workpiece, the plate around the beads is in the picture too. */
static void write_heights(pc_workpiece *work, const char *path, double noise_mm)
{
    const pc_sim_deposit *deposit = work->board->machine.deposit;
    bool is_bare = deposit->low[0] > deposit->high[0];
    int low[2], high[2], stride = is_bare ? BARE_PLATE_STRIDE : 1;
    for (int i = 0; i < 2; i++) {
        low[i] = is_bare ? 0 : PC_MAX(deposit->low[i] - MARGIN_CELLS, 0);
        high[i] = is_bare ? deposit->sides[i] - 1
                          : PC_MIN(deposit->high[i] + MARGIN_CELLS, deposit->sides[i] - 1);
    }
    while (((high[0] - low[0]) / stride + 1) * ((high[1] - low[1]) / stride + 1) >
           PC_MOST_FIELD_POINTS)
        stride++;
    pc_output output;
    bool ok = pc_output_open(&output, path, work->report);
    pc_put(&output.text, "x,y,z\n");
    for (int row = low[1]; ok && row <= high[1]; row += stride) {
        for (int column = low[0]; column <= high[0]; column += stride) {
            double height_mm = deposit->heights_mm[row * deposit->sides[0] + column];
            if (work->mesh && height_mm == 0)
                continue;
            pc_put_number(&output.text, "", pc_sim_cell_mm(deposit, 0, column), 3);
            pc_put_number(&output.text, ",", pc_sim_cell_mm(deposit, 1, row), 3);
            pc_put_number(
                &output.text, ",",
                height_mm + (noise_mm > 0 ? noise_mm * pc_random_normal(&work->random) : 0), 3);
            pc_put(&output.text, "\n");
        }
        ok = pc_output_drain(&output);
    }
    work->failed |= !pc_output_close(&output, ok) || !ok;
}

static void write_diameters(pc_workpiece *work, const char *path, double every_mm, double noise_mm)
{
    const pc_sim_spindle *lathe = work->board->machine.spindle;
    pc_output output;
    bool ok = pc_output_open(&output, path, work->report);
    pc_put(&output.text, "z,diameter\n");
    for (int i = 0; i < lathe->slices; i += (int)(every_mm / PC_SIM_SHAFT_STEP_MM)) {
        pc_put_number(&output.text, "", -i * PC_SIM_SHAFT_STEP_MM, 2);
        pc_put_number(&output.text, ",",
                      2 * lathe->radii_mm[i] + noise_mm * pc_random_normal(&work->random), 4);
        pc_put(&output.text, "\n");
    }
    work->failed |= !pc_output_close(&output, ok) || !ok;
}

static void tell_of_arc(void *context, pc_sim_deposit *deposit, bool is_lit)
{
    pc_workpiece *work = context;
    if (is_lit && work->beads) {
        pc_buffer *out = &work->bead_log.text;
        pc_put_number(out, "", fw_host_now_s(work->board), 2);
        for (int axis = 0; axis < 3; axis++)
            pc_put_number(out, ",", deposit->torch.at[axis], 3);
        pc_put_number(out, ",", pc_sim_hottest_c(deposit), 1);
        pc_put(out, "\n");
    }
    if (!is_lit && work->scan && !work->failed)
        write_heights(work, work->scan, work->scan_noise_mm);
    if (!is_lit && work->surface && !work->failed)
        write_heights(work, work->surface, 0);
}

/* It is taken as solid from its top down to the plate. */
static void set_down(pc_workpiece *work, pc_sim_deposit *deposit, const pc_surface *part)
{
    const double *wear_mm = work->wear_mm;
    deposit->sound_mm =
        pc_alloc((size_t)deposit->sides[0] * (size_t)deposit->sides[1], sizeof(float));
    for (int i = 0; i < deposit->sides[0] * deposit->sides[1]; i++) {
        int column = i % deposit->sides[0], row = i / deposit->sides[0];
        pc_vector above = pc_xyz(pc_sim_cell_mm(deposit, 0, column),
                                 pc_sim_cell_mm(deposit, 1, row), part->high.z + 1);
        double height_mm = above.z - pc_first_crossing(part, above, pc_xyz(0, 0, -1)).distance,
               off = hypot(above.x - wear_mm[0], above.y - wear_mm[1]) / fmax(wear_mm[2], 1e-6);
        if (height_mm > 0)
            pc_sim_set_height(deposit, column, row,
                              height_mm - wear_mm[3] * fmax(0, 1 - off * off));
        deposit->sound_mm[i] = deposit->heights_mm[i];
    }
}

static bool read_workpiece(pc_workpiece *work, pc_sim_deposit *deposit)
{
    pc_input input;
    pc_mesh mesh = {0};
    pc_surface part = {0};
    bool ok = pc_input_open(&input, work->mesh, work->report) && pc_read_mesh(&mesh, &input);
    bool fits = ok && pc_make_surface(&part, &mesh) && part.high.z > 0;
    for (int i = 0; i < 2; i++)
        fits &= part.low.at[i] >= deposit->corner_mm[i] &&
                part.high.at[i] <= pc_sim_cell_mm(deposit, i, deposit->sides[i]);
    if (fits)
        set_down(work, deposit, &part);
    else if (ok)
        ok = pc_fail(work->report, pc_in_file(input.name, 0), "workpiece",
                     "the workpiece must stand on the plate, which lies under Z0 in the middle of "
                     "the table; "
                     "move it, or raise plate_length_mm and plate_width_mm");
    pc_free_surface(&part);
    PC_FREE(&mesh);
    pc_input_close(&input);
    return ok;
}

bool pc_start_workpiece(pc_workpiece *work, fw_board *board, pc_report *report)
{
    pc_sim_deposit *deposit = board->machine.deposit;
    work->board = board;
    work->report = report;
    if (isnan(work->scan_noise_mm))
        work->scan_noise_mm = deposit ? USUAL_SCAN_NOISE_MM : USUAL_GAUGE_NOISE_MM;
    work->random = ~(deposit ? deposit->random : board->machine.spindle->random);
    if (!deposit)
        return true;
    work->failed = (work->mesh && !read_workpiece(work, deposit)) ||
                   (work->beads && !pc_output_open(&work->bead_log, work->beads, report));
    if (work->bead_log.report)
        pc_put(&work->bead_log.text, "time_s,x,y,z,hottest_c\n");
    deposit->on_arc = tell_of_arc;
    deposit->context = work;
    tell_of_arc(work, deposit, false);
    return !work->failed;
}

bool pc_end_workpiece(pc_workpiece *work)
{
    if (!work->board)
        return true;
    if (!work->board->machine.deposit) {
        if (work->scan)
            write_diameters(work, work->scan, GAUGE_EVERY_MM, work->scan_noise_mm);
        if (work->surface)
            write_diameters(work, work->surface, 1, 0);
        return !work->failed;
    }
    tell_of_arc(work, work->board->machine.deposit, false);
    double plunge_mm = work->board->machine.deposit->deepest_plunge_mm;
    if (plunge_mm > WORTH_TELLING_MM)
        pc_warn(work->report, pc_in_file(work->mesh, 0), "collision",
                "the torch has been %.2f mm deep in the workpiece", plunge_mm);
    return (!work->bead_log.report || pc_output_close(&work->bead_log, !work->failed)) &&
           !work->failed;
}
