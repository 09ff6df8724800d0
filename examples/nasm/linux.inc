%define WRITE 1
%define EXIT 60
%define STDOUT 1

%macro system 2
    mov eax, %1
    mov edi, %2
    syscall
%endmacro

%macro system 4
    mov rsi, %3
    mov edx, %4
    system %1, %2
%endmacro
