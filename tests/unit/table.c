#include "base/csv/csv.h"
#include "tests/unit/test.h"

/* Gives the named columns row by row, after the last warning if there is one; or the error. */
static void read_columns(const char *text, const char *const *names, size_t count, pc_buffer *got)
{
    test_report report;
    start_report(&report);
    pc_input input;
    pc_input_from_bytes(&input, pc_span_of(text), "table", &report.report);
    pc_csv table;
    size_t columns[3];
    bool ok = pc_read_csv(&table, &input) &&
              pc_need_columns(&table, names, count, columns, &report.report);
    CHECK(ok == !report.errors);
    if (report.errors || report.warnings)
        pc_put_format(got, "%s%s", report.last, ok ? ": " : "");
    if (ok)
        pc_convert_units(&table);
    for (size_t i = 0; ok && i < count * table.rows; i++)
        pc_put_number(got, i ? " " : "", pc_cell(&table, i / count, columns[i % count]), 3);
    pc_free_csv(&table);
    pc_input_close(&input);
}

static void check_columns(const char *text, const char *const *names, size_t count,
                          const char *wanted)
{
    pc_buffer got = {0};
    read_columns(text, names, count, &got);
    if (strcmp(pc_buffer_text(&got), wanted) != 0)
        printf("\n%s\n", text);
    CHECK_TEXT(got.at, wanted);
    PC_FREE(&got);
}

static void check_table(const char *text, const char *wanted)
{
    check_columns(text, (const char *const[]){"x", "error"}, 2, wanted);
}

static void check_points(const char *text, const char *wanted)
{
    check_columns(text, (const char *const[]){"x", "y", "z"}, 3, wanted);
}

TEST(tables_read_the_same_however_they_are_saved)
{
    static const char *const ways[] = {
        "x,error_mm\n1.5,-2\n3,4\n",
        "Scan of part 7;;\r\n;;\r\nX;Error (mm);\r\n1,5;-2;\r\n\r\n3;4e0;\r\n;;\r\n",
        "\xEF\xBB\xBF\"error_mm\",\"x\"\n\"-2\",\"1,5\"\n 4 , 3",
        "# x\terror\n1,5\t-2\n# a note\n3\t4\n",
        "x,note,error\nmm,,[mm]\n1.5,first,\u22122\n3,second,4\n",
        "  1.5   -2\r3 4\r",
    };
    for (size_t i = 0; i < PC_COUNT(ways); i++)
        check_table(ways[i], "1.5 -2 3 4");
    check_table("x,error\n1,2\n3,oops\n", "'oops' is not a number");
    check_table("x,error\n1,2\n3,4,5\n", "this row has 3 values, and the file has 2 columns");
    check_table("x,error\n1,2\n3,\n", "this row has no number for 'error'");
    check_table("x,error\n1,(2)\n3,4\n", "this row is neither a header nor all numbers");
    check_table(
        "x,y,error\n1,0,2-\n3,0,4\n",
        "'error' has text for a number; write the bare number, with any unit in the header");
    check_table("x,height\n1,2\n", "the file needs a column called 'error'");
}

TEST(table_headers_are_fitted_to_their_rows)
{
    static const char *const ways[] = {
        "y,x,z\n2,1.5,3,ok\n5,4,6,probed twice\n",
        "y,x,z\n2,1.5,3\n5,4,6,ok\n",
        "y,x,z,remark\n2,1.5,3,\n5,4,6,late\n",
        "y,x,z\nA,2,1.5,3\nB,5,4,6\n",
        "y, x, z\n2 1.5 3\n5 4 6\n",
        "y x z\n2;1,5;3\n5;4;6\n",
        "# Columns: y x z\n# probed cold\n2 1.5 3\n5 4 6\n",
        "//Y,X,Z\n2\n2,1.5,3\n5,4,6\n",
        "Y [mm]  X [mm]  Z [cm]\n2 1.5 0.3\n5 4 0.6\n",
        "Y mm X mm Z cm\n2 1.5 0.3\n5 4 0.6\n",
        "Position Y Position X Position Z\n2 1.5 3\n5 4 6\n",
        "Point name   Y actual   X actual   Z actual\nP1 2 1.5 3\nP2\t5 4 6 ok\n",
        "Name Y X Z\nmm mm cm\n---- - - -\nP1 2 1,5 0,3\nP2 5 4 0,6\n",
        "Id,Position Y,Position X,Position Z\n1,2,1.5,3\n1a,5,4,6\n",
        "No.;PosY;PosX;PosZ\n1;2;1,5;3\n2;5;4;6\nMean;3,5;2,75;4,5\n",
        "Feature,Type,Plane,Result,Y,X,Z\nP1,Point,Top,OK,2,1.5,3\nP2,Point,Top,OK,5,4,6\n",
        "X Nom,Y Nom,Z Nom,X Dev,X Meas,Y Meas,Z Meas\n0,0,0,9,1.5,2,3\n0,0,0,9,4,5,6\n",
        "Normal X,X (nominal),X (actual),Y (mm),Z\n1,0,1.5,2,3\n1,0,4,5,6\n",
        "#Label,Y/Northing,X/Easting,Z/Altitude,X_error\na.jpg,2,1.5,3,0\nb.jpg,5,4,6,0\n",
        "Origin;0;0;0\nProbe;1,5;2\ny;x;z\n2;1,5;3\n5;4;6\n",
        "\"Y\n[mm]\",\"X\n[mm]\",\"Z\n[cm]\"\n2,1.5,0.3\n5,4,0.6\n",
        ",y,x,z\n0,2,1.5,3\n1,5,4,6\n",
        "P1 1.5 2 3\nP2 4 5 6\n",
        "# Origin 0 0 0\n2\n1.5 2 3\n4 5 6\n",
    };
    for (size_t i = 0; i < PC_COUNT(ways); i++)
        check_points(ways[i], "1.5 2 3 4 5 6");
}

TEST(table_headers_that_do_not_fit_are_named)
{
    check_points("x,y,z\n1,2,3,5\n",
                 "this header has 3 names, and the row in line 2 has 4 values; if those have "
                 "decimal commas, save the file with semicolons between them; if not, name "
                 "every column");
    check_points("x y z\n7 1.5 2 3\n",
                 "this header has 3 names, and the row in line 2 has 4 values; give every column "
                 "one name, or remove this line if it is a title");
    check_points("x y z i\n1.5 2 3\n",
                 "this header has 4 names, and the row in line 2 has 3 values; give every column "
                 "one name, or remove this line if it is a title");
    check_points("y x z\n2.5 1 3 255 0 0\n", "this header has 3 names for 6 columns, so they are "
                                             "taken for the first 3: 1 2.5 3");
    check_points("x,y,z,i\n1,2,3\n", "no row reaches the column 'i'; the values are taken for the "
                                     "first names: 1 2 3");
    check_points("Quer;Hoch\n1;2;3\n", "this line does not fit the rows, so it is taken for a "
                                       "title, and the columns are taken by position: 1 2 3");
    check_points("x,y,z,x\n1,2,3,4\n",
                 "the columns 1 ('x') and 4 ('x') could both be 'x'; rename the one that is not");
    check_points("x y z i\n1 2 3 4\n1 3 4\n", "this row has 3 values, and the file has 4 columns");
    check_points("x,y,z,note\n1,2,3,ok\n1,2,3,5,ok\n",
                 "this row has 5 values, and the file has 4 columns");
    check_points("x,y,z\noops,2,3\n4,5,6\n",
                 "'x' has text for a number; write the bare number, with any unit in the header");
    check_points("x,y,z\n1,,\n4,5,6\n", "this row is neither a header nor all numbers");
    check_points(
        "\xD0\xCF\x11\xE0",
        "no row of numbers was found; if this is a spreadsheet's own file, save it as CSV");
    check_points("1,0,0,0\n2,9,0,0\n3,0,9,0\n",
                 "column 1 may be 'x', or number the rows; name the columns in a first line");
}

TEST(table_units_are_converted_or_named)
{
    check_points("x (ft),y/in,Z in cm\n1,1,1\n", "304.8 25.4 10");
    check_points("x [\xB5m];y [\"];z_um_measured\n1000;1;1000\n", "1 25.4 1");
    check_points("x,y,z\nMeters,inches,nm\n1,1,1e6\n", "1000 25.4 1");
    check_columns("time [min],temp (\xB0"
                  "F),theta_rad\n2,212,1\n",
                  (const char *const[]){"time", "temp", "theta"}, 3, "120 100 57.296");
    check_columns("heat_k,feed_mm_min,x_min\n1,2,3\n", (const char *const[]){"heat_k", "feed", "x"},
                  3, "1 2 3");
    check_points("x,y,z (yd)\n1,2,3\n", "'z (yd)' has no known unit, so its values are not "
                                        "converted; pipecam(7) lists the units: 1 2 3");
    check_points("Units: inch\nx,y,z\n1,2,3\n",
                 "a unit counts only in a column's name, so this one is not applied; write the "
                 "names as in 'z [inch]': 1 2 3");
    check_points("Units in mm\nx,y,z\n1,2,3\n", "1 2 3");
}

TEST(table_tabs_hold_empty_cells_or_align_columns)
{
    static const char *const ways[] = {
        "x\ty\ttemp\tz\n1\t2\t\t3\n4\t5\t\t6\n",
        "x\ty\ttemp\tz\n1\t2\t\t3\n4\t5\t20\t6\n",
        "Log 7\n# x\ty\ta\tb\tz\tc\n1\t2\t\t\t3\t\n4\t5\t\t\t6\t\n",
        "temp\tx\ty\tz\n\t1\t2\t3\n\t4\t5\t6\n",
        "\tx\ty\ttemp\tz\n0\t1\t2\t\t3\n1\t4\t5\t\t6\n",
        "x\ty\ttemp\tz\tstatus\n1\t2\t\t3\t0\n4\t5\t\t6\t0\n",
        "1\t2\t3\t\t9\n4\t5\t6\t8\t9\n",
        "x\t\ty\t\tz\n1\t\t2\t\t3\n4.0000000\t5\t\t6\n",
        "x\t\ty\t\tz\n1.0000000\t2\t\t3\n4\t\t5\t\t6\n",
        "Position X\tPosition Y\tPosition Z\n1\t\t2\t\t3\n4\t\t5\t\t6\n",
        "x\t\ty\t\tz\n1.0000000\t2.0000000\t3\n4\t\t5\t\t6\n",
        "Point name\tx\ty\tz\nP1\t\t1\t2\t3\nPoint_002\t4\t5\t6\n",
        "x\ty\tz\n\t1\t2\t3\n\t4\t5\t6\n",
        "1\t\t2\t3\n4.0000000\t5\t\t6\n",
    };
    for (size_t i = 0; i < PC_COUNT(ways); i++)
        check_points(ways[i], "1 2 3 4 5 6");
    check_points("x\ty\tz\ttemp\n1\t\t3\t20\n", "this row has no number for 'y'");
}

TEST(table_columns_never_lose_silently_to_a_nominal_one)
{
    static const char *const nominals[] = {"z nominal", "Target Z", "z nom [mm]", "z design"};
    static const char *const unknowns[] = {"z probe",    "BLTouch z", "z by touch probe",
                                           "z ist [um]", "Zprobe",    "z2"};
    for (size_t i = 0; i < PC_COUNT(nominals) * PC_COUNT(unknowns); i++) {
        const char *nominal = nominals[i % PC_COUNT(nominals)],
                   *unknown = unknowns[i / PC_COUNT(nominals)];
        pc_buffer text = {0}, wanted = {0};
        pc_put_format(&text, "x,y,%s,%s\n1,2,0,3\n", nominal, unknown);
        pc_put_format(
            &wanted,
            "the columns 3 ('%s') and 4 ('%s') could both be 'z'; rename the one that is not",
            nominal, unknown);
        check_points(pc_buffer_text(&text), pc_buffer_text(&wanted));
        PC_FREE(&text);
        PC_FREE(&wanted);
    }
    check_points("x,y,z nominal,z probed\n1,2,0,3\n", "1 2 3");
    check_points("x,y,z,z probed\n1,2,0,3\n", "1 2 3");
    check_points("x,y,z,z probe\n1,2,0,3\n",
                 "'z' is used, and 'z probe' is not; if that is wrong, swap their names: 1 2 0");
    check_points("x,y,z nom,z dev\n1,2,0,3\n",
                 "'z nom' is used, and 'z dev' is not; if that is wrong, swap their names: 1 2 0");
    check_points("x,y,z,z error,normal z,z nominal,zone\n1,2,3,0,0,0,0\n", "1 2 3");
    check_points("x,y,z nominal,z result\n1,2,3,ok\n", "1 2 3");
}

static void check_unapplied(const char *top, const char *row, const char *unit)
{
    pc_buffer text = {0}, wanted = {0};
    pc_put_format(&text, "%s\n%s\n", top, row);
    if (unit)
        pc_put_format(&wanted,
                      "a unit counts only in a column's name, so this one is not applied; write "
                      "the names as in 'z [%s]': ",
                      unit);
    pc_put(&wanted, "1 2 3");
    check_points(pc_buffer_text(&text), pc_buffer_text(&wanted));
    PC_FREE(&text);
    PC_FREE(&wanted);
}

TEST(table_units_in_titles_draw_a_warning_and_prose_does_not)
{
    static const char *const titles[][2] = {
        {"Heights (inches)", "inches"},
        {"Heights [in]", "in"},
        {"Heights in inches", "inches"},
        {"# z in um", "um"},
        {"Heights, in", "in"},
        {"Map z/um", "um"},
        {"Bed {thou}", "thou"},
        {"Heights in 0.001 inch", "inch"},
        {"\"Scan in feet\",,", "feet"},
        {"mm,mm,in", "in"},
        {"Points in order", NULL},
        {"\"Units (mm)\",\"\"", NULL},
        {"Probe plugged in", NULL},
        {"Heights in mm", NULL},
        {"In mm", NULL},
        {"12 inch bed (in the shed)", NULL},
        {"Flow meter on rubber feet", NULL},
        {"Gemessen um 12 Uhr", NULL},
        {"Used in g-code", NULL},
        {"Probed at 5 mm/s", NULL},
    };
    for (size_t i = 0; i < PC_COUNT(titles); i++)
        check_unapplied(titles[i][0], "x,y,z\n1,2,3", titles[i][1]);
    check_unapplied("Heights [in]", "1,2,3", "in");
    check_unapplied("Heights in inches", "1,2,3", "inches");
    check_unapplied("# z in um", "1,2,3", "um");
    check_unapplied("Points in order", "1,2,3", NULL);
    check_unapplied("Heights in um\nx [mm],y [mm],z", "1,2,3", "um");
    check_unapplied("# In inches: x y z", "1 2 3", "inches");
    check_unapplied("Heights in um\nx,y,z [um]", "1,2,3000", NULL);
}

TEST(table_units_in_cells_draw_a_warning)
{
    check_unapplied("x,y,z,unit", "1,2,3,in", "in");
    check_unapplied("x,y,z", "1,2,3,um", "um");
    check_unapplied("x,y,z,unit", "1,2,3,mm", NULL);
    check_unapplied("x,y,z,status", "1,2,3,in", NULL);
    check_unapplied("x,y,z [um],unit", "1,2,3000,um", NULL);
}

TEST(table_units_are_read_from_marks_and_any_brackets)
{
    check_points("x\",y'',z\u2033\n1,1,1\n", "25.4 25.4 25.4");
    check_points("x,y,\"z\"\"\"\n1,1,1\n", "1 1 25.4");
    check_points("x-cm,y {um},z <um>\n1,1000,1000\n", "10 1 1");
    check_points("x <cm> y {cm} z\"\n1 1 1\n", "10 10 25.4");
    check_points("'x','y','z'\n1,2,3\n", "1 2 3");
    check_points("x,y,z {yd}\n1,2,3\n", "'z {yd}' has no known unit, so its values are not "
                                        "converted; pipecam(7) lists the units: 1 2 3");
    check_points("x,y,z.um\n1,2,3\n", "'z.um' has no known unit, so its values are not "
                                      "converted; pipecam(7) lists the units: 1 2 3");
}

TEST(table_commas_are_decimal_unless_they_may_be_thousands)
{
    static const char *const feed[] = {"feed", "width"};
    check_table("x;error\n0;22,000\n-15;22,030\n", "0 22 -15 22.03");
    check_table("x;error\n1,200;0,125\n600;1,75\n", "1.2 0.125 600 1.75");
    check_table("x;error\n1.200,5;1'200\n1,200.5;1\u202F200\u202F000\n",
                "1200.5 1200 1200.5 1200000");
    check_table("x\terror\n600\t0.5\n700\t0.5\n800\t0.5\n1,200\t0.5\n",
                "'1,200' in 'x' is ambiguous; write 1200 or 1.2");
    check_table("x,error\n\"1,200\",1\n", "'1,200' in 'x' is ambiguous; write 1200 or 1.2");
    check_table("x\terror\n1,000.5\t1\n1,009\t1\n",
                "'1,009' in 'x' is ambiguous; write 1009 or 1.009");
    check_table("x;error\n1.200;0,5\n", "'1.200' in 'x' is ambiguous; write 1200 or 1.2");
    check_table("x;error\n600;1\n1,200;1\n", "'1,200' in 'x' is ambiguous, and is read as a "
                                             "decimal; write 1200 or 1.2: 600 1 1.2 1");
    check_columns("feed_mm_min;width\n600;4,5\n700;4,5\n1,200;4,1\n", feed, 2,
                  "'1,200' in 'feed_mm_min' is ambiguous; write 1200 or 1.2");
    check_columns("feed_mm_min;width\n300,000;4,500\n", feed, 2, "300 4.5");
    check_columns("feed (m/min);width\n1,200;4,5\n", feed, 2, "1.2 4.5");
}

TEST(table_rows_that_come_singly_refuse_thousands_too)
{
    pc_csv table = {0};
    double cells[2];
    pc_begin_rows(&table, pc_span_of("time [ms]  filament (cm)"));
    CHECK(pc_split_row(&table, pc_span_of("500 1,000.5"), cells) == 0);
    CHECK_NEAR(cells[0], 0.5, 1e-9);
    CHECK_NEAR(cells[1], 10005, 1e-9);
    CHECK(pc_split_row(&table, pc_span_of("600 1,009"), cells) == 2);
}

static const char *pick(const char *const *choices, size_t count)
{
    return choices[random_whole(0, (int)count - 1)];
}
#define PICK(...)                                                                                  \
    pick((const char *const[]){__VA_ARGS__}, sizeof(const char *[]){__VA_ARGS__} / sizeof(char *))

static void put_random_header(pc_buffer *text, const char *separator, int turn, bool has_names,
                              bool is_in_cm)
{
    const char *before = PICK("", "Position ", "pos_"),
               *after = is_in_cm ? PICK(" [cm]", " (cm)", "_cm") : PICK("", " [mm]", "_mm");
    pc_put(text, PICK("", "Report 7\n", "# by the probe\n\n", "Part;12;3\n"));
    if (has_names && random_whole(0, 1))
        pc_put_format(text, "Name%s", separator);
    for (int i = 0; i < 3; i++)
        pc_put_format(text, "%s%c%s%s", before, "XYZ"[(i + turn) % 3], after,
                      i < 2 ? separator : "\n");
}

TEST(table_layouts_in_any_mixture_give_the_same_points)
{
    for (int trial = 0; trial < 2000; trial++) {
        const char *separator = PICK(",", ";", "\t", " ", "   ", ", ");
        int turn = random_whole(0, 2), rows = random_whole(1, 6);
        bool has_names = random_whole(0, 1), is_in_cm = random_whole(0, 1),
             has_commas = *separator != ',' && random_whole(0, 1);
        pc_buffer text = {0}, wanted = {0};
        put_random_header(&text, random_whole(0, 2) ? separator : PICK(",", ";", "  "), turn,
                          has_names, is_in_cm);
        for (int row = 0; row < rows; row++) {
            int hundredths[3];
            for (int i = 0; i < 3; i++) {
                hundredths[i] = random_whole(-99999, 99999);
                pc_put_number(&wanted, row + i ? " " : "", hundredths[i] * (is_in_cm ? 0.1 : 0.01),
                              3);
            }
            if (has_names)
                pc_put_format(&text, "P%d%s", row, separator);
            for (int i = 0; i < 3; i++) {
                pc_put_format(&text, "%s%.2f", i ? separator : "",
                              hundredths[(i + turn) % 3] * 0.01);
                text.at[text.count - 3] = has_commas ? ',' : '.';
            }
            pc_put_format(&text, random_whole(0, 3) ? "\n" : "%sok\n", separator);
        }
        check_points(pc_buffer_text(&text), pc_buffer_text(&wanted));
        PC_FREE(&text);
        PC_FREE(&wanted);
    }
}
