/* A program that knows nothing of Millrace: only that someone provides Query. */
#include <stdio.h>

extern int Query(char *Data, size_t *Length);

int main(void) {
  char answer[1024];
  size_t length = sizeof answer;
  if (!Query(answer, &length)) {
    fputs("Query failed\n", stderr);
    return 1;
  }
  printf("%.*s\n", (int)length, answer);
  return 0;
}
