CFLAGS ?= -O3 -Wall -Wextra
SOURCES = hosted.c listen.c report.c vocabulary.c $(wildcard core/*.c)

listen: $(SOURCES) $(wildcard *.h core/*.h)
	$(CC) -std=c99 $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $(SOURCES)

clean:
	rm -f listen

.PHONY: clean
