#if __INCLUDE_LEVEL__ % 2
#include __FILE__
#endif
#include __FILE__
