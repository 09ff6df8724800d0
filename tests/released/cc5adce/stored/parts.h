#define API
#define ID(x) x
#define PASS(x) ID(x)
#define SCALE(x) ((x) * factor)
#define NAME(a, b) a##_##b
#define TEXT(x) #x
