/* The frame of every filter that changes moves. It runs the program, so loops, cycles, offsets and
   compensation are resolved, and copies the lines that mean the same in the result. */
#ifndef PC_FLAT_REWRITE_H
#define PC_FLAT_REWRITE_H

#include "flat/words.h"
#include "stream/program.h"

typedef struct pc_rewriter pc_rewriter;
struct pc_rewriter {
    /* The filter sets these. `on_move` gets moves in the output's coordinates, and writes them
       through `words`. The others may be NULL. */
    void (*on_move)(pc_rewriter *rewriter, const pc_move *move);
    void (*before_text)(pc_rewriter *rewriter); /* moves that are held back must be written now */
    void (*on_profile)(pc_rewriter *rewriter);  /* it may change `space`, and put marks in `text` */
    void (*on_event)(pc_rewriter *rewriter, const pc_action *action); /* a dwell, a tool, ... */
    bool (*takes_line)(pc_rewriter *rewriter); /* true if the filter writes this one itself */
    void *context;
    bool drops_move_comments;
    bool keeps_lines;  /* it leaves many moves as they are, through pc_keep_move() */
    bool keeps_taps;   /* through pc_keep_move(), a tapping cycle stays one */
    bool remaps_xy;    /* what it writes for X and Y is not what the program has */
    bool leaves_fanuc; /* a Fanuc program becomes a plain one, with dwells in seconds */

    pc_program program;
    pc_words words;
    pc_space space; /* of the output */
    char letters[PC_AXES + 1];
    pc_output *output;
    pc_dialect_id dialect; /* of the output */
    bool failed;           /* and reported */

    double kept[PC_AXES]; /* the part of the offsets that the controller still applies itself */
    uint8_t unmoved;      /* axes that stand where they did before the program */
    uint8_t homed;        /* axes that have been homed since the filter last cleared this */
    int frame;            /* that the output is in */
    bool keeps_length, told_of_start, told_of_frames, saw_percent, saw_end, was_copied, is_tapping;
    pc_buffer text;
};

/* `path` NULL is standard input. `words.chord_mm` may be set before. */
bool pc_rewrite(pc_rewriter *rewriter, const char *path, const pc_recipe *recipe, pc_output *output,
                pc_report *report);

/* The same for an input that is open. It stays the caller's to close. */
bool pc_rewrite_input(pc_rewriter *rewriter, pc_input *input, const pc_recipe *recipe,
                      pc_output *output);
/* Writes a move that is unchanged: as its own line, byte for byte, wherever that means the same. */
void pc_keep_move(pc_rewriter *rewriter, const pc_move *move);

/* Writes the stretch between two shares of a move at `pace` times its feed. */
void pc_write_paced(pc_rewriter *rewriter, const pc_move *move, double from, double to,
                    double pace);

/* Fails the run, at the current line. */
PC_PRINTF(3, 4)
void pc_refuse_line(pc_rewriter *rewriter, const char *rule, const char *format, ...);

bool pc_is_tapping(const pc_interp *interp);

/* For rewrite.c: before a line runs, and after it. */
enum { PC_WHOLE_LINE, PC_TAIL };
void pc_restate_before(pc_rewriter *rewriter);
void pc_restate_after(pc_rewriter *rewriter);
void pc_post_text(pc_rewriter *rewriter, int kind);
void pc_write_tapping(pc_rewriter *rewriter, const pc_move *move);
void pc_end_tapping(pc_rewriter *rewriter);

#endif
