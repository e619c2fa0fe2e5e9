// Kaczmarz on plain CSR in C, with no clipping and no stopping check. Run by ../contestants/programs.js.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void *load(const char *name, size_t bytes) {
  void *array = malloc(bytes);
  FILE *file = fopen(name, "rb");
  if (!array || !file || fread(array, 1, bytes, file) != bytes) exit(1);
  fclose(file);
  return array;
}

static void sweep(long rows, const uint32_t *restrict indptr, const int32_t *restrict indices,
                  const double *restrict data, const double *restrict norms, const double *restrict b,
                  double *restrict x) {
  for (long row = 0; row < rows; row++) {
    if (norms[row] == 0) continue;
    size_t start = indptr[row], end = indptr[row + 1];
    double product = 0;
    for (size_t at = start; at < end; at++) product += data[at] * x[indices[at]];
    double step = (b[row] - product) / norms[row];
    for (size_t at = start; at < end; at++) x[indices[at]] += step * data[at];
  }
}

int main(int count, char **arguments) {
  long rows, columns, entries;
  FILE *sizes = chdir(arguments[count - 1]) == 0 ? fopen("sizes.txt", "r") : NULL;
  if (!sizes || fscanf(sizes, "%ld %ld %ld", &rows, &columns, &entries) != 3) return 1;
  uint32_t *indptr = load("indptr.u32", 4 * (rows + 1));
  int32_t *indices = load("indices.i32", 4 * entries);
  double *data = load("data.f64", 8 * entries), *b = load("b.f64", 8 * rows);
  double *norms = calloc(rows, 8), *x = calloc(columns, 8);
  for (long row = 0; row < rows; row++)
    for (size_t at = indptr[row]; at < indptr[row + 1]; at++) norms[row] += data[at] * data[at];

  char line[16] = "";
  do {
    if (strcmp(line, "pass\n") == 0) sweep(rows, indptr, indices, data, norms, b, x);
    if (strcmp(line, "reset\n") == 0) memset(x, 0, 8 * columns);
    if (strcmp(line, "save\n") == 0) {
      FILE *file = fopen("x.f64", "wb");
      if (!file || fwrite(x, 8, columns, file) != (size_t)columns || fclose(file)) return 1;
    }
    puts("ok");
    fflush(stdout);
  } while (fgets(line, sizeof line, stdin));
}
