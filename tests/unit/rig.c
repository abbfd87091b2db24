#include "tests/unit/rig.h"

#define LONGEST_RUN_S 36000

static void listen(rig *bench)
{
    while (bench->board->sent.count) {
        pc_put_bytes(&bench->heard, bench->board->sent.at, bench->board->sent.count);
        bench->board->sent.count = 0;
        fw_host_receive(bench->board, NULL, 0);
    }
}

static void advance(rig *bench)
{
    fw_host_advance(bench->board);
    listen(bench);
    if (fw_host_now_s(bench->board) > LONGEST_RUN_S)
        fail_test("the machine never comes to rest", __FILE__, __LINE__);
}

rig start_rig(pc_tool_kind tool)
{
    pc_profile profile;
    pc_default_profile(&profile);
    profile.machine.tool = (int)tool;
    rig bench = {.board = fw_host_open(&profile)};
    listen(&bench);
    return bench;
}

rig start_machine(const char *name, const char *settings)
{
    test_report report;
    start_report(&report);
    pc_profile profile;
    pc_profile_spec asked = {0}, used = {0};
    for (pc_span rest = pc_span_of(settings); rest.at < rest.end;)
        CHECK(pc_add_setting(&asked, pc_take_word(&rest), (pc_place){0}, &report.report));
    CHECK(pc_resolve_profile(&profile, &used, &asked, NULL, name, (pc_place){0}, &report.report));
    PC_FREE(&asked.settings);
    PC_FREE(&used.settings);
    rig bench = {.board = fw_host_open(&profile)};
    pc_sim_seed(&bench.board->machine, (uint64_t)random_whole(0, INT32_MAX - 1));
    listen(&bench);
    return bench;
}

void end_rig(rig *bench)
{
    fw_host_close(bench->board);
    PC_FREE(&bench->heard);
}

void tell(rig *bench, const char *format, ...)
{
    char text[FW_RECEIVE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    while (fw_receiver_room(&bench->board->controller.receiver) < strlen(text))
        advance(bench);
    fw_host_receive(bench->board, text, strlen(text));
    listen(bench);
}

void run_for(rig *bench, double seconds)
{
    for (double until_s = fw_host_now_s(bench->board) + seconds;
         fw_host_now_s(bench->board) < until_s;)
        advance(bench);
}

void run_to_rest(rig *bench)
{
    const fw_controller *controller = &bench->board->controller;
    do
        advance(bench);
    while (!fw_is_at_rest(controller) || controller->pending.task ||
           controller->job.state == FW_JOB_RUNNING ||
           (controller->alarm && !controller->alarm_reported));
    advance(bench);
}

bool heard(rig *bench, const char *text)
{
    bool found = strstr(pc_buffer_text(&bench->heard), text);
    bench->heard.count = 0;
    return found;
}

void tell_checked(rig *bench, unsigned number, const char *text)
{
    char line[FW_LINE_BYTES], check[FW_CHECK_BYTES];
    int length = snprintf(line, sizeof line, "N%u %s", number, text);
    fw_format_check(check, pc_crc32(0, line, (size_t)length));
    tell(bench, "%s%.*s\n", line, FW_CHECK_BYTES, check);
}

void reset_rig(rig *bench)
{
    tell(bench, "%c%c", FW_RESET, FW_RESET);
    run_for(bench, 0.002);
}
