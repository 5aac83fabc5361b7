/* A correct client of OpenMP, whose runtime is built without the hooks. */
int main(void) {
  int count = 0;
#pragma omp parallel num_threads(2)
  {
#pragma omp critical
    ++count;
  }
  return count != 2;
}
