/* Preloaded into the program, to fail as machines do.

   KILL_AT=N    dies at the Nth call that changes a file, before making it
   FLOCK=ERRNO  answers every flock with that error, as cluster file systems do
   WINDOWS=1    aborts at a sync or a lock that Windows would refuse for the handle's rights */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(name) *)dlsym(RTLD_NEXT, #name))

static void count(void) {
  static int calls;
  const char *limit = getenv("KILL_AT");
  if (limit && __atomic_add_fetch(&calls, 1, __ATOMIC_SEQ_CST) == atoi(limit)) raise(SIGKILL);
}

#define COUNTED(type, name, parameters, arguments) \
  type name parameters {                           \
    count();                                       \
    return REAL(name) arguments;                   \
  }

COUNTED(ssize_t, pwrite, (int fd, const void *data, size_t size, off_t at), (fd, data, size, at))
COUNTED(ssize_t, pwrite64, (int fd, const void *data, size_t size, off64_t at), (fd, data, size, at))
COUNTED(int, ftruncate, (int fd, off_t size), (fd, size))
COUNTED(int, ftruncate64, (int fd, off64_t size), (fd, size))
COUNTED(int, rename, (const char *from, const char *to), (from, to))
COUNTED(int, unlink, (const char *path), (path))

ssize_t write(int fd, const void *data, size_t size) {
  if (fd > STDERR_FILENO) count();
  return REAL(write)(fd, data, size);
}

static void refuse_if_opened_as(int fd, int flags) {
  if (getenv("WINDOWS") && (fcntl(fd, F_GETFL) & (O_ACCMODE | O_APPEND)) == flags) abort();
}

int fsync(int fd) {
  refuse_if_opened_as(fd, O_RDONLY);
  return REAL(fsync)(fd);
}

int flock(int fd, int operation) {
  refuse_if_opened_as(fd, O_WRONLY | O_APPEND);
  const char *error = getenv("FLOCK");
  if (!error) return REAL(flock)(fd, operation);
  errno = atoi(error);
  return -1;
}
