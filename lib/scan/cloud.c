#include "scan/cloud.h"

#include "mesh/formats.h"
#include "mesh/surface.h"
#include "text/table.h"

/* CloudCompare's header starts with two slashes. */
static const char *const COLUMN_NAMES[] = {"x|//x|x_pos", "y|y_pos", "z|z_pos|height"};

static bool read_rows(pc_vectors *cloud, pc_input *input)
{
    pc_table table;
    bool ok = pc_read_table(&table, input), is_named = pc_find_column(&table, COLUMN_NAMES[0]) >= 0;
    size_t columns[3] = {0};
    for (size_t axis = 0; ok && axis < 3; axis++) {
        int column = is_named ? pc_find_column(&table, COLUMN_NAMES[axis]) : (int)axis;
        columns[axis] = (size_t)column;
        if (column < 0 || columns[axis] >= table.columns)
            ok = pc_fail(input->report, pc_in_file(input->name, table.lines.at[0]), "table",
                         "a scan needs the columns x, y and z, and this has no %c", "xyz"[axis]);
    }
    for (size_t row = 0; ok && row < table.rows; row++)
        ok = pc_add_point(cloud,
                          pc_xyz(pc_cell(&table, row, columns[0]), pc_cell(&table, row, columns[1]),
                                 pc_cell(&table, row, columns[2])),
                          input);
    pc_free_table(&table);
    return ok;
}

static bool read_mesh_or_points(pc_vectors *cloud, pc_input *input, size_t mesh_points)
{
    pc_mesh mesh = {0};
    pc_surface surface = {0};
    bool ok = pc_read_mesh_or_points(&mesh, cloud, input);
    if (ok && mesh.count && pc_make_surface(&surface, &mesh)) {
        uint64_t random = 0;
        cloud->count = 0;
        for (size_t i = 0; i < mesh_points; i++)
            PC_PUSH(
                cloud,
                pc_sample_surface(&surface, ((double)i + 0.5) / (double)mesh_points, &random).at);
    }
    pc_free_surface(&surface);
    PC_FREE(&mesh);
    return ok;
}

bool pc_read_cloud(pc_vectors *cloud, pc_input *input, size_t mesh_points)
{
    bool ok = pc_looks_like_pcd(input)    ? pc_read_pcd(cloud, input)
              : pc_looks_like_mesh(input) ? read_mesh_or_points(cloud, input, mesh_points)
                                          : read_rows(cloud, input);
    return ok && !input->failed &&
           (cloud->count ||
            pc_fail(input->report, pc_in_file(input->name, 0), "empty", "the scan has no points"));
}
