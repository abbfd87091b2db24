/* The stored job, and the commands that start with "$F".

       mark | version | bytes | CRC-32 of the text | text: lines that end in LF

   The mark is written last, so a job is there whole or not at all. */
#include "base/text/number.h"
#include "firmware/core/internal.h"

#define MARK 0x424F4A50U
#define BLANK 0xFFFFFFFFU
enum { VERSION = 1, MARK_AT = 0, VERSION_AT, BYTES_AT, CRC_AT, TEXT_AT };
enum { WORD_BYTES = 4, CRC_CHUNK_BYTES = 2048, READ_BYTES = 1024 };

static fw_area area_of(const fw_controller *controller)
{
    return fw_board_area(controller->board, FW_JOB_AREA);
}

static const char *text_of(const fw_controller *controller)
{
    return (const char *)(area_of(controller).at + TEXT_AT);
}

static size_t capacity_of(const fw_controller *controller)
{
    return (area_of(controller).words - TEXT_AT) * WORD_BYTES;
}

/* 0 if there is no job. */
static size_t stored_bytes(const fw_controller *controller)
{
    const uint32_t *head = area_of(controller).at;
    return head[MARK_AT] == MARK && head[VERSION_AT] == VERSION &&
                   head[BYTES_AT] <= capacity_of(controller)
               ? head[BYTES_AT]
               : 0;
}

static size_t line_end(const char *text, size_t at, size_t bytes)
{
    const char *end = memchr(text + at, '\n', PC_MIN(bytes - at, FW_LINE_BYTES));
    return end ? (size_t)(end - text) : PC_MIN(bytes, at + FW_LINE_BYTES);
}

bool fw_next_stored_line(fw_controller *controller, const char **text, const char **end)
{
    fw_stored_job *job = &controller->job;
    if (job->at >= job->bytes)
        return false;
    const char *all = text_of(controller);
    *text = all + job->at;
    *end = all + line_end(all, job->at, job->bytes);
    job->at = (size_t)(*end - all) + 1;
    job->line++;
    return true;
}

static int begin_upload(fw_controller *controller, size_t bytes)
{
    if (!bytes || bytes > capacity_of(controller))
        return bytes ? FW_ERROR_JOB_TOO_LARGE : FW_ERROR_OUT_OF_RANGE;
    fw_board_erase(controller->board, FW_JOB_AREA, TEXT_AT + (bytes + WORD_BYTES - 1) / WORD_BYTES);
    controller->job.state = FW_JOB_UPLOADING;
    controller->job.at = 0;
    controller->job.bytes = bytes;
    return FW_OK;
}

static int add_line(fw_controller *controller, const char *text, const char *end)
{
    fw_stored_job *job = &controller->job;
    if (job->state != FW_JOB_UPLOADING)
        return FW_ERROR_NO_JOB;
    if ((size_t)(end - text) >= job->bytes - job->at)
        return FW_ERROR_JOB_TOO_LARGE;
    for (const char *at = text; at <= end; at++) {
        job->word = job->at % WORD_BYTES ? job->word : BLANK;
        memcpy((char *)&job->word + job->at % WORD_BYTES, at < end ? at : "\n", 1);
        if (++job->at % WORD_BYTES == 0 || job->at == job->bytes)
            fw_board_program(controller->board,
                             area_of(controller).at + TEXT_AT + (job->at - 1) / WORD_BYTES,
                             job->word);
    }
    return FW_OK;
}

/* One chunk for each call. True at the end, when `crc` is that of the text in flash. */
static bool crc_next_chunk(fw_controller *controller)
{
    fw_stored_job *job = &controller->job;
    size_t count = PC_MIN(job->bytes - job->at, CRC_CHUNK_BYTES);
    job->crc = pc_crc32(job->at ? job->crc : 0, text_of(controller) + job->at, count);
    job->at += count;
    return job->at == job->bytes;
}

static fw_progress commit_upload(fw_controller *controller)
{
    fw_stored_job *job = &controller->job;
    if (!crc_next_chunk(controller))
        return FW_IN_PROGRESS;
    const uint32_t head[] = {MARK, VERSION, (uint32_t)job->bytes, job->word};
    for (size_t i = TEXT_AT; job->crc == job->word && i--;)
        fw_board_program(controller->board, area_of(controller).at + i, head[i]);
    if (memcmp(area_of(controller).at, head, sizeof head) != 0)
        controller->pending.error = FW_ERROR_JOB_DAMAGED;
    return FW_DONE;
}

static int end_upload(fw_controller *controller, uint32_t crc)
{
    fw_stored_job *job = &controller->job;
    if (job->state != FW_JOB_UPLOADING)
        return FW_ERROR_NO_JOB;
    job->state = FW_NO_JOB;
    if (job->at != job->bytes)
        return FW_ERROR_JOB_DAMAGED;
    job->at = 0;
    job->word = crc;
    controller->pending.task = commit_upload;
    return FW_OK;
}

static fw_progress end_check(fw_controller *controller, int error)
{
    fw_stored_job *job = &controller->job;
    controller->interp = job->before_check;
    controller->mode = FW_RUNNING;
    controller->pending.error = error;
    job->state = error ? FW_NO_JOB : FW_JOB_RUNNING;
    job->at = job->line = 0;
    return FW_DONE;
}

/* The whole job is CRC-checked, then interpreted, before any of it runs. */
static fw_progress check(fw_controller *controller)
{
    fw_stored_job *job = &controller->job;
    if (!controller->pending.phase) {
        controller->pending.phase = crc_next_chunk(controller);
        job->at = controller->pending.phase ? 0 : job->at;
        return FW_IN_PROGRESS;
    }
    if (job->crc != area_of(controller).at[CRC_AT])
        return end_check(controller, FW_ERROR_JOB_DAMAGED);
    const char *text = NULL, *end = NULL;
    if (!fw_next_stored_line(controller, &text, &end))
        return end_check(controller, FW_OK);
    int error = fw_take_gcode(controller, text, end);
    if (!error)
        return FW_IN_PROGRESS;
    fw_print_number(controller, "[MSG:Line ", job->line, 0);
    fw_print(controller, " of the stored job is refused]\r\n");
    return end_check(controller, error);
}

static int begin_run(fw_controller *controller)
{
    if (controller->alarm)
        return FW_ERROR_LOCKED;
    if (!stored_bytes(controller))
        return FW_ERROR_NO_JOB;
    controller->job = (fw_stored_job){FW_JOB_CHECKING, .bytes = stored_bytes(controller),
                                      .before_check = controller->interp};
    controller->mode = FW_CHECKING;
    controller->pending.task = check;
    return FW_OK;
}

static int print_text(fw_controller *controller, size_t at)
{
    size_t bytes = stored_bytes(controller);
    const char *text = text_of(controller);
    for (size_t printed = 0; at < bytes && printed < READ_BYTES;) {
        size_t length = line_end(text, at, bytes) - at;
        fw_print(controller, "[F:");
        fw_print_bytes(controller, text + at, length);
        fw_print(controller, "]\r\n");
        at += length + 1;
        printed += length + sizeof "[F:]\r\n" + FW_CHECK_BYTES;
    }
    return bytes ? FW_OK : FW_ERROR_NO_JOB;
}

int fw_take_job_command(fw_controller *controller, const char *text, const char *end)
{
    if (text == end) {
        size_t bytes = stored_bytes(controller);
        fw_print_number(controller, "[JOB:", (double)bytes, 0);
        fw_print_number(controller, ",", bytes ? area_of(controller).at[CRC_AT] : 0, 0);
        fw_print_number(controller, ",", (double)capacity_of(controller), 0);
        fw_print(controller, "]\r\n");
        return FW_OK;
    }
    if (!fw_is_idle(controller) || controller->hold || controller->mode == FW_CHECKING)
        return FW_ERROR_NOT_IDLE;
    char letter = pc_upper(*text++);
    if (letter == '+')
        return add_line(controller, text, end);
    if (letter == 'G' && text == end)
        return begin_run(controller);
    double value = 0;
    if (text == end || *text != '=' || !(letter == 'N' || letter == 'E' || letter == 'R'))
        return FW_ERROR_BAD_COMMAND;
    if (pc_scan_decimal(text + 1, end, &value) != end || value < 0 || value > UINT32_MAX)
        return FW_ERROR_BAD_NUMBER;
    return letter == 'N'   ? begin_upload(controller, (size_t)value)
           : letter == 'E' ? end_upload(controller, (uint32_t)value)
                           : print_text(controller, (size_t)value);
}
