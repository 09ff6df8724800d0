// 😀
/* 😀 */ #error stop
const char *path = R"x(a/b)";
int n;
