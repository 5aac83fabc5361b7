// An abort is reported at the line that gave up. The lines come from a compressed file of split DWARF.
// Expect: crash.
// Says: --> [^ ]*wrapped-abort.c:17.*#0 die at
// Build: -O1 -gsplit-dwarf -gz -fno-plt
#include <stdio.h>
#include <stdlib.h>

static void die(const char* why) {
  puts(why);
  abort();
}

static void assertion_failed(void) { die("no arguments"); }

int main(int count, char** arguments) {
  (void)arguments;
  if (count == 1) assertion_failed();
}
