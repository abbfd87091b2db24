/* A camera's frames, and the telemetry of a print with its outside readings. */
#include "machine/monitor/loop.h"
#include "machine/monitor/quality/bead_image.h"
#include "tests/fuzz/fuzz.h"

static void measure_frames(pc_span bytes, const pc_camera *camera)
{
    pc_frame_image frame = {0};
    for (pc_frame_status status; (status = pc_take_frame(&frame, &bytes)) != PC_FRAME_PARTIAL;)
        if (status == PC_FRAME_WHOLE && pc_measure_bead(&frame, camera).width_mm < 0)
            abort();
    PC_FREE(&frame.grey);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    pc_profile profile;
    pc_default_profile(&profile);
    profile.process.kind = PC_FDM;
    profile.process.camera.pixel_mm = 0.1;
    if (size && data[0] != '{') {
        measure_frames((pc_span){(const char *)data, (const char *)data + size},
                       &profile.process.camera);
        return 0;
    }
    fuzzed run;
    pc_output output;
    start_fuzzed(&run, data, size);
    if (!pc_output_open_live(&output, "/dev/null", &run.report))
        abort();
    bool ok = pc_run_quality_loop(
        &(pc_loop_job){&profile, "none", NULL, &run.input, &output, &(pc_quality_job){0}});
    pc_output_close(&output, true);
    return end_fuzzed(&run, ok);
}
