#define NAME(a, b) a##_##b
#define TEXT(a) #a
#define TWICE(x) ((x) + (x))
#define SCALE(x) (TWICE(x) * factor)
extern int factor;
