/* What an alarm keeps, and what ends it. */
#include "tests/unit/rig.h"

static bool is_ready(const rig *bench)
{
    return bench->board->machine.outputs.is_ready;
}

/* Tick by tick, since a safety relay would see the shortest pulse. */
static void check_never_ready(rig *bench)
{
    for (int i = 0; i < FW_SERVICE_HZ / 20; i++) {
        fw_host_tick(bench->board);
        CHECK(!is_ready(bench));
    }
    run_for(bench, 0.002);
}

TEST(a_reset_keeps_an_alarm_until_it_is_unlocked)
{
    static const char *const causes[] = {"G0 X900\n", "G38.2 Z1 F600\n"};
    for (size_t i = 0; i < PC_COUNT(causes); i++) {
        rig bench = start_machine("waam", "soft_limits=1");
        tell(&bench, "%s", causes[i]);
        run_to_rest(&bench);
        for (int resets = 0; resets < 2; resets++) {
            reset_rig(&bench);
            check_never_ready(&bench);
            tell(&bench, "G0 X1\n?");
            CHECK(strstr(pc_buffer_text(&bench.heard), i ? "|Al:5>" : "|Al:2>"));
            CHECK(heard(&bench, FW_BANNER "[MSG:'$H'|'$X' to unlock]\r\nerror:9\r\n<Alarm"));
        }
        tell(&bench, "$X\nG0 X1\n");
        run_to_rest(&bench);
        CHECK(is_ready(&bench) && true_mm(&bench, PC_X) == 1);

        /* That reset does not count for the next alarm. */
        tell(&bench, "G0 X900\n");
        run_to_rest(&bench);
        tell(&bench, "$X\n");
        CHECK(heard(&bench, "[MSG:Reset to continue]\r\nerror:9"));
        end_rig(&bench);
    }
}

TEST(an_alarm_whose_cause_remains_cannot_be_unlocked)
{
    static const char *const commands[] = {"$X", "$H"};
    for (size_t i = 0; i < PC_COUNT(commands); i++) {
        rig bench = start_machine("waam", "homing=1");
        tell(&bench, "$X\n");
        bench.board->machine.faults = 1U << PC_SIM_ESTOP;
        run_to_rest(&bench);
        reset_rig(&bench);
        tell(&bench, "?");
        CHECK(heard(&bench, "|Al:10>"));
        tell(&bench, "%s\n", commands[i]);
        check_never_ready(&bench);
        CHECK(strstr(pc_buffer_text(&bench.heard), "ALARM:10") && heard(&bench, "error:9"));

        bench.board->machine.faults = 0;
        run_for(&bench, 0.002);
        reset_rig(&bench);
        tell(&bench, "?");
        CHECK(heard(&bench, "|Al:11>"));
        end_rig(&bench);
    }
}

TEST(only_a_restart_ends_the_alarm_of_the_crystal)
{
    rig bench = start_machine("waam", "homing=1");
    fw_host_restart(bench.board, FW_ALARM_CLOCK);
    run_to_rest(&bench);
    reset_rig(&bench);
    tell(&bench, "$X\n$H\n");
    check_never_ready(&bench);
    CHECK(heard(&bench, FW_BANNER "[MSG:Reset to continue]\r\nerror:9\r\nerror:9"));
    end_rig(&bench);
}

TEST(an_alarm_keeps_the_modes_and_only_a_reset_wipes_them)
{
    rig bench = start_rig(PC_SPINDLE);
    tell(&bench, "G10 L2 P2 Z90\nG55 G0 Z0\nG92 X7\nM220 S50\nM8\nM3 S900\nG91 G18\n\x92");
    tell(&bench, "G38.2 Z-2 F600\n");
    run_to_rest(&bench);
    CHECK(heard(&bench, "ALARM:5") && !is_lit(&bench));
    tell(&bench, "$X\nG0 Z5\n$G\n");
    run_to_rest(&bench);
    CHECK(true_mm(&bench, PC_Z) == 93);
    CHECK(heard(&bench, "[GC:G0 G55 G18 G21 G91 G94 M5 M9 T0 F600 S900]"));

    tell(&bench, "M8\nM3\nG90 G1 X17\n");
    run_for(&bench, 0.5);
    CHECK(is_lit(&bench) && bench.board->machine.outputs.gas);
    CHECK_NEAR(pc_stepper_speed_mm_s(&bench.board->controller.stepper), 10 * 0.5 * 0.9, 0.01);
    run_to_rest(&bench);
    CHECK(true_mm(&bench, PC_X) == 10);

    reset_rig(&bench);
    tell(&bench, "$G\n?");
    CHECK(strstr(pc_buffer_text(&bench.heard), "[GC:G0 G54 G17 G21 G90 G94 M5 M9 T0 F0 S0]"));
    CHECK(heard(&bench, "|WCO:0.0000,0.0000,0.0000|Ov:100,"));
    end_rig(&bench);
}

TEST(an_alarm_keeps_no_mode_that_was_only_checked)
{
    rig bench = start_rig(PC_SPINDLE);
    tell(&bench, "G55\n$C\nG56 G20\n");
    bench.board->machine.faults = 1U << PC_SIM_ESTOP;
    run_to_rest(&bench);
    tell(&bench, "$G\n");
    CHECK(heard(&bench, "[GC:G0 G55 G17 G21"));
    end_rig(&bench);
}

static void unlock(rig *bench)
{
    reset_rig(bench);
    tell(bench, "$X\n");
    heard(bench, "");
}

TEST(a_jog_cannot_go_further_into_a_limit)
{
    for (int end = -1; end <= 1; end += 2) {
        rig bench = start_machine("waam", "hard_limits=1");
        tell(&bench, "G0 X%d\n", 600 * end);
        run_to_rest(&bench);
        int64_t stopped_at = x_steps(&bench);
        unlock(&bench);
        tell(&bench, "$J=G91 X%.2f Y1 F600\n$J=G91 Y2 F600\n", 0.01 * end);
        run_to_rest(&bench);
        CHECK(heard(&bench, "error:15\r\nok") && x_steps(&bench) == stopped_at);

        /* The switch closes once more just after it has been left. */
        tell(&bench, "$J=G91 X%d F600\n", -9 * end);
        run_for(&bench, 0.1);
        bench.board->machine.faults = 1U << PC_SIM_LIMIT;
        run_to_rest(&bench);
        CHECK(heard(&bench, "ALARM:1"));
        unlock(&bench);
        tell(&bench, "$J=G91 X%d F600\n$J=X%d F600\n", end, 490 * end);
        run_to_rest(&bench);
        CHECK(heard(&bench, "error:15\r\nok") && true_mm(&bench, PC_X) == 490 * end);
        end_rig(&bench);
    }
}

TEST(a_jog_on_a_switch_at_an_unknown_end_gets_one_pull_off)
{
    for (int way = -1; way <= 1; way += 2) {
        rig bench = start_machine("waam", "hard_limits=1");
        bench.board->machine.steps[PC_X] = 503 * STEPS_PER_MM;
        fw_host_restart(bench.board, FW_NO_ALARM);
        tell(&bench, "$J=G91 X%d F3000\n", 20 * way);
        run_to_rest(&bench);
        CHECK(heard(&bench, "ALARM:1") == (way > 0));
        CHECK_NEAR(true_mm(&bench, PC_X), way > 0 ? 505.1 : 483, 0.1);
        end_rig(&bench);
    }
}
