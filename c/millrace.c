#ifndef _POSIX_C_SOURCE
#define _POSIX_C_SOURCE 200809L
#endif

#include "millrace.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

extern char **environ;

#define PROTOCOL "millrace/1"

enum { HELLO = 'H', CALL = 'C', RESULT = 'R', ERROR = 'E', FATAL = 'F' };
/* A frame is its kind (1 byte), the lengths of its label (2) and body (4), big-endian, and then those two. */
enum { LABEL_LENGTH_AT = 1, BODY_LENGTH_AT = 3, HEADER_LENGTH = 7 };
/* How often a wait checks that the server lives, and how long a server has to end before each signal. */
enum { CHECK_MS = 200, GRACE_MS = 2000 };

struct millrace {
  /* The server's stdin and stdout; -1 once broken. A socket, since only there can one write refuse SIGPIPE. */
  int channel;
  /* 0 once reaped, after which the number may be another process's. */
  pid_t pid;
  /* How it ended, in words. */
  char fate[64];
};

/* The data of a reply that owns no memory. */
static char nothing[1];

static void clear(millrace_reply *reply) {
  reply->label[0] = '\0';
  reply->data = nothing;
  reply->length = 0;
}

void millrace_reply_free(millrace_reply *reply) {
  if (!reply) return;
  if (reply->data != nothing) free(reply->data);
  clear(reply);
}

static void hand_over(millrace_reply *reply, millrace_reply *to) {
  if (to) *to = *reply;
  else millrace_reply_free(reply);
}

/* Makes the reply an error whose message is two phrases. */
static void set_error(millrace_reply *reply, const char *code, const char *what, const char *why) {
  size_t size = strlen(what) + strlen(": ") + strlen(why) + 1;
  char *message = malloc(size);
  millrace_reply_free(reply);
  snprintf(reply->label, sizeof reply->label, "%s", code);
  if (!message) return;
  snprintf(message, size, "%s: %s", what, why);
  reply->data = message;
  reply->length = size - 1;
}

/* The process */

/* Reaps the server if it can. ECHILD means that the host ignores SIGCHLD, or has reaped it. */
static int has_ended(millrace *server) {
  int status;
  if (server->pid == 0) return 1;
  pid_t found = waitpid(server->pid, &status, WNOHANG);
  if (found == 0 || (found < 0 && errno == EINTR)) return 0;
  if (found < 0) snprintf(server->fate, sizeof server->fate, "its status is unknown");
  else if (WIFSIGNALED(status)) snprintf(server->fate, sizeof server->fate, "signal %d", WTERMSIG(status));
  else snprintf(server->fate, sizeof server->fate, "exit code %d", WEXITSTATUS(status));
  server->pid = 0;
  return 1;
}

static long long now_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

static int ends_in_time(millrace *server) {
  for (long long deadline = now_ms() + GRACE_MS; !has_ended(server); poll(NULL, 0, 2)) {
    if (now_ms() > deadline) return 0;
  }
  return 1;
}

static void stop(millrace *server) {
  if (server->channel < 0) return;
  /* Unlike close, this reaches the server even if a fork of the host holds a copy. */
  shutdown(server->channel, SHUT_RDWR);
  close(server->channel);
  server->channel = -1;
  if (ends_in_time(server)) return;
  kill(server->pid, SIGTERM);
  while (!ends_in_time(server)) kill(server->pid, SIGKILL);
}

/* In a host with a standard descriptor closed, a new one takes its number, and the host's logs would go into it. */
static int above_stdio(int fd) {
  if (fd > STDERR_FILENO) return fd;
  int moved = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  close(fd);
  return moved;
}

/* Gives 0 or an errno. The program does not inherit the signals that the host blocks or ignores. */
static int spawn_on(int fd, const char *const command[], pid_t *pid) {
  posix_spawn_file_actions_t actions;
  posix_spawnattr_t attributes;
  sigset_t none, all;
  sigemptyset(&none);
  sigfillset(&all);
  int error = posix_spawn_file_actions_init(&actions);
  if (error) return error;
  error = posix_spawnattr_init(&attributes);
  if (!error) {
    error = posix_spawn_file_actions_adddup2(&actions, fd, STDIN_FILENO);
    if (!error) error = posix_spawn_file_actions_adddup2(&actions, fd, STDOUT_FILENO);
    if (!error) error = posix_spawnattr_setsigmask(&attributes, &none);
    if (!error) error = posix_spawnattr_setsigdefault(&attributes, &all);
    if (!error) error = posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
    if (!error) error = posix_spawnp(pid, command[0], &actions, &attributes, (char *const *)command, environ);
    posix_spawnattr_destroy(&attributes);
  }
  posix_spawn_file_actions_destroy(&actions);
  return error;
}

/* Gives 0 or an errno. */
static int start(millrace *server, const char *const command[]) {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) < 0) return errno;
  int ours = above_stdio(ends[0]);
  int theirs = above_stdio(ends[1]);
  int error = ours < 0 || theirs < 0 ? EMFILE : spawn_on(theirs, command, &server->pid);
  if (theirs >= 0) close(theirs);
  if (error && ours >= 0) close(ours);
  server->channel = error ? -1 : ours;
  return error;
}

/* The channel. Each function gives 0 if the server has gone. */

/* After a send or recv that failed: waits until another is worth trying. */
static int can_retry(millrace *server, short events) {
  if (errno == EINTR) return 1;
  if (errno != EAGAIN && errno != EWOULDBLOCK) return 0;
  struct pollfd watched = {server->channel, events, 0};
  /* A process that the server left behind may hold its end open, so the end of the stream is not the only sign. */
  while (poll(&watched, 1, CHECK_MS) <= 0) {
    if (has_ended(server)) return poll(&watched, 1, 0) > 0;
  }
  return 1;
}

static int send_all(millrace *server, const void *bytes, size_t length) {
  for (size_t done = 0; done < length;) {
    ssize_t count = send(server->channel, (const char *)bytes + done, length - done, MSG_NOSIGNAL | MSG_DONTWAIT);
    if (count >= 0) done += (size_t)count;
    else if (!can_retry(server, POLLOUT)) return 0;
  }
  return 1;
}

static int receive_all(millrace *server, void *bytes, size_t length) {
  for (size_t done = 0; done < length;) {
    ssize_t count = recv(server->channel, (char *)bytes + done, length - done, MSG_DONTWAIT);
    if (count > 0) done += (size_t)count;
    else if (count == 0 || !can_retry(server, POLLIN)) return 0;
  }
  return 1;
}

/* Frames */

static void put_number(unsigned char *header, int from, int to, size_t number) {
  for (; to > from; number >>= 8) header[--to] = (unsigned char)number;
}

static size_t get_number(const unsigned char *header, int from, int to) {
  size_t number = 0;
  while (from < to) number = number << 8 | header[from++];
  return number;
}

static int send_frame(millrace *server, int kind, const char *label, const void *body, size_t length) {
  unsigned char header[HEADER_LENGTH] = {(unsigned char)kind};
  put_number(header, LABEL_LENGTH_AT, BODY_LENGTH_AT, strlen(label));
  put_number(header, BODY_LENGTH_AT, HEADER_LENGTH, length);
  return send_all(server, header, sizeof header) && send_all(server, label, strlen(label)) &&
         send_all(server, body, length);
}

static millrace_status give_up(millrace *server, millrace_reply *reply, const char *code, const char *what,
                               const char *why) {
  stop(server);
  set_error(reply, code, what, why);
  return MILLRACE_BROKEN;
}

static millrace_status lost(millrace *server, millrace_reply *reply) {
  return give_up(server, reply, "SERVER_ENDED", "the server has ended", server->fate);
}

/* A label too long for the reply, such as an error code of the module's own, is cut short. */
static int receive_label(millrace *server, millrace_reply *reply, size_t length) {
  size_t kept = length < sizeof reply->label ? length : sizeof reply->label - 1;
  char dropped;
  if (!receive_all(server, reply->label, kept)) return 0;
  reply->label[kept] = '\0';
  while (kept < length && receive_all(server, &dropped, 1)) kept++;
  return kept == length;
}

/* Reads a frame that should be of the kind `wanted`, or else a failure. */
static millrace_status receive_frame(millrace *server, int wanted, millrace_reply *reply) {
  unsigned char header[HEADER_LENGTH];
  if (!receive_all(server, header, 1)) return lost(server, reply);
  int kind = header[0];
  if (kind != wanted && kind != ERROR && kind != FATAL) {
    return give_up(server, reply, "BAD_FRAME", "the reply is no frame", "is the command `millrace serve`?");
  }
  if (!receive_all(server, header + 1, sizeof header - 1) ||
      !receive_label(server, reply, get_number(header, LABEL_LENGTH_AT, BODY_LENGTH_AT))) {
    return lost(server, reply);
  }
  size_t length = get_number(header, BODY_LENGTH_AT, HEADER_LENGTH);
  char *body = length < SIZE_MAX ? malloc(length + 1) : NULL;
  if (!body) return give_up(server, reply, "OUT_OF_MEMORY", "cannot hold the reply", strerror(ENOMEM));
  reply->data = body;
  if (!receive_all(server, body, length)) return lost(server, reply);
  body[length] = '\0';
  reply->length = length;
  if (kind != FATAL) return kind == wanted ? MILLRACE_OK : MILLRACE_FAILED;
  stop(server);
  return MILLRACE_BROKEN;
}

static millrace_status exchange(millrace *server, int kind, const char *label, const void *body, size_t length,
                                millrace_reply *reply) {
  if (server->channel < 0) return lost(server, reply);
  /* A server that takes no more may have left a last frame that says why, so read all the same. */
  if (!send_frame(server, kind, label, body, length)) shutdown(server->channel, SHUT_WR);
  return receive_frame(server, kind == HELLO ? HELLO : RESULT, reply);
}

/* The interface */

static int greet(millrace *server, millrace_reply *reply) {
  if (exchange(server, HELLO, PROTOCOL, NULL, 0, reply) != MILLRACE_OK) return 0;
  if (strcmp(reply->label, PROTOCOL) == 0) return 1;
  set_error(reply, "BAD_VERSION", "the server speaks another protocol", "this client needs " PROTOCOL);
  return 0;
}

static millrace *open_server(const char *const command[], millrace_reply *reply) {
  if (!command || !command[0]) {
    set_error(reply, "BAD_CALL", "millrace_open", "the command is empty");
    return NULL;
  }
  millrace *server = calloc(1, sizeof *server);
  int error = server ? start(server, command) : ENOMEM;
  if (error) set_error(reply, "CANNOT_START", command[0], strerror(error));
  else if (greet(server, reply)) return server;
  if (!error) stop(server);
  free(server);
  return NULL;
}

millrace *millrace_open(const char *const command[], millrace_reply *reply) {
  millrace_reply own;
  clear(&own);
  millrace *server = open_server(command, &own);
  hand_over(&own, reply);
  return server;
}

millrace_status millrace_call(millrace *server, const char *name, const void *data, size_t length,
                              millrace_reply *reply) {
  millrace_status status = server ? MILLRACE_FAILED : MILLRACE_BROKEN;
  millrace_reply own;
  clear(&own);
  if (!server || !name || (!data && length > 0)) {
    set_error(&own, "BAD_CALL", "millrace_call", "the server, the name or the data is NULL");
  } else if (strlen(name) > UINT16_MAX || (length >> 16 >> 16) != 0) {
    set_error(&own, "TOO_LARGE", "millrace_call", "a name must be under 64 KiB, and an argument under 4 GiB");
  } else {
    status = exchange(server, CALL, name, data, length, &own);
  }
  hand_over(&own, reply);
  return status;
}

void millrace_close(millrace *server) {
  if (server) stop(server);
  free(server);
}
