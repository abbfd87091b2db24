#include "machine/sim/setup.h"

#include "machine/sim/surface.h"

#define DEFAULT_SERVO_HZ 40

static bool load_spindle(const pc_sim_setup *setup, pc_sim_machine *machine, const pc_cutting *cut,
                         pc_report *report)
{
    if (setup->stylus_mm > 0 && setup->shaft_mm[0] == 0)
        return pc_fail(report, (pc_place){0}, "usage", "--stylus probes a --shaft");
    if (machine->tool != PC_SPINDLE)
        return setup->shaft_mm[0] == 0 ||
               pc_fail(report, (pc_place){0}, "profile", "a shaft needs a spindle; give -p mill");
    memcpy(machine->cutters, setup->cutters, sizeof machine->cutters);
    machine->end_mill.usual = pc_sim_cutter_of(cut);
    machine->end_mill.fitted =
        setup->cutters[0].diameter_mm > 0 ? setup->cutters[0] : machine->end_mill.usual;
    if (!machine->spindle && setup->shaft_mm[0] == 0)
        return true;
    pc_sim_free_spindle(machine->spindle);
    machine->spindle = pc_sim_make_spindle((uint64_t)setup->seed);
    machine->spindle->stylus_radius_mm = setup->stylus_mm / 2;
    if (setup->shaft_mm[0] > 0)
        pc_sim_chuck_shaft(machine->spindle, setup->shaft_mm[0], setup->shaft_mm[1]);
    if (setup->shaft_mm[0] > 0 || setup->work.mesh || !cut->stock[0])
        return true;
    pc_blank blank;
    bool ok = pc_read_blank(&blank, cut, NULL, report) &&
              (!isnan(cut->tool_diameter_mm) ||
               pc_fail(report, (pc_place){0}, "tool-size",
                       "to cut its stock, the simulator needs tool_diameter_mm"));
    if (ok)
        pc_sim_clamp_stock(machine->spindle, &blank, cut->tool_diameter_mm, setup->hard_spots);
    pc_free_blank(&blank);
    return ok;
}

static bool set_up_probe(const pc_sim_setup *setup, fw_board *board, pc_report *report)
{
    pc_sim_machine *machine = &board->machine;
    memcpy(machine->tool_lengths_mm, setup->tool_lengths_mm, sizeof machine->tool_lengths_mm);
    bool has_height = !isnan(setup->probe_z_mm);
    if (has_height)
        machine->probe_z_steps = pc_round(setup->probe_z_mm * machine->axes[PC_Z].steps_per_mm);
    bool has_shape = setup->probe_surface || setup->probe_tilt[0] != 0 || setup->probe_tilt[1] != 0;
    if (has_shape)
        machine->surface = pc_sim_make_surface(has_height ? setup->probe_z_mm : 0,
                                               setup->probe_tilt, setup->probe_surface, report);
    /* The controller may be asked about its probe before any time has passed. */
    if (has_height || has_shape)
        fw_host_advance(board);
    return !has_shape || machine->surface;
}

static bool suits_kinematics(const pc_workpiece *work, const pc_sim_machine *machine,
                             pc_report *report)
{
    if (machine->kinematics == &pc_rotary_kinematics)
        return work->wear_mm[2] == 0 ||
               pc_fail(report, (pc_place){0}, "usage",
                       "--wear is for a part on the plate; in a chuck, give --pit or --wear-band");
    return !pc_wants_round_work(&work->round) ||
           pc_fail(report, (pc_place){0}, "profile",
                   "a round workpiece and its summary need a chuck; give --set "
                   "machine.kinematics=rotary");
}

bool pc_set_up_sim(pc_sim_setup *setup, fw_board *board, const pc_profile *profile,
                   pc_report *report)
{
    pc_sim_machine *machine = &board->machine;
    pc_sim_seed(machine, (uint64_t)setup->seed);
    bool turns = setup->shaft_mm[0] > 0;
    if (machine->deposit || (pc_wants_workpiece(&setup->work) && !turns))
        pc_sim_give_deposit(machine, profile, (uint64_t)setup->seed);
    for (int i = 0; i < PC_SIM_FAULTS; i++)
        if (setup->fault_at_s[i] > 0)
            pc_sim_plan_fault(machine, (pc_sim_fault)i, setup->fault_at_s[i] - 1);
    machine->servo_hz = setup->servo_hz == 0 && setup->fault_at_s[PC_SIM_JAM] > 0 ? DEFAULT_SERVO_HZ
                                                                                  : setup->servo_hz;
    pc_sim_turntable *turntable = &machine->turntable;
    turntable->noise = setup->noise;
    turntable->magnet_error_mm = setup->magnet_error_mm;
    turntable->missing_magnet = setup->missing_magnet;
    turntable->has_switch = setup->has_hall_switch;
    pc_sim_draw_faults(turntable, setup->faults_mm);
    if (setup->has_hall_switch && !pc_replaces_xy(machine->kinematics))
        return pc_fail(report, (pc_place){0}, "profile",
                       "--hall-switch is for a machine with a turntable; give its profile with -p");
    if (!suits_kinematics(&setup->work, machine, report))
        return false;
    if ((setup->work.wear_mm[2] > 0 || setup->work.matrix) && !setup->work.mesh)
        return pc_fail(report, (pc_place){0}, "usage", "--%s needs a --workpiece",
                       setup->work.matrix ? "workpiece-matrix" : "wear");
    bool mills = machine->tool == PC_SPINDLE && !turns && setup->work.mesh && !setup->work.beads &&
                 !pc_endless_joints(machine->kinematics);
    if (setup->cutters[0].diameter_mm > 0 && !mills)
        return pc_fail(report, (pc_place){0}, "usage",
                       "--cutters needs a --workpiece, and -p mill");
    if (turns ? setup->work.mesh || setup->work.beads
              : pc_wants_workpiece(&setup->work) && machine->tool != PC_TORCH && !mills)
        return pc_fail(report, (pc_place){0}, "profile",
                       "only a torch lays metal, and only a three-axis mill cuts a --workpiece; "
                       "give -p waam or -p mill");
    setup->printer.is_wanted |= setup->fault_at_s[PC_SIM_RUN_OUT] > 0;
    return set_up_probe(setup, board, report) &&
           load_spindle(setup, machine, &profile->process.cut, report) &&
           (!pc_wants_printer(&setup->printer) ||
            pc_start_printer(&setup->printer, board, &profile->process, (uint64_t)setup->seed,
                             report)) &&
           (!pc_wants_workpiece(&setup->work) ||
            pc_start_workpiece(&setup->work, board, profile, (uint64_t)setup->seed, report)) &&
           (!setup->trace_path || pc_start_trace(&setup->trace, board, setup->trace_path, report));
}

bool pc_end_sim_setup(pc_sim_setup *setup, bool keep)
{
    bool ok = !setup->trace.output.report || pc_output_close(&setup->trace.output, keep);
    ok = pc_end_printer(&setup->printer) && ok;
    return pc_end_workpiece(&setup->work) && ok;
}
