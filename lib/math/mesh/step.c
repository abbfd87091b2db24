/* STEP drawings, which gmsh turns into an STL in a folder of its own. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/child.h"
#include "base/text/output.h"
#include "math/mesh/formats.h"

enum { TIMEOUT_S = 300, COMMAND_NOT_FOUND = 127, CHUNK_BYTES = 1 << 16 };

/* Facets stay within 0.01 mm of the surface, which is below any scanner's scatter. */
static const char SCRIPT[] = "Geometry.OCCTargetUnit = \"MM\";\n"
                             "Mesh.StlLinearDeflection = 0.01;\n"
                             "Mesh.StlAngularDeflection = 0.1;\n"
                             "Mesh.Binary = 1;\n"
                             "Merge \"part.step\";\n"
                             "Save \"part.stl\";\n";
enum { DRAWING, GMSH_SCRIPT, RESULT, FILES };
static const char *const FILE_NAMES[FILES] = {"part.step", "mesh.geo", "part.stl"};

static bool copy_to(const char *path, pc_input *input)
{
    pc_output output;
    bool ok = pc_output_open(&output, path, input->report);
    for (pc_span bytes; ok && (bytes = pc_input_peek(input, CHUNK_BYTES), bytes.at < bytes.end);) {
        pc_put_span(&output.text, bytes);
        pc_input_skip(input, pc_span_length(bytes));
        ok = pc_output_drain(&output);
    }
    return pc_output_close(&output, ok) && ok && !input->failed;
}

static bool run_gmsh(const char *folder, pc_input *input)
{
    pc_place file = pc_in_file(input->name, 0);
    pc_buffer variable = {0};
    pc_put_format(&variable, "PIPECAM_FOLDER=%s", folder);
    pc_child child = {0};
    int nothing = open("/dev/null", O_RDWR | O_CLOEXEC);
    bool ok = pc_start_child(&child, "cd \"$PIPECAM_FOLDER\" && gmsh mesh.geo -parse_and_exit 2>&1",
                             nothing, nothing, (char *[]){pc_buffer_text(&variable), NULL},
                             input->report);
    pc_end_child(&child, TIMEOUT_S);
    close(nothing);
    PC_FREE(&variable);
    if (ok && WIFEXITED(child.status) && WEXITSTATUS(child.status) == COMMAND_NOT_FOUND)
        return pc_fail(input->report, file, "step",
                       "this is a STEP file, and reading one needs gmsh; install it (on Debian: "
                       "apt install gmsh), or export the part as an STL");
    return ok && (child.status == 0 ||
                  pc_fail(input->report, file, "step",
                          "gmsh could not read this STEP file, or took over %d s; export it "
                          "again, or as an STL",
                          TIMEOUT_S));
}

static bool read_result(pc_mesh *mesh, const char *path, const pc_input *drawing)
{
    pc_input input;
    bool ok = pc_input_open(&input, path, drawing->report);
    input.name = drawing->name;
    ok = ok && (pc_input_size(&input) == 0 || pc_read_binary_stl(mesh, &input));
    pc_input_close(&input);
    return ok;
}

bool pc_read_step(pc_mesh *mesh, pc_input *input)
{
    const char *temporary = getenv("TMPDIR");
    pc_buffer folder = {0}, paths[FILES] = {0};
    pc_put_format(&folder, "%s/pipecam-XXXXXX", temporary && *temporary ? temporary : "/tmp");
    bool ok = mkdtemp(pc_buffer_text(&folder)) ||
              pc_fail(input->report, pc_in_file(input->name, 0), "step",
                      "cannot make the folder %s: %s; set TMPDIR", folder.at, strerror(errno));
    for (int i = 0; i < FILES; i++)
        pc_put_format(&paths[i], "%s/%s", folder.at, FILE_NAMES[i]);
    pc_input script;
    pc_input_from_bytes(&script, pc_span_of(SCRIPT), input->name, input->report);
    ok = ok && copy_to(pc_buffer_text(&paths[DRAWING]), input) &&
         copy_to(pc_buffer_text(&paths[GMSH_SCRIPT]), &script) && run_gmsh(folder.at, input) &&
         read_result(mesh, pc_buffer_text(&paths[RESULT]), input);
    pc_input_close(&script);
    for (int i = 0; i < FILES; i++) {
        unlink(pc_buffer_text(&paths[i]));
        PC_FREE(&paths[i]);
    }
    rmdir(folder.at);
    PC_FREE(&folder);
    return ok;
}
