/* Calls the functions of a JavaScript or TypeScript module through `millrace serve`. See docs/calling-from-c.md. */
#ifndef MILLRACE_H
#define MILLRACE_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* One server. Use it from one thread at a time, and only in the process that opened it. */
typedef struct millrace millrace;

typedef enum {
  MILLRACE_OK = 0,
  /* This call failed. The next may succeed. */
  MILLRACE_FAILED = 1,
  /* There is no server any more. Close it, and open another if you wish. */
  MILLRACE_BROKEN = 2
} millrace_status;

/* A result or an error. Free it with millrace_reply_free, whatever the status was. */
typedef struct {
  /* The result's type ("bytes", "text", "json" or "none"), or the error's code. */
  char label[64];
  /* The result, or the error's message, and then a NUL that `length` does not count. Never NULL. */
  char *data;
  size_t length;
} millrace_reply;

/*
 * Starts a server and waits until its module has loaded. `command` ends with NULL; its first word is looked for on
 * PATH, and no shell reads it. Gives NULL on failure. `reply`, which may be NULL, gets the error, or the functions'
 * names as a JSON array.
 *
 *   const char *command[] = {"millrace", "serve", "lib.ts", NULL};
 *   millrace *server = millrace_open(command, NULL);
 */
millrace *millrace_open(const char *const command[], millrace_reply *reply);

/* Calls a function with `length` bytes, and waits for it. `reply` may be NULL; so may `data`, if `length` is 0. */
millrace_status millrace_call(millrace *server, const char *name, const void *data, size_t length,
                              millrace_reply *reply);

/* Harmless on NULL, and on a reply that is already freed. */
void millrace_reply_free(millrace_reply *reply);

/* Ends the server, waits for it and frees the handle, which may be NULL. */
void millrace_close(millrace *server);

#ifdef __cplusplus
}
#endif

#endif
