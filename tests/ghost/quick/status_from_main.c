// A status that `main` returns has no stack, and needs no advice on flags. Expect: check-failed.
// Says: !build with -g
int main(void) { return 3; }
