// Judges exercise 14.
void check_answer() { read_twice(read_best_of_three); }
