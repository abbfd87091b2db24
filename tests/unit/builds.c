#include "tests/unit/builds.h"

const char *const BUILD_NAMES[BUILDS] = {"Marlin",
                                         "Marlin, no emergency parser",
                                         "Marlin, nor keep-alives",
                                         "Marlin, 64 blocks",
                                         "Klipper",
                                         "grbl",
                                         "pipecam"};

void write_text(const char *job)
{
    pc_buffer text = {0};
    pc_put(&text, job);
    write_job(&text);
    PC_FREE(&text);
}

void run_command(far_end *end, const char *line)
{
    test_report report;
    pc_link link;
    start_report(&report);
    check_that(pc_link_start(&link, far_end_port(end), PC_DETECT, PC_TO_USE, &report.report) &&
                   pc_send_command(&(pc_sender){.link = &link}, line),
               report.first_error, __FILE__, __LINE__);
    pc_link_close(&link);
}

far_end start_build(build kind)
{
    rig bench = kind == OURS ? start_rig(PC_SPINDLE) : (rig){0};
    PC_FREE(&bench.heard);
    far_end end = noisy_end(bench.board, 0);
    end.kind = kind == KLIPPER ? FAR_END_KLIPPER : kind == GRBL ? FAR_END_GRBL : FAR_END_MARLIN;
    end.printer = (marlin){.ignores_repeats = true,
                           .has_emergency_parser = kind == MARLIN || kind == MARLIN_DEEP,
                           .omits_keepalives = kind == MARLIN_MUTE,
                           .planner_blocks = kind == MARLIN_DEEP ? 64 : 0};
    end.machine.homing_s = 1;
    let_pass(&end, 3);
    if (kind < GRBL)
        run_command(&end, "G28");
    return end;
}

void restart_printer(far_end *end)
{
    far_end_power_cycle(end);
    let_pass(end, 3);
    run_command(end, "G28");
}
