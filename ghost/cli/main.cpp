// The `main` of every program that does not bring its own.
#include <ghost/cli/command_line.hpp>

int main(int argc, char** argv) { return ghost::command_line(argc, argv); }
