/* A single-stroke vector font, so that PNG pictures need no font file. */
#include "filter/view/canvas.h"

#define UNIT_X_PX 1.35
#define UNIT_Y_PX 1.4
#define STROKE_PX 1.1
enum { BASELINE = 2, MAX_POINTS = 24 };

/* From ' ' to '~'. Each pair of digits is a point, x from 0 to 4 and y up from 0 to 9, and a blank
   lifts the pen. */
static const char *const GLYPHS[] = {"",
                                     "2924 2222",
                                     "1917 3937",
                                     "1218 3238 0444 0646",
                                     "481807163645433202 2129",
                                     "0248 0818170708 3343423233",
                                     "4207081928270403122244",
                                     "2927",
                                     "39171431",
                                     "19373411",
                                     "2428 0547 0745",
                                     "2327 0545",
                                     "232211",
                                     "1535",
                                     "2222",
                                     "0249",
                                     "120308193948433212",
                                     "172922 1232",
                                     "0819394846030242",
                                     "08193948473626 364543321203",
                                     "32390444",
                                     "490906364543321203",
                                     "39190803123243453606",
                                     "094912",
                                     "16070819394847361605031232434536",
                                     "12324348391908061545",
                                     "2222 2626",
                                     "232211 2626",
                                     "470543",
                                     "0444 0646",
                                     "074503",
                                     "08193948472524 2222",
                                     "421203081939484424263646",
                                     "022942 1434",
                                     "02093948473606 3645433202",
                                     "4839190803123243",
                                     "02092947442202",
                                     "49090242 0636",
                                     "490902 0636",
                                     "48391908031232434525",
                                     "0209 4249 0646",
                                     "1232 2229 1939",
                                     "4943321203",
                                     "0209 4905 1642",
                                     "090242",
                                     "0209254942",
                                     "02094249",
                                     "120308193948433212",
                                     "02093948463505",
                                     "120308193948433212 2441",
                                     "02093948463505 2542",
                                     "48391908074443321203",
                                     "0949 2922",
                                     "090312324349",
                                     "092249",
                                     "0912263249",
                                     "0249 0942",
                                     "092549 2522",
                                     "09490242",
                                     "39191131",
                                     "0942",
                                     "19393111",
                                     "172937",
                                     "0141",
                                     "1928",
                                     "17374642 45150403123243",
                                     "0902 0617374643321203",
                                     "4637170603123243",
                                     "4942 4637170603123243",
                                     "054546371706031242",
                                     "49392822 0747",
                                     "47413010 4637170603123243",
                                     "0902 0617374642",
                                     "172722 1232 2929",
                                     "2737312010 3939",
                                     "0902 4704 1542",
                                     "19292332",
                                     "0702 06172622 26374642",
                                     "0702 0617374642",
                                     "120306173746433212",
                                     "0700 0617374643321203",
                                     "4740 4637170603123243",
                                     "1712 153747",
                                     "471706153544433202",
                                     "19132242 0737",
                                     "0703123243 4742",
                                     "072247",
                                     "0712253247",
                                     "0247 0742",
                                     "0722 472210",
                                     "07470242",
                                     "39282615242231",
                                     "2129",
                                     "19282635242211",
                                     "05163445"};

static void stroke_glyph(pc_canvas *canvas, pc_point at, const char *glyph)
{
    while (*glyph) {
        pc_point points[MAX_POINTS];
        size_t count = 0;
        for (; pc_is_digit(*glyph) && count < MAX_POINTS; glyph += 2)
            points[count++] = (pc_point){at.x + (glyph[0] - '0') * UNIT_X_PX,
                                         at.y - (glyph[1] - '0' - BASELINE) * UNIT_Y_PX};
        canvas->line(canvas, (pc_ring){points, count}, (pc_pen){PC_FOREGROUND, STROKE_PX, false});
        glyph += *glyph == ' ';
    }
}

static bool starts_character(char byte)
{
    return (byte & 0xC0) != 0x80;
}

void pc_stroke_text(pc_canvas *canvas, pc_point at, pc_anchor anchor, const char *text)
{
    int letters = 0;
    for (const char *byte = text; *byte; byte++)
        letters += starts_character(*byte);
    at = (pc_point){floor(at.x - letters * PC_LETTER_PX * (int)anchor / 2.0) + 0.5,
                    floor(at.y) + 0.5};
    for (; *text; text++) {
        if (!starts_character(*text))
            continue;
        stroke_glyph(canvas, at, GLYPHS[(*text >= ' ' && *text <= '~' ? *text : '?') - ' ']);
        at.x += PC_LETTER_PX;
    }
}
