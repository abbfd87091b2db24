/* Builds files into a program, through the assembler's .incbin. */
#ifndef PC_BASE_EMBED_H
#define PC_BASE_EMBED_H

/* Defines `name` as the text of a file of the source tree. The Makefile must name the file as a
   prerequisite of the object. */
#define PC_EMBED(name, path)                                                                       \
    __asm__(".pushsection .rodata\n.globl " #name "\n.hidden " #name "\n" #name                    \
            ": .incbin \"" path "\"\n.byte 0\n.popsection");                                       \
    extern const char name[] __attribute__((visibility("hidden")))

#endif
