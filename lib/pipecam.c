/* The installed interface, over the linter. */
#include "pipecam.h"

#include <stdio.h>

#include "filter/lint/lint.h"

typedef struct {
    pipecam_listener listener;
    pc_linter linter;
} reading;

const char *pipecam_version(void)
{
    return PC_VERSION;
}

static void pass_finding(void *context, const pc_diagnostic *diagnostic)
{
    const pipecam_listener *listener = &((reading *)context)->listener;
    if (listener->on_finding && diagnostic->severity != PC_NOTE)
        listener->on_finding(listener->context,
                             &(pipecam_finding){diagnostic->place.line, diagnostic->place.column,
                                                diagnostic->severity == PC_ERROR, diagnostic->rule,
                                                diagnostic->message});
}

static void pass_move(void *context, const pc_action *action)
{
    const reading *own = context;
    if (action->kind != PC_ACT_MOVE || !own->listener.on_move)
        return;
    const pc_program *program = &own->linter.program;
    const pc_joint_space *space = pc_joints_of(program);
    uint32_t chords = pc_tool_chords(space, action->move,
                                     program->stream.profile.machine.dynamics.arc_tolerance_mm);
    for (uint32_t i = 0; i < chords; i++) {
        pc_move chord = pc_tool_chord(space, action->move, i, chords);
        pipecam_move move = {.line = action->line,
                             .feed_mm_min = chord.feed_mm_min,
                             .is_rapid = chord.kind == PC_MOVE_RAPID,
                             .tool_is_on = own->linter.state.tool_on_line != 0};
        memcpy(move.from, chord.from, sizeof move.from);
        memcpy(move.to, chord.to, sizeof move.to);
        own->listener.on_move(own->listener.context, &move);
    }
}

bool pipecam_read_program(const char *path, const char *profile, const pipecam_listener *listener,
                          pipecam_stats *stats)
{
    reading *own = pc_alloc(1, sizeof *own);
    own->listener = listener ? *listener : (pipecam_listener){0};
    pc_profile_spec spec = {0};
    snprintf(spec.name, sizeof spec.name, "%s", profile ? profile : "");
    pc_report report = {pass_finding, own};
    pc_linter *linter = &own->linter;
    bool ok = pc_lint_file(
        linter, path,
        &(pc_lint_options){.spec = &spec, .shown = &report, .sink = pass_move, .context = own});
    if (stats) {
        const pc_totals *totals = &linter->stats.totals;
        *stats = (pipecam_stats){.moves = totals->moves,
                                 .errors = linter->findings.errors,
                                 .warnings = linter->findings.warnings,
                                 .feed_length_mm = totals->feed_length_mm,
                                 .rapid_length_mm = totals->rapid_length_mm,
                                 .time_s = pc_stats_time_s(&linter->stats, totals)};
        pc_stats_bounds(&linter->stats, stats->min_mm, stats->max_mm);
    }
    pc_lint_close(linter);
    free(own);
    return ok;
}
