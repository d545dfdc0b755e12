#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "millrace.h"

/* Started by the first query, and kept for the others. */
static millrace *server;

static void close_server(void) { millrace_close(server); }

/* `*Length` is the room in `Data`. Gives 1 and sets it to the bytes written, or gives 0 and writes nothing. */
int Query(char *Data, size_t *Length) {
  const char *command[] = {"node", "../../bin/millrace.js", "serve", "functions.ts", NULL};
  millrace_reply reply;
  if (!server && (server = millrace_open(command, &reply))) {
    millrace_reply_free(&reply);
    atexit(close_server);
  }
  int answered = server && millrace_call(server, "query", NULL, 0, &reply) == MILLRACE_OK;
  int fits = answered && reply.length <= *Length;
  if (!answered) fprintf(stderr, "%s: %s\n", reply.label, reply.data);
  if (fits) {
    memcpy(Data, reply.data, reply.length);
    *Length = reply.length;
  }
  millrace_reply_free(&reply);
  return fits;
}
