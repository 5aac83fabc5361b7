// The limit on CPU time also holds before the first thread. Expect: gave_up.
// Flags: --execution-limit 0.3
// Says: 0.3 s of CPU.*--execution-limit
int main(void) {
  for (;;) __asm__ volatile("");
}
