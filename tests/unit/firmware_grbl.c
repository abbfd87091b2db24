/* What a user or a sender of grbl takes for granted. */
#include "tests/unit/rig.h"

static bool shows(rig *bench, const char *text)
{
    tell(bench, "?");
    return heard(bench, text);
}

TEST(the_door_puts_an_arc_or_a_beam_out_without_the_main_loop)
{
    for (pc_tool_kind tool = PC_TORCH; tool <= PC_LASER; tool++) {
        rig bench = start_rig(tool);
        const fw_outputs *outputs = &bench.board->machine.outputs;
        tell(&bench, "M8\nM4 S5\nG1 X50 F3000\nM5\n");
        run_for(&bench, 0.5);
        fw_receive(&bench.board->controller, FW_DOOR);
        fw_host_tick(bench.board);
        CHECK(!is_lit(&bench) && !outputs->wire_forward && shows(&bench, "<Door:2"));
        run_for(&bench, 3);
        CHECK(!is_lit(&bench) && !outputs->gas && shows(&bench, "<Door:0"));

        int64_t held_at = x_steps(&bench);
        tell(&bench, "~");
        run_for(&bench, 0.9);
        CHECK(!is_lit(&bench) && outputs->gas && x_steps(&bench) == held_at);
        run_for(&bench, 0.4);
        CHECK(is_lit(&bench) && shows(&bench, "<Run"));
        run_to_rest(&bench);
        CHECK(true_mm(&bench, PC_X) == 50 && !heard(&bench, "ALARM"));
        end_rig(&bench);
    }
}

TEST(the_door_stops_a_spindle_at_rest_and_gives_it_time_to_start)
{
    rig bench = start_rig(PC_SPINDLE);
    tell(&bench, "M7\nM3 S9000\nG1 X50 F3000\n");
    run_for(&bench, 0.5);
    tell(&bench, "%c", FW_DOOR);
    run_for(&bench, 0.01);
    CHECK(is_lit(&bench));
    run_for(&bench, 0.2);
    int64_t held_at = x_steps(&bench);
    for (int toggles = 0; toggles < 3; toggles++) {
        CHECK(!is_lit(&bench) && !bench.board->machine.outputs.mist);
        tell(&bench, "%c", FW_TOGGLE_SPINDLE);
        run_for(&bench, 0.01);
    }
    tell(&bench, "~");
    run_for(&bench, 1);
    tell(&bench, "!");
    run_for(&bench, 5);
    CHECK(!is_lit(&bench) && shows(&bench, "<Door:0"));
    tell(&bench, "~");
    run_for(&bench, 3.9);
    CHECK(is_lit(&bench) && x_steps(&bench) == held_at && shows(&bench, "<Door:3"));
    run_to_rest(&bench);
    CHECK(true_mm(&bench, PC_X) == 50);
    end_rig(&bench);
}

TEST(the_door_ends_homing_and_a_jog)
{
    rig bench = start_machine("fdm", "homing=1");
    tell(&bench, "$H\n");
    run_for(&bench, 0.5);
    tell(&bench, "%c", FW_DOOR);
    run_to_rest(&bench);
    CHECK(heard(&bench, "ALARM:7"));
    tell(&bench, "$X\n$J=X50 F600\n");
    run_for(&bench, 0.5);
    tell(&bench, "%c", FW_DOOR);
    run_for(&bench, 0.5);
    CHECK(shows(&bench, "<Door:0"));
    tell(&bench, "~");
    run_for(&bench, 1);
    CHECK(shows(&bench, "<Idle") && true_mm(&bench, PC_X) < 6);
    end_rig(&bench);
}
