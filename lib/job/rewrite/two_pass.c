#include "job/rewrite/two_pass.h"

#include <unistd.h>

static void pass_on_errors(void *context, const pc_diagnostic *diagnostic)
{
    pc_report *report = context;
    if (diagnostic->severity == PC_ERROR)
        report->deliver(report->context, diagnostic);
}

bool pc_spool_job(pc_spooled_job *job, const char *path, pc_report *report)
{
    *job = (pc_spooled_job){.report = report, .quiet = {pass_on_errors, report}};
    pc_input input;
    bool ok = pc_input_open(&input, path, report) && pc_spool_input(&job->spool, &input);
    job->name = input.name;
    pc_input_close(&input);
    return ok;
}

void pc_close_spooled_job(pc_spooled_job *job)
{
    if (job->spool.report)
        pc_output_close(&job->spool, false);
}

void pc_reread_job(pc_spooled_job *job, pc_input *input, bool warns)
{
    lseek(job->spool.fd, 0, SEEK_SET);
    pc_input_attach(input, job->spool.fd, job->name, warns ? job->report : &job->quiet);
}

bool pc_rewrite_spooled(pc_spooled_job *job, pc_rewriter *rewriter, const pc_profile_spec *spec,
                        pc_output *output, bool warns)
{
    pc_output nowhere = {0};
    pc_input input;
    pc_reread_job(job, &input, warns);
    bool ok = (output || pc_output_open(&nowhere, "/dev/null", job->report)) &&
              pc_rewrite_input(rewriter, &input, spec, output ? output : &nowhere);
    if (!output)
        pc_output_close(&nowhere, false);
    pc_input_close(&input);
    return ok;
}
