/* place MESH SCALE OUT [SINK_MM]: saves a mesh as a binary STL that is scaled, centred and on Z 0,
   so that every slicer gets the same file. What is sunk below that is pressed flat. Prints its
   volume. */
#include <stdio.h>

#include "math/mesh/mesh.h"

static void complain(void *context, const pc_diagnostic *diagnostic)
{
    (void)context;
    fprintf(stderr, "%s\n", diagnostic->message);
}

int main(int argc, char **argv)
{
    pc_input input;
    pc_mesh mesh = {0};
    pc_report report = {complain, NULL};
    if (argc < 4 || !pc_input_open(&input, argv[1], &report) || !pc_read_mesh(&mesh, &input))
        return 1;
    double scale = strtod(argv[2], NULL), low[3], high[3];
    pc_mesh_bounds(&mesh, low, high);
    pc_transform placing = pc_scaling(scale);
    for (int i = 0; i < 3; i++)
        placing.m[i][3] = -scale * (i < 2 ? (low[i] + high[i]) / 2 : low[i]);
    placing.m[2][3] -= argc > 4 ? strtod(argv[4], NULL) : 0;
    pc_transform_mesh(&mesh, 0, &placing);

    FILE *out = fopen(argv[3], "wb");
    if (!out)
        return 1;
    uint32_t header[21] = {[20] = (uint32_t)mesh.count};
    fwrite(header, sizeof header, 1, out);
    PC_EACH (triangle, &mesh) {
        float record[13] = {0};
        memcpy(record + 3, triangle, sizeof *triangle);
        for (int z = 5; argc > 4 && z < 12; z += 3)
            record[z] = PC_MAX(record[z], 0);
        fwrite(record, 12 * sizeof(float) + 2, 1, out);
    }
    printf("%.3f\n", pc_mesh_volume(&mesh, 0));
    return fclose(out) != 0;
}
