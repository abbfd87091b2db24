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

TEST(the_settings_and_forms_of_grbl_are_taken)
{
    static const char *const lines[] = {"$0=10",
                                        "$1=25",
                                        "$2=0",
                                        "$3=0",
                                        "$4=1",
                                        "$5=0",
                                        "$6=0",
                                        "$10=255",
                                        "$11=0.010",
                                        "$12=0.002",
                                        "$13=0",
                                        "$20=0",
                                        "$21=0",
                                        "$22=0",
                                        "$23=0",
                                        "$24=25.000",
                                        "$25=500.000",
                                        "$26=250",
                                        "$27=1.000",
                                        "$30=1000.",
                                        "$31=0",
                                        "$32=0",
                                        "$130=200.000",
                                        "$N0=",
                                        "$n1 = ",
                                        "$100 = 80",
                                        "$ 1 01=\t9 0 ",
                                        "$ x",
                                        "$ J = G91 X1 F600"};
    rig bench = start_rig(PC_SPINDLE);
    for (size_t i = 0; i < PC_COUNT(lines); i++) {
        bench.heard.count = 0;
        tell(&bench, "%s\n", lines[i]);
        CHECK_TEXT(pc_buffer_text(&bench.heard), "ok\r\n");
    }
    run_to_rest(&bench);
    CHECK(x_steps(&bench) == 80 && shows(&bench, "|MPos:1.0000,0.0000,0.0000|Bf:"));
    tell(&bench, "$ $\n$N0=M3\n$N2=\n");
    CHECK(strstr(pc_buffer_text(&bench.heard), "$101=90.000\r"));
    CHECK(heard(&bench, "start-up]\r\nerror:20\r\nerror:3"));
    end_rig(&bench);
}

TEST(reports_come_in_inches_and_our_additions_stay_in_millimetres)
{
    static const char *const reports[] = {"[PRB:1.00000,0.00000,-0.500",
                                          "[G54:0.00000,2.00000,0.00000]",
                                          "[TLO:0.1000]",
                                          " F5.0 ",
                                          "|MPos:1.00000,0.00000,-0.50",
                                          "|WCO:0.00000,2.00000,0.10000|",
                                          "|E:25.4000,",
                                          "[T:0,25.4,0,",
                                          "|FS:5.0,"};
    rig bench = start_rig(PC_SPINDLE);
    bench.board->machine.probe_z_steps = llround(-12.7 * STEPS_PER_MM);
    tell(&bench, "$13=1\nG0 X25.4 E25.4\nG38.2 Z-20 F127\nG10 L2 P1 Y50.8\nG43.1 Z2.54\n");
    run_to_rest(&bench);
    tell(&bench, "?$#\n$G\n$T=1\nG1 Z9\n");
    run_for(&bench, 0.1);
    tell(&bench, "?");
    for (size_t i = 0; i < PC_COUNT(reports); i++)
        check_that(strstr(pc_buffer_text(&bench.heard), reports[i]), reports[i], __FILE__,
                   __LINE__);
    run_to_rest(&bench);
    tell_checked(&bench, 0, "$L=4");
    reset_rig(&bench);
    tell(&bench, "$E\n");
    CHECK(heard(&bench, ",25.4000,0.0000,11.5398]"));
    end_rig(&bench);
}

TEST(the_set_point_spans_the_least_speed_to_the_most)
{
    static const double cases[][2] = {{0, 0}, {100, 1 / 255.0}, {600, 0.5}, {2000, 1}};
    rig bench = start_machine("mill", "full_spindle_rpm=1000 least_spindle_rpm=200");
    for (size_t i = 0; i < PC_COUNT(cases); i++) {
        tell(&bench, "M3 S%g\n", cases[i][0]);
        run_for(&bench, 0.01);
        CHECK_NEAR(bench.board->machine.outputs.set_point, cases[i][1], 1e-6);
    }
    tell(&bench, "M5\n$200=1\nM4 S5\n");
    run_for(&bench, 0.01);
    CHECK_NEAR(bench.board->machine.outputs.set_point, 5 / 20.0, 1e-6);
    end_rig(&bench);
}

TEST(sleep_switches_all_off_until_a_reset_and_an_unlock)
{
    rig bench = start_rig(PC_SPINDLE);
    const fw_outputs *outputs = &bench.board->machine.outputs;
    tell(&bench, "M8\nM3 S900\nG0 X1\n$SLP\n");
    run_to_rest(&bench);
    CHECK(heard(&bench, "error:8") && is_lit(&bench));
    for (int in_alarm = 0; in_alarm < 2; in_alarm++) {
        tell(&bench, "$SLP\n");
        run_to_rest(&bench);
        tell(&bench, "~$X\nG0 X0\n");
        CHECK(!is_lit(&bench) && !outputs->gas && !outputs->is_ready);
        CHECK(shows(&bench, "[MSG:Sleeping]\r\nok\r\nerror:9\r\nerror:9\r\n<Sleep"));
        reset_rig(&bench);
        CHECK(shows(&bench, "to unlock]\r\n<Alarm"));
    }
    tell(&bench, "$X\n");
    CHECK(shows(&bench, "<Idle"));
    end_rig(&bench);
}

static rig start_new_board(void)
{
    rig bench = start_rig(PC_TORCH);
    fw_default_settings(&bench.board->controller.defaults);
    fw_host_restart(bench.board, FW_NO_ALARM);
    return bench;
}

TEST(laser_mode_changes_only_a_tool_that_it_is_safe_to_change)
{
    static const char *const cases[][2] = {{"$32=1", "laser"},
                                           {"$100=80 $30=1000 $32=1 $32=1", "laser"},
                                           {"$32=1 $32=0", "torch"},
                                           {"$32=1 $32=0 $32=1", "laser"},
                                           {"$200=0 $32=1", "laser"},
                                           {"$200=0 $32=1 $32=0", "spindle"},
                                           {"$200=1 $32=1", "torch"},
                                           {"$220=20 $32=1", "torch"},
                                           {"$204=15 $32=1", "torch"},
                                           {"$32=1 $200=1 $32=1", "torch"},
                                           {"$200=2 $32=1 $32=0", "laser"},
                                           {"$32=1 $200=2 $32=0", "laser"},
                                           {"$200=3 $32=1", "extruder"},
                                           {"$200=1 $RST=$ $32=1", "laser"}};
    for (size_t i = 0; i < PC_COUNT(cases); i++) {
        rig bench = start_new_board();
        for (pc_span rest = pc_span_of(cases[i][0]); rest.at < rest.end;) {
            pc_span line = pc_take_word(&rest);
            tell(&bench, "%.*s\n", PC_QUOTE(line));
            fw_host_restart(bench.board, FW_NO_ALARM);
        }
        tell(&bench, "$I\n");
        check_that(heard(&bench, cases[i][1]), cases[i][0], __FILE__, __LINE__);
        end_rig(&bench);
    }
    rig bench = start_new_board();
    tell_checked(&bench, 0, "$L=1");
    tell_checked(&bench, 1, "$32=1");
    tell_checked(&bench, 2, "$I");
    CHECK(heard(&bench, "[TOOL:torch]"));
    end_rig(&bench);
}

TEST(mist_lights_neither_a_laser_nor_a_spindle)
{
    static const char *const setups[] = {"$32=1", "$200=0"};
    for (size_t i = 0; i < PC_COUNT(setups); i++) {
        rig bench = start_new_board();
        tell(&bench, "%s\nM7 S500\nG1 X5 F600\nM3\nG0 X400\n", setups[i]);
        run_for(&bench, 0.2);
        CHECK(bench.board->machine.outputs.mist && !is_lit(&bench));
        run_for(&bench, 0.5);
        CHECK(true_mm(&bench, PC_X) > 5 && is_lit(&bench) == (i == 1));
        end_rig(&bench);
    }
}
