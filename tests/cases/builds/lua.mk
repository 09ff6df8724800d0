# Compiles each of Lua's files from the folder SOURCE.
VPATH = $(SOURCE)
CFLAGS = -g -Wall -Wextra -MD

all: $(notdir $(patsubst %.c,%.o,$(wildcard $(SOURCE)/*.c)))

# Lua is clean. This finds fault with its macros, so that there are warnings to compare.
lapi.o lgc.o lstring.o: CFLAGS += -Wcast-qual
