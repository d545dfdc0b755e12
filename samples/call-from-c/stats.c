/* Prints the statistics of each FASTA file named, from one server. */
#include <stdio.h>
#include <string.h>

#include "millrace.h"

int main(int count, char **paths) {
  const char *command[] = {"node", "../../bin/millrace.js", "serve", "functions.ts", NULL};
  millrace_reply reply;
  millrace *server = millrace_open(command, &reply);
  int failed = !server;
  if (failed) fprintf(stderr, "%s: %s\n", reply.label, reply.data);
  millrace_reply_free(&reply);

  for (int index = 1; server && index < count; index++) {
    if (millrace_call(server, "fastaStats", paths[index], strlen(paths[index]), &reply) == MILLRACE_OK) {
      puts(reply.data);
    } else {
      fprintf(stderr, "%s: %s\n", reply.label, reply.data);
      failed = 1;
    }
    millrace_reply_free(&reply);
  }
  millrace_close(server);
  return failed;
}
