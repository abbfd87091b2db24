/* Meshes for what has none: height fields, shafts, and the stock once it is cut. */
#ifndef PC_VIEW_MESHES_H
#define PC_VIEW_MESHES_H

#include "filter/view/scene.h"

/* A closed solid from the field down to `bottom_mm`. */
pc_mesh pc_mesh_field(const pc_height_field *field, double bottom_mm);
/* The field holds radii about the scene's axis, and its rows go once round from A0. */
pc_mesh pc_mesh_round_field(const pc_height_field *field, const pc_scene *scene);
/* About the Z axis. */
pc_mesh pc_mesh_outline(const pc_outline *outline);
/* What a wrapped job's lowest beads lie on. */
pc_mesh pc_mesh_assumed_shaft(const pc_scene *scene);
/* The scene's stock after all its moves. */
pc_mesh pc_mesh_cut_stock(const pc_scene *scene);

#endif
