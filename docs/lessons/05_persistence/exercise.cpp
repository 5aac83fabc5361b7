// Exercise 5. After `publish`, any number of threads must be able to read the port, though none is handed
// anything. Give up the right to write it, with ghost::freeze inside a ghost::view_shift.
#include <docs/lessons/course.hpp>

void publish(ghost::cell<int>& port) { port.write(8080); }
