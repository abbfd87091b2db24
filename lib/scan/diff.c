#include "scan/diff.h"

#include "learn/shipped.h"
#include "scan/cloud.h"

#define SMALLEST_LIKELY_MM 2.0
#define LARGEST_PART_MM 1e6
#define LARGEST_SCAN_PER_PART 5.0
#define SMALLEST_SCAN_PER_PART 0.02
#define LEAST_SOUND_SHARE 0.2
#define AMPLE_SOUND_SHARE 0.5
#define WORTH_WARNING_SHARE 0.03
#define WORST_RMS_PER_NOISE 2.5
#define WORST_RMS_PER_SIZE 2e-3
enum { RIVAL_SAMPLES = 500 };

static const char *name_of(const char *path)
{
    return !path || strcmp(path, "-") == 0 ? "<stdin>" : path;
}

static bool read_part(pc_diff *diff, pc_report *report)
{
    pc_input input;
    pc_mesh mesh = {0};
    bool ok = pc_input_open(&input, diff->options->nominal, report) && pc_read_mesh(&mesh, &input);
    pc_place file = pc_in_file(input.name, 0);
    if (ok) {
        pc_transform scaling = pc_scaling(diff->options->scale);
        pc_transform_mesh(&mesh, 0, &scaling);
        double low[3], high[3];
        pc_mesh_bounds(&mesh, low, high);
        for (int axis = 0; ok && axis < 3; axis++)
            ok = fmax(-low[axis], high[axis]) <= LARGEST_PART_MM ||
                 pc_fail(report, file, "limit", "the part must lie within %.0f mm of its origin",
                         LARGEST_PART_MM);
    }
    size_t flipped = ok ? pc_orient_mesh(&mesh) : 0;
    if (flipped)
        pc_say(report, PC_NOTE, file, "mended", "%zu flipped facets were turned", flipped);
    ok = ok && (pc_make_surface(&diff->part, &mesh) ||
                pc_fail(report, file, "empty", "no triangle of the mesh has an area"));
    if (ok && diff->part.size < SMALLEST_LIKELY_MM)
        pc_warn(report, file, "units",
                "the part is %.3g mm across; if it is drawn in metres, use --scale 1000",
                diff->part.size);
    PC_FREE(&mesh);
    pc_input_close(&input);
    return ok;
}

static void scale_and_crop(pc_vectors *cloud, const pc_diff_options *options)
{
    size_t kept = 0;
    PC_EACH (point, cloud) {
        pc_vector at =
            pc_scaled3(*point, options->scan_scale > 0 ? options->scan_scale : options->scale);
        bool is_out = !isfinite(at.x + at.y + at.z);
        for (int axis = 0; axis < 3; axis++)
            is_out |= at.at[axis] < options->crop[axis] || at.at[axis] > options->crop[3 + axis];
        if (!is_out)
            cloud->at[kept++] = at;
    }
    cloud->count = kept;
}

static bool read_scan(pc_diff *diff, pc_report *report)
{
    const pc_diff_options *options = diff->options;
    pc_input input;
    pc_vectors cloud = {0};
    bool ok = pc_input_open(&input, options->scan, report) &&
              pc_read_cloud(&cloud, &input, (size_t)options->points);
    pc_place file = pc_in_file(input.name, 0);
    diff->points_read = cloud.count;
    scale_and_crop(&cloud, options);
    if (ok && cloud.count < PC_FEWEST_SCAN_POINTS)
        ok = pc_fail(report, file, "scan", "the scan has %zu points%s, and needs %d at the least",
                     cloud.count, isnan(options->crop[0]) ? "" : " within --crop",
                     PC_FEWEST_SCAN_POINTS);
    ok = ok && (pc_survey_cloud(&diff->survey, &cloud, (size_t)options->points, options->threads) ||
                pc_fail(report, file, "scan", "the points do not form a surface"));
    double ratio = diff->survey.size / diff->part.size;
    if (ok && !options->is_aligned &&
        (ratio > LARGEST_SCAN_PER_PART || ratio < SMALLEST_SCAN_PER_PART))
        ok =
            pc_fail(report, file, "units",
                    "the scan is %.4g mm across and the part %.4g mm; set their units with --scale "
                    "and --scan-scale, or --crop the scan",
                    diff->survey.size, diff->part.size);
    PC_FREE(&cloud);
    pc_input_close(&input);
    return ok;
}

/* Whether the wear would be another if the part lay as the rival has it. */
static bool rival_changes_wear(const pc_diff *diff)
{
    const pc_wear *wear = &diff->wear;
    size_t seen = 0, tried = 0, differ = 0;
    for (size_t i = 0; i < diff->survey.count; i++) {
        if (wear->marks[i].kind != PC_WORN || seen++ % (1 + wear->counts[PC_WORN] / RIVAL_SAMPLES))
            continue;
        pc_vector there = pc_moved(&diff->alignment.rival, pc_spot_place(&diff->survey, i));
        differ += fabs(pc_find_foot(&diff->part, there, 0).height - wear->marks[i].height) >
                  wear->tolerance;
        tried++;
    }
    return 10 * differ > tried;
}

static bool judge_fit(const pc_diff *diff, pc_report *report)
{
    const pc_wear *wear = &diff->wear;
    pc_place file = pc_in_file(name_of(diff->options->scan), 0);
    double used = (double)(wear->counts[PC_SOUND] + wear->counts[PC_WORN] + wear->counts[PC_PROUD]);
    double sound = (double)wear->counts[PC_SOUND] / fmax(used, 1),
           proud = (double)wear->counts[PC_PROUD] / fmax(used, 1);
    double worst_rms =
        fmax(fmax(WORST_RMS_PER_NOISE * diff->survey.noise, WORST_RMS_PER_SIZE * diff->part.size),
             diff->options->tolerance_mm);
    if (!diff->options->is_aligned &&
        (sound < (proud > WORTH_WARNING_SHARE ? AMPLE_SOUND_SHARE : LEAST_SOUND_SHARE) ||
         wear->rms > worst_rms))
        return pc_fail(
            report, file, "poor-fit",
            "the fit is poor: %.0f%% of the scan lies on the part, to %.3g mm RMS; check "
            "the part and its --scale, --crop what is not the part, or scan more sound surface",
            100 * sound, wear->rms);
    if (!diff->options->is_aligned && proud > WORTH_WARNING_SHARE)
        pc_warn(report, file, "proud",
                "%.0f%% of the scan lies outside the part; unless that is the table, a clamp or a "
                "deposit, the fit is wrong",
                100 * proud);
    if (!diff->options->is_aligned && sound < AMPLE_SOUND_SHARE)
        pc_warn(report, file, "poor-fit",
                "only %.0f%% of the scan is sound; check that this is the right part", 100 * sound);
    if (diff->alignment.is_loose)
        pc_warn(report, file, "loose",
                "in one direction only the scan's outline holds the pose, so it may be off by %.2g "
                "mm; scan the part's sides too",
                diff->survey.radius);
    if (diff->alignment.doubt == PC_SYMMETRIC)
        pc_say(report, PC_NOTE, file, "symmetric",
               "the part is symmetric, so its pose is one of several that give the same result");
    if (diff->alignment.doubt != PC_AMBIGUOUS)
        return true;
    bool matters = rival_changes_wear(diff);
    pc_say(
        report, matters ? PC_ERROR : PC_WARNING, file, "ambiguous",
        "the pose is ambiguous: another, %.3g mm away, fits as well and shows %s wear; scan more "
        "of the part's features, or give --aligned",
        diff->alignment.rival_off, matters ? "other" : "the same");
    return !matters;
}

static void find_pose_and_wear(pc_diff *diff, pc_net *net)
{
    const pc_diff_options *options = diff->options;
    pc_wear *wear = &diff->wear;
    *wear = (pc_wear){&diff->part, &diff->survey, pc_scaling(1), options->tolerance_mm,
                      .threads = options->threads};
    pc_shift(&wear->pose, diff->survey.origin);
    if (!options->is_aligned) {
        pc_align(&diff->alignment, &diff->part, &diff->survey, options->threads);
        wear->pose = diff->alignment.best.pose;
    }
    pc_lay_scan(wear);
    pc_find_wear(wear, net);
    if (!options->is_aligned) {
        pc_refit_to_sound(wear);
        pc_find_wear(wear, net);
    }
    diff->part_to_scan = pc_inverse(&wear->pose);
    pc_shift(&diff->part_to_scan, diff->survey.origin);
}

bool pc_diff_scan(pc_diff *diff, const pc_diff_options *options, pc_report *report)
{
    *diff = (pc_diff){.options = options};
    pc_net net;
    diff->is_measured =
        pc_choose_net(&net, &PC_WEAR_NET, options->network, pc_wear_weights, report) &&
        read_part(diff, report) && read_scan(diff, report);
    if (diff->is_measured)
        find_pose_and_wear(diff, &net);
    pc_free_net(&net);
    diff->is_trusted = diff->is_measured && judge_fit(diff, report);
    if (!diff->is_trusted)
        return false;
    pc_orient_wear(&diff->wear);
    pc_find_missing(&diff->missing, &diff->wear, options->allowance_mm);
    if (diff->missing.runs_out_of_sight)
        pc_warn(report, pc_in_file(name_of(options->scan), 0), "unseen",
                "the wear goes on where the scan does not see, and that is left out; scan it from "
                "another side too");
    return true;
}

void pc_free_diff(pc_diff *diff)
{
    pc_free_surface(&diff->part);
    pc_free_survey(&diff->survey);
    pc_free_missing(&diff->missing);
    free(diff->wear.marks);
}
