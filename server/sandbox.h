/* The seccomp filter under which a worker runs. */
#ifndef COURANT_SERVER_SANDBOX_H
#define COURANT_SERVER_SANDBOX_H

/* The sanitizers reserve terabytes of addresses, bring their own allocator, read /proc, and look
 * for leaks through ptrace. */
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
enum { IS_SANITIZED = 1 };
#else
enum { IS_SANITIZED = 0 };
#endif

/* For good, this thread and those that it starts can compute and use the descriptors at hand, and
 * no more: other calls fail with EPERM. A sanitized build loses only the network and new programs.
 * Returns 0, or the errno for which there is no filter. */
int sandbox_enter(void);

#endif
