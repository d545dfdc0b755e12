/* driver STEPS COMMAND...: opens a server, takes a step for each letter, and prints every reply. */
#define _XOPEN_SOURCE 700
#undef NDEBUG
#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "millrace.h"

enum { LARGE = 8 << 20, DESCRIPTORS = 64 };
static millrace *server;
static millrace_reply reply;

static void show(int status) {
  printf("%d %s %.*s\n", status, reply.label, (int)strcspn(reply.data, "\n"), reply.data);
  millrace_reply_free(&reply);
  millrace_reply_free(&reply);
}

static void evaluate(const char *code) { show(millrace_call(server, "evaluate", code, strlen(code), &reply)); }

static void echo_large(void) {
  static char data[LARGE];
  for (int at = 0; at < LARGE; at++) data[at] = (char)(at % 251);
  int status = millrace_call(server, "echo", data, LARGE, &reply);
  if (status == MILLRACE_OK) assert(reply.length == LARGE && memcmp(reply.data, data, LARGE) == 0);
  show(status);
}

static void kill_server(void) {
  siginfo_t info;
  assert(millrace_call(server, "serverId", NULL, 0, &reply) == MILLRACE_OK);
  pid_t pid = atoi(reply.data);
  millrace_reply_free(&reply);
  assert(pid > 1 && kill(pid, SIGKILL) == 0);
  waitid(P_PID, (id_t)pid, &info, WEXITED | WNOWAIT);
}

static void on_alarm(int number) { (void)number; }

static void interrupt_often(void) {
  struct sigaction action = {.sa_handler = on_alarm};
  struct itimerval often = {{0, 500}, {0, 500}};
  assert(sigaction(SIGALRM, &action, NULL) == 0 && setitimer(ITIMER_REAL, &often, NULL) == 0);
}

static int count_descriptors(int only_inherited) {
  int count = 0;
  for (int fd = 0; fd < DESCRIPTORS; fd++) {
    int flags = fcntl(fd, F_GETFD);
    count += flags >= 0 && !(only_inherited && (flags & FD_CLOEXEC));
  }
  return count;
}

int main(int count, char **words) {
  assert(count > 1);
  const char *steps = words[1];
  signal(SIGPIPE, SIG_DFL);
  if (strchr(steps, 'I')) interrupt_often();
  if (strchr(steps, 'C')) signal(SIGCHLD, SIG_IGN);
  if (strchr(steps, 'S')) close(STDIN_FILENO);
  int held = count_descriptors(0), inherited = count_descriptors(1);

  server = millrace_open((const char *const *)words + 2, &reply);
  if (server) millrace_reply_free(&reply);
  else show(MILLRACE_BROKEN);
  assert(count_descriptors(1) == inherited);
  if (strchr(steps, 'S')) assert(fcntl(STDIN_FILENO, F_GETFD) < 0);
  for (; *steps; steps++) {
    if (*steps == 'e') echo_large();
    if (*steps == 'n') show(millrace_call(server, "noisy", NULL, 0, &reply));
    if (*steps == '0') show(millrace_call(server, NULL, NULL, 0, &reply));
    if (*steps == 't') evaluate("throw new Error('no')");
    if (*steps == 'x') evaluate("process.exit(7)");
    if (*steps == 'd') evaluate("process.kill(process.ppid, 9); new Promise(() => setInterval(() => {}, 1e3))");
    if (*steps == 'k') kill_server();
  }
  millrace_close(server);

  assert(waitpid(-1, NULL, WNOHANG) < 0 && errno == ECHILD);
  assert(count_descriptors(0) == held);
  assert(signal(SIGPIPE, SIG_DFL) == SIG_DFL);
  signal(SIGALRM, SIG_IGN);
  return 0;
}
