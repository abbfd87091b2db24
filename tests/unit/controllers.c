/* What the sender makes of the habits of Marlin, Klipper and grbl. */
#include "tests/unit/builds.h"

static host own;

static bool sends(far_end *end, const char *job)
{
    write_text(job);
    bool finished = send_job(&own, end, PC_DETECT);
    end_host(&own);
    return finished;
}

static bool failed_at(long line, const char *words)
{
    bool is_so = own.report.first_error_line == line && strstr(own.report.first_error, words);
    if (!is_so)
        printf("line %ld: %s\n", own.report.first_error_line, own.report.first_error);
    return is_so;
}

TEST(no_line_follows_a_printers_error)
{
    for (build kind = 0; kind <= KLIPPER; kind++) {
        far_end end = start_build(kind);
        end.printer.prevents_cold_extrusion = end.klipper.prevents_cold_extrusion = true;
        CHECK(!sends(&end, "G21\nG1 F600\nG1 E1\nG1 X9\n") && failed_at(3, "refused this line"));
        CHECK(!strstr(far_end_executed(&end), "X9") && end.machine.at_mm[0] == 0);
        far_end_free(&end);
    }
}

TEST(a_klipper_that_has_shut_down_is_in_alarm_until_it_is_reset)
{
    far_end end = start_build(KLIPPER);
    end.klipper.fails_at = "G1 X2";
    CHECK(!sends(&end, "G1 X1 F600\nG1 X2\nG1 X3\n") && strstr(own.report.last, "gsend --reset"));
    CHECK(!sends(&end, "G28\n") && failed_at(0, "Alarm state: "));
    CHECK(connect_host(&own, &end, PC_DETECT, PC_TO_RESET) && pc_link_reset(&own.link));
    end_host(&own);
    CHECK(sends(&end, "G28\nG1 X4 F600\n"));
    far_end_free(&end);
}

TEST(long_silences_are_no_lost_link)
{
    far_end end = start_build(KLIPPER);
    end.machine.heating_c_per_s = 5;
    CHECK(sends(&end, "M109 S200\nG4 S700\nM104 S0\n") && end.now_s > 700);
    far_end_free(&end);
    end = start_build(MARLIN_MUTE);
    CHECK(sends(&end, "G4 S700\nG1 X1 F600\n"));
    far_end_free(&end);
    end = start_build(GRBL);
    end.machine.homing_s = 60;
    run_command(&end, "$22=1");
    run_command(&end, "$H");
    far_end_free(&end);
}

static bool resume_once_it_holds(pc_sender *sender)
{
    far_end *end = sender->context;
    if (sender->link->status.state == PC_STATE_HOLD && !end->machine.blocks.count &&
        end->machine.at_mm[0] == 3) {
        sender->has_operator = false;
        pc_link_take_key(sender->link, 'R');
    }
    return end->now_s < 60;
}

TEST(a_pause_waits_for_the_operators_key)
{
    for (build kind = 0; kind <= GRBL; kind++) {
        far_end end = start_build(kind);
        write_text(kind == KLIPPER ? "G1 X3 F600\nM400\nPAUSE\nG1 X6\n"
                                   : "G1 X3 F600\nM0\nG1 X6\n");
        CHECK(connect_host(&own, &end, PC_DETECT, PC_TO_USE) &&
              pc_job_prepare(&own.job, own.link.dialect, false));
        own.sender =
            (pc_sender){&own.link, &own.job, resume_once_it_holds, &end, .has_operator = true};
        CHECK(pc_send_job(&own.sender) && !own.sender.has_operator && !end.klipper.is_paused);
        CHECK_NEAR(end.machine.at_mm[0], 6, 1e-6);
        end_host(&own);
        far_end_free(&end);
    }
}

TEST(modes_that_were_left_over_do_not_change_a_job)
{
    for (build kind = 0; kind < BUILDS; kind++) {
        far_end end = start_build(kind);
        run_command(&end, "G1 X5 F600");
        run_command(&end, kind < GRBL ? "G91" : "G91 G20 G18");
        CHECK(sends(&end, "G1 X1 F600\nG2 X5 I2 J0\nG1 X1\n"));
        CHECK_NEAR(end.machine.at_mm[0], 1, 0.02);
        for (int i = 1; kind < GRBL && i <= 2; i++) {
            run_command(&end, "M83");
            CHECK(sends(&end, "G1 E1 F600\nG1 E2\n"));
            CHECK_NEAR(end.machine.at_mm[AXIS_E], 2 * i, 1e-6);
        }
        far_end_free(&end);
    }
}

TEST(a_move_beyond_marlins_soft_endstops_fails_the_job)
{
    far_end end = start_build(MARLIN);
    CHECK(!sends(&end, "G28\nG1 X9 F6000\nG1 Z250\nG1 Z5\n") && failed_at(3, "would cut it short"));
    CHECK(end.machine.at_mm[0] == 0);
    CHECK(!sends(&end, "G1 X9 F6000\nG1 Y-4\nG1 Y5\n") && failed_at(2, "soft endstop has cut"));
    CHECK(!sends(&end, "G91\nG1 Z150 F6000\nG1 Z150\n") && failed_at(3, "soft endstop has cut"));
    /* An offset moves the endstops, and only the end shows that. */
    CHECK(!sends(&end, "G1 X0 F6000\nG92 X100\nG1 X50\n") && failed_at(3, "controller at X100"));
    far_end_power_cycle(&end);
    CHECK(sends(&end, "G1 X-9 F6000\nG1 X-4\n"));
    far_end_free(&end);
}

/* The position that is expected must follow whatever a sound job does, or be left unchecked. */
TEST(no_sound_job_fails_the_check_of_its_position)
{
    static const char *const lines[] = {
        "G90",       "G91",        "G54",    "G55",       "G20",           "G21",
        "G0 X1",     "G0 Y0.5 Z1", "G92 X2", "G92 Y0 Z0", "G10 L20 P2 X1", "G10 L2 P1 Y1",
        "G53 G0 Z1", "G92.1",      "G4 P0",  "G55 G0 X2", "G1 X-1 F9000",  "G0 X0 Y0 Z0"};
    for (build kind = GRBL; kind <= OURS; kind++) {
        far_end end = start_build(kind);
        for (int trial = 0; trial < (kind == GRBL ? 150 : 30); trial++) {
            pc_buffer text = {0};
            for (int i = random_whole(1, 7); i > 0; i--)
                pc_put_format(&text, "%s\n", lines[random_whole(0, PC_COUNT(lines) - 1)]);
            pc_put(&text, trial % 3 ? "" : "M2\n");
            check_that(sends(&end, pc_buffer_text(&text)), text.at, __FILE__, __LINE__);
            PC_FREE(&text);
        }
        far_end_free(&end);
    }
}

TEST(grbls_position_is_right_from_the_start_in_any_form_of_report)
{
    for (int form = 0; form < 12; form++) {
        far_end end = start_build(GRBL);
        end.grbl.omits_offset = form >= 8;
        CHECK(!grbl_set(&end.grbl, GRBL_REPORT_MASK, form % 2) &&
              !grbl_set(&end.grbl, GRBL_REPORTS_INCHES, form / 2 % 2));
        CHECK(sends(&end, "G1 X30 Y20 F6000\nG92 Y5\n"));
        bool is_busy = form / 4 == 1;
        wire_put(&end.down, end.now_s, "G1 X90 F60\n", is_busy ? strlen("G1 X90 F60\n") : 0);
        let_pass(&end, 0.1);
        CHECK(connect_host(&own, &end, PC_DETECT, PC_TO_USE));
        const pc_status *status = &own.link.status;
        CHECK(status->state == (is_busy ? PC_STATE_RUN : PC_STATE_IDLE));
        CHECK_NEAR(status->machine_mm[PC_Y], 20, 0.01);
        CHECK_NEAR(status->offset_mm[PC_Y], 15, 0.01);
        CHECK_NEAR(status->feed_mm_min, 60 * is_busy, 2);
        end_host(&own);
        far_end_free(&end);
    }
}

TEST(grbl_takes_every_step_of_an_override)
{
    write_text("G1 X100 F600\n");
    far_end end = start_build(GRBL);
    CHECK(connect_host(&own, &end, PC_DETECT, PC_TO_USE));
    own.link.feed_pct = 43;
    own.link.flow_pct = 132;
    for (double until_s = end.now_s + 0.4; end.now_s < until_s;)
        pc_link_wait(&own.link, 0.1);
    CHECK(end.grbl.feed_pct == 43 && end.grbl.spindle_pct == 132);
    end_host(&own);
    far_end_free(&end);
}

static bool clears(far_end *end, pc_purpose purpose)
{
    bool is_idle = connect_host(&own, end, PC_DETECT, purpose) &&
                   (purpose == PC_TO_RESET ? pc_link_reset : pc_link_unlock)(&own.link) &&
                   pc_link_check_idle(&own.link);
    end_host(&own);
    return is_idle;
}

static far_end start_grbl_with_limits(const char *limits)
{
    far_end end = start_build(GRBL);
    memcpy(end.machine.home_mm, (const double[]){100, 100, 20}, sizeof end.machine.home_mm);
    run_command(&end, "$22=1");
    run_command(&end, limits);
    run_command(&end, "$H");
    return end;
}

TEST(grbls_alarms_are_cleared_but_for_its_homing_lock)
{
    far_end end = start_grbl_with_limits("$20=1");
    CHECK(!sends(&end, "G1 X-9 F600\nG1 X-8\nG1 X50\nG1 X-7\n") && failed_at(3, "alarm 2"));
    CHECK(!sends(&end, "G0 X-5\n") && failed_at(0, "Alarm state"));
    CHECK(clears(&end, PC_TO_RESET) && sends(&end, "G0 X-5\n"));

    wire_put(&end.down, end.now_s, "G0 X50\n", strlen("G0 X50\n"));
    let_pass(&end, 1);
    CHECK(!sends(&end, "G0 X-5\n") && failed_at(0, "silent after a limit"));
    CHECK(clears(&end, PC_TO_RESET));

    far_end_power_cycle(&end);
    CHECK(!clears(&end, PC_TO_RESET) && failed_at(0, "must be homed first"));
    CHECK(clears(&end, PC_TO_UNLOCK));
    far_end_free(&end);
}

TEST(a_hard_limit_names_the_line_that_ran_into_it)
{
    pc_buffer text = {0};
    pc_put(&text, "G90\n");
    for (int line = 2; line < 60; line++)
        pc_put_format(&text, "G1 X%d Y%d F3000\n", line == 20 ? 9 : -2 - line % 2, -line);
    far_end end = start_grbl_with_limits("$21=1");
    CHECK(!sends(&end, pc_buffer_text(&text)) && failed_at(20, "in this line: a limit switch"));
    far_end_free(&end);
    PC_FREE(&text);
}
