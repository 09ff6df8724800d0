; Run from the project's folder, since NASM looks for included files there.
%include "examples/nasm/linux.inc"

section .data
message: db "hello", 10
%assign times_said 3

section .text
global _start
_start:
%rep times_said
    system WRITE, STDOUT, message, 6
%endrep
    system EXIT, 0
