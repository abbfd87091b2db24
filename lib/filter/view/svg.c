/* The SVG canvas. */
#include "filter/view/canvas.h"

void pc_put_escaped(pc_buffer *out, const char *text)
{
    char *copy = pc_copy_text(text, strlen(text));
    pc_make_printable(copy, strlen(copy));
    for (const char *at = copy; *at; at++) {
        if (strchr("<>&\"'", *at))
            pc_put_format(out, "&#%d;", *at);
        else
            PC_PUSH(out, *at);
    }
    free(copy);
}

void pc_put_base64(pc_buffer *out, const uint8_t *bytes, size_t count)
{
    static const char letters[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t i = 0; i < count; i += 3) {
        uint32_t group = 0;
        for (size_t k = 0; k < 3; k++)
            group = group << 8 | (i + k < count ? bytes[i + k] : 0);
        for (size_t k = 0; k < 4; k++)
            PC_PUSH(out, (char)(i + k <= count ? letters[group >> (18 - 6 * k) & 63] : '='));
    }
}

static void svg_line(pc_canvas *canvas, pc_ring points, pc_pen pen)
{
    pc_buffer *out = &canvas->output->text;
    pc_put_format(out, "<path stroke=\"#%06x\"", pen.colour);
    pc_put_number(out, " stroke-width=\"", pen.width_px, 2);
    if (pen.dashed)
        pc_put_number(out, "\" stroke-dasharray=\"", PC_DASH_PX, 0);
    for (size_t i = 0; i < points.count; i++) {
        pc_put_number(out, i ? " " : "\" d=\"M", points.at[i].x, 2);
        pc_put_number(out, ",", points.at[i].y, 2);
    }
    pc_put(out, "\"/>\n");
    pc_output_drain(canvas->output);
}

static void svg_box(pc_canvas *canvas, pc_box box, pc_colour colour)
{
    pc_buffer *out = &canvas->output->text;
    pc_put_number(out, "<rect x=\"", box.low.x, 2);
    pc_put_number(out, "\" y=\"", box.low.y, 2);
    pc_put_number(out, "\" width=\"", box.high.x - box.low.x, 2);
    pc_put_number(out, "\" height=\"", box.high.y - box.low.y, 2);
    pc_put_format(out, "\" fill=\"#%06x\" shape-rendering=\"crispEdges\"/>\n", colour);
    pc_output_drain(canvas->output);
}

static void svg_text(pc_canvas *canvas, pc_point at, pc_anchor anchor, const char *text)
{
    static const char *const anchors[] = {"start", "middle", "end"};
    pc_buffer *out = &canvas->output->text;
    pc_put_number(out, "<text x=\"", at.x, 1);
    pc_put_number(out, "\" y=\"", at.y, 1);
    pc_put_format(out, "\" fill=\"#%06x\" text-anchor=\"%s\">", PC_FOREGROUND, anchors[anchor]);
    pc_put_escaped(out, text);
    pc_put(out, "</text>\n");
}

static void svg_image(pc_canvas *canvas, pc_point top_left, const pc_image *image)
{
    pc_buffer *out = &canvas->output->text, png = {0};
    pc_put_png(&png, canvas, image, true);
    pc_put_format(
        out, "<image x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" href=\"data:image/png;base64,",
        (int)top_left.x, (int)top_left.y, image->width_px, image->height_px);
    pc_put_base64(out, (const uint8_t *)png.at, png.count);
    pc_put(out, "\"/>\n");
    PC_FREE(&png);
}

static void svg_finish(pc_canvas *canvas)
{
    pc_put(&canvas->output->text, "</svg>\n");
}

void pc_start_svg(pc_canvas *canvas, pc_output *output, int width_px, int height_px)
{
    *canvas = (pc_canvas){svg_line,   svg_box, svg_text, svg_image,
                          svg_finish, output,  width_px, .height_px = height_px};
    pc_put_format(
        &output->text,
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 "
        "%d %d\" fill=\"none\" stroke-linecap=\"round\" stroke-linejoin=\"round\" "
        "font-family=\"monospace\" font-size=\"%d\">\n",
        width_px, height_px, width_px, height_px, PC_TEXT_PX);
    svg_box(canvas, (pc_box){{0, 0}, {width_px, height_px}}, PC_BACKGROUND);
}
