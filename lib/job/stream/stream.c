#include "job/stream/stream.h"

#include <math.h>
#include <stdio.h>

#include "job/profile/joints.h"
#include "job/profile/load.h"
#include "job/stream/late.h"
#include "job/stream/marks.h"

enum { DIGEST_DIGITS = 8, MAX_OBSTACLE_BYTES = 1 << 24 };

void pc_stream_start(pc_stream *stream, const pc_profile_spec *asked, const char *fallback)
{
    *stream = (pc_stream){
        .input = stream->input, .asked = asked, .fallback = fallback, .profile_is_stale = true};
    pc_default_profile(&stream->profile);
}

void pc_stream_close(pc_stream *stream)
{
    pc_input_close(&stream->input);
    PC_FREE(&stream->spec.settings);
    PC_FREE(&stream->streamed.settings);
    PC_FREE(&stream->spec.obstacles);
    PC_FREE(&stream->streamed.obstacles);
}

static pc_place here(const pc_stream *stream)
{
    return pc_in_file(stream->input.name, stream->input.line_number);
}

static bool refuse_cut_short(pc_stream *stream)
{
    stream->failed = true;
    if (pc_input_is_piped(&stream->input))
        return pc_fail(stream->input.report, here(stream), "cut-short",
                       "the job is cut short: the stage before sent no end mark");
    return pc_fail(stream->input.report, here(stream), "cut-short",
                   "the job that begins on line %ld is cut short: it has no end mark, so the stage "
                   "or the copy that made it failed",
                   stream->begin_line);
}

static void forget_profile(pc_stream *stream)
{
    stream->streamed.name[0] = '\0';
    stream->streamed.digest = 0;
    stream->streamed.m3_lights = PC_TOOL_OFF;
    stream->streamed.is_posted = stream->streamed.has_supports = false;
    stream->streamed.settings.count = stream->streamed.obstacles.count = 0;
    stream->profile_is_stale = true;
}

static bool read_begin(pc_stream *stream, pc_span version)
{
    if (stream->begin_line)
        return refuse_cut_short(stream);
    double number = 0;
    if (!pc_parse_real(version, &number) || number != PC_STREAM_VERSION)
        return pc_fail(stream->input.report, here(stream), "stream",
                       "this release reads streams of version %d, not '%.*s'; upgrade pipecam",
                       PC_STREAM_VERSION, PC_QUOTE(version));
    stream->begin_line = stream->input.line_number;
    stream->profile_is_stale |= !pc_is_cartesian(&stream->streamed.space);
    stream->streamed.space = (pc_space){0};
    stream->jobs++;
    return true;
}

static bool read_profile(pc_stream *stream, pc_span name)
{
    forget_profile(stream);
    stream->profile_line = stream->input.line_number;
    size_t length = pc_span_length(name);
    if (length > DIGEST_DIGITS + 1 && name.end[-DIGEST_DIGITS - 1] == '#') {
        char digits[DIGEST_DIGITS + 1] = {0};
        stream->streamed.digest =
            (uint32_t)strtoul(memcpy(digits, name.end - DIGEST_DIGITS, DIGEST_DIGITS), NULL, 16);
        length = pc_span_length(pc_trim((pc_span){name.at, name.end - DIGEST_DIGITS - 1}));
    }
    if (length == 0 || length >= PC_NAME_BYTES)
        return pc_fail(stream->input.report, here(stream), "stream",
                       "this mark needs a profile's name of under %d bytes", PC_NAME_BYTES);
    snprintf(stream->streamed.name, PC_NAME_BYTES, "%.*s", (int)length, name.at);
    return true;
}

/* They are passed on as text, and only a linter parses them. */
static bool read_obstacles(pc_stream *stream, pc_span mark)
{
    pc_buffer *text = &stream->streamed.obstacles;
    pc_put_span(text, pc_trim(mark));
    pc_put(text, "\n");
    stream->profile_is_stale = true;
    return text->count <= MAX_OBSTACLE_BYTES ||
           pc_fail(stream->input.report, here(stream), "limit",
                   "a job's obstacles are limited to %d bytes", MAX_OBSTACLE_BYTES);
}

static bool read_torch(pc_stream *stream, pc_span source)
{
    bool is_mig = pc_span_is(source, "mig");
    stream->streamed.m3_lights = is_mig ? PC_TOOL_M4 : PC_TOOL_M7;
    stream->profile_is_stale = true;
    return is_mig || pc_span_is(source, "laser") ||
           pc_fail(stream->input.report, here(stream), "stream",
                   "this mark is damaged; pipecam(7) gives its form");
}

static bool read_supports(pc_stream *stream, pc_span version)
{
    double number = 0;
    stream->profile_is_stale = stream->streamed.has_supports = true;
    return (pc_parse_real(version, &number) && number == PC_SUPPORTS_VERSION) ||
           pc_fail(stream->input.report, here(stream), "stream",
                   "this release reads supports of version %d, not '%.*s'; upgrade pipecam",
                   PC_SUPPORTS_VERSION, PC_QUOTE(version));
}

static bool read_closing_code(pc_stream *stream, pc_span line)
{
    bool is_m2 = pc_take_prefix(&line, "M2");
    if (!(is_m2 || pc_take_prefix(&line, "M30")) || !pc_take_prefix(&line, PC_CLOSING_MARK))
        return false;
    stream->closing_code = is_m2 ? "M2" : "M30";
    return true;
}

static bool read_mark(pc_stream *stream, pc_span rest)
{
    pc_span whole = rest, word = pc_take_word(&rest);
    rest = pc_trim(rest);
    if (pc_span_is(word, "begin"))
        return read_begin(stream, rest);
    if (pc_span_is(word, "profile"))
        return read_profile(stream, rest);
    if (pc_is_space_mark(word)) {
        stream->profile_is_stale = true;
        return pc_parse_space(&stream->streamed.space, word, rest) ||
               pc_fail(stream->input.report, here(stream), "stream",
                       "this mark is damaged; pipecam(7) gives its form");
    }
    if (pc_span_is(word, "obstacles") || pc_span_is(word, "heights"))
        return read_obstacles(stream, whole);
    if (pc_span_is(word, "torch"))
        return read_torch(stream, rest);
    if (pc_span_is(word, "supports"))
        return read_supports(stream, rest);
    if (pc_span_is(word, "posted")) {
        stream->profile_is_stale = stream->streamed.is_posted = true;
        return true;
    }
    if (pc_span_is(word, "set")) {
        stream->profile_is_stale = true;
        return pc_add_setting(&stream->streamed, rest, here(stream), stream->input.report);
    }
    /* A mark may change what the moves mean, so one that is not understood cannot be skipped. */
    if (!pc_span_is(word, "end"))
        return pc_fail(stream->input.report, here(stream), "stream",
                       "this release does not know the mark '%.*s'; upgrade pipecam",
                       PC_QUOTE(word));
    if (!stream->begin_line)
        return pc_fail(stream->input.report, here(stream), "cut-short",
                       "this end mark has no begin mark, so the start of the job is missing");
    stream->begin_line = 0;
    return true;
}

/* A copy has one pair of marks however many jobs it joins, so no prefix of it looks complete. */
static void copy_last_line(pc_stream *stream)
{
    pc_buffer *out = &stream->copy->text;
    const pc_line *line = &stream->last;
    /* Controllers want a leading % to stay the first line. */
    bool percent_first = line->number == 1 && *line->text.at == '%' && line->ending_bytes;
    if (!stream->copy_begun && !percent_first) {
        pc_put_begin_mark(out);
        stream->copy_begun = true;
    }
    if (stream->copy_begun && stream->profiles_copied != stream->profiles_read) {
        pc_put_profile_marks(out, &stream->spec);
        stream->profiles_copied = stream->profiles_read;
    }
    pc_put_bytes(out, line->text.at, pc_span_length(line->text) + line->ending_bytes);
    if (!line->ending_bytes)
        pc_put(out, "\n");
    stream->failed = !pc_output_drain(stream->copy);
}

void pc_stream_end_copy(pc_stream *stream)
{
    if (!stream->copy || !stream->copy_begun)
        return;
    pc_put_closing_code(&stream->copy->text, stream->closing_code);
    pc_put_end_mark(&stream->copy->text);
}

static bool accept_line(pc_stream *stream, const pc_line *line)
{
    if (line->number <= 1 && memchr(line->text.at, '\0', pc_span_length(line->text)))
        return pc_fail(stream->input.report, here(stream), "encoding",
                       "this is a binary file, not G-code; a mesh goes through stl-slice first");
    if (!stream->profile_is_stale)
        return !stream->may_be_late || pc_check_late_profile(stream, line->text);
    pc_space before = stream->spec.space, *space = &stream->spec.space;
    stream->profile_is_stale = false;
    if (!pc_resolve_profile(&stream->profile, &stream->spec, stream->asked, &stream->streamed,
                            stream->fallback, pc_in_file(stream->input.name, stream->profile_line),
                            stream->input.report))
        return false;
    stream->sliced_mm = NAN;
    stream->may_be_late = stream->streamed.name[0] &&
                          (stream->asked->settings.count || *pc_asked_profile(stream->asked));
    if (stream->guessed_joints.kinematics && !stream->jobs && !space->joints.kinematics)
        *space = (pc_space){.joints = stream->guessed_joints};
    const pc_machine *machine = &stream->profile.machine;
    if ((stream->named_letters & PC_BIT('A')) && machine->kinematics == PC_KINEMATICS_rotary &&
        pc_is_cartesian(space))
        space->joints = pc_wrapped_space(machine);
    if (!stream->jobs && pc_is_cartesian(space))
        space->joints = pc_space_by_letters(machine, stream->named_letters);
    return !stream->profiles_read++ || pc_spaces_match(&before, space) || !stream->has_words ||
           pc_fail(stream->input.report, here(stream), "space",
                   "this job's coordinates are of another kind than those before it, so the two "
                   "cannot be joined");
}

bool pc_stream_line(pc_stream *stream, pc_line *line)
{
    if (stream->copy && stream->last.number && !stream->failed)
        copy_last_line(stream);
    stream->last.number = 0;
    while (!stream->failed && pc_input_line(&stream->input, line)) {
        pc_span rest = {line->text.at, line->text.end};
        while (rest.at < rest.end && pc_is_blank(*rest.at))
            rest.at++;
        bool is_mark = rest.at < rest.end && *rest.at == ';' && pc_take_prefix(&rest, PC_MARK);
        /* Half a line can be a valid move to the wrong place. */
        if (stream->begin_line && !line->ending_bytes &&
            !(is_mark && pc_span_is(pc_trim(rest), "end")))
            return refuse_cut_short(stream);
        if (!is_mark && stream->begin_line && pc_upper(*rest.at) == 'M' &&
            read_closing_code(stream, rest))
            continue;
        stream->failed = is_mark ? !read_mark(stream, rest) : !accept_line(stream, line);
        if (!is_mark && !stream->failed) {
            if (stream->copy)
                stream->last = *line;
            return true;
        }
    }
    stream->failed |= stream->input.failed;
    return !stream->failed && stream->begin_line && refuse_cut_short(stream);
}
