// Preloaded below Node and SQLite, this makes a disk slow or fails its calls. faulty-disk.ts builds and steers it.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define MOST_FILES 4096
#define REAL(name) ((typeof(&name))dlsym(RTLD_NEXT, #name))

enum { WRITE = 1, SYNC = 2, RENAME = 4 };

// Shared with the test, through a file.
static struct {
  int countdown;  // The call that brings this to 0 fails.
  int kinds;      // Those that count.
  int error;
  int sync_microseconds;  // The least that a sync takes.
} *control;

static const char *folder;
// What has been written to each descriptor since its last sync.
static struct { off64_t from, to; } unsynced[MOST_FILES];

__attribute__((constructor)) static void start(void) {
  int fd = open(getenv("FAULTY_DISK_CONTROL"), O_RDWR);
  control = mmap(NULL, sizeof *control, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
  if (control == MAP_FAILED) abort();
  close(fd);
  folder = getenv("FAULTY_DISK_FOLDER");
  unsetenv("LD_PRELOAD");
}

static const char *path_of(int fd, char path[PATH_MAX]) {
  char link[32];
  snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
  ssize_t length = readlink(link, path, PATH_MAX - 1);
  path[length < 0 ? 0 : length] = 0;
  return path;
}

static int fails(int kind, const char *path) {
  if (control->countdown <= 0 || !(control->kinds & kind) || strncmp(path, folder, strlen(folder)) != 0) return 0;
  if (__atomic_sub_fetch(&control->countdown, 1, __ATOMIC_SEQ_CST) != 0) return 0;
  errno = control->error;
  return 1;
}

static int fails_on(int kind, int fd) {
  char path[PATH_MAX];
  return control && control->countdown > 0 && fails(kind, path_of(fd, path));
}

// Linux reports a failed write-back once, and then takes the pages for clean. When they are evicted, the data is gone.
// SQLite's pages are left alone: it overwrites, and what was there before is not known here.
static void drop_unsynced(int fd) {
  char path[PATH_MAX];
  size_t length = unsynced[fd].to - unsynced[fd].from;
  if (!strstr(path_of(fd, path), "/documents/") || length == 0) return;
  void *zeros = calloc(length, 1);
  REAL(pwrite64)(fd, zeros, length, unsynced[fd].from);
  free(zeros);
}

static int synced(int fd, int (*real)(int)) {
  int failing = fails_on(SYNC, fd);
  if (fd >= 0 && fd < MOST_FILES) {
    if (failing) drop_unsynced(fd);
    unsynced[fd].from = unsynced[fd].to = 0;
  }
  if (failing) return errno = control->error, -1;
  if (control->sync_microseconds == 0) return real(fd);
  return usleep(control->sync_microseconds), 0;
}

int fsync(int fd) { return synced(fd, REAL(fsync)); }
int fdatasync(int fd) { return synced(fd, REAL(fdatasync)); }

ssize_t pwrite64(int fd, const void *bytes, size_t length, off64_t at) {
  if (fails_on(WRITE, fd)) return -1;
  if (fd >= 0 && fd < MOST_FILES) {
    if (unsynced[fd].to != at) unsynced[fd].from = at;
    unsynced[fd].to = at + length;
  }
  return REAL(pwrite64)(fd, bytes, length, at);
}

ssize_t write(int fd, const void *bytes, size_t length) {
  static typeof(&write) real;
  if (!real) real = REAL(write);
  return fails_on(WRITE, fd) ? -1 : real(fd, bytes, length);
}

int ftruncate64(int fd, off64_t length) { return fails_on(WRITE, fd) ? -1 : REAL(ftruncate64)(fd, length); }
int rename(const char *from, const char *to) { return fails(RENAME, to) ? -1 : REAL(rename)(from, to); }
int link(const char *from, const char *to) { return fails(RENAME, to) ? -1 : REAL(link)(from, to); }
int unlink(const char *path) { return fails(RENAME, path) ? -1 : REAL(unlink)(path); }
