#include "server/sandbox.h"

#include <errno.h>
#include <sched.h>
#include <seccomp.h>
#include <stddef.h>
#include <unistd.h>

/* clang-format off */
static const char *const ALLOWED[] = {
    /* descriptors */
    "read", "readv", "write", "writev", "recvfrom", "recvmsg", "sendto", "sendmsg", "poll", "ppoll",
    "fstat", "close",
    /* memory */
    "brk", "mmap", "mremap", "munmap", "mprotect", "madvise", "mbind", "getrlimit", "setrlimit",
    "sysinfo",
    /* time */
    "clock_gettime", "clock_getres", "clock_nanosleep", "nanosleep", "gettimeofday", "time", "times",
    "getrusage",
    /* threads */
    "futex", "set_robust_list", "rseq", "sched_yield", "sched_getaffinity", "sched_setaffinity",
    "getcpu", "getpid", "gettid", "getrandom",
    /* signals, and the end */
    "rt_sigaction", "rt_sigprocmask", "rt_sigreturn", "restart_syscall", "exit", "exit_group",
    NULL};

static const char *const DENIED_TO_SANITIZERS[] = {
    "socket", "connect", "bind", "listen", "accept", "accept4", "io_uring_setup", "execve",
    "execveat", NULL};
/* clang-format on */

/* Like libseccomp, these return 0 or a negated errno. */

static int add_rules(scmp_filter_ctx filter, uint32_t action, const char *const *names) {
    int result = 0;
    for (; *names && result == 0; names++)
        result = seccomp_rule_add(filter, action, seccomp_syscall_resolve_name(*names), 0);
    return result;
}

/* Threads but not processes; and signals and limits for itself alone. A filter cannot read the
 * flags of clone3(), but glibc falls back on clone() if that seems not to exist. */
static int allow_own_affairs(scmp_filter_ctx filter) {
    const struct {
        int call;
        struct scmp_arg_cmp condition;
    } rules[] = {
        {SCMP_SYS(clone), {0, SCMP_CMP_MASKED_EQ, CLONE_THREAD, CLONE_THREAD}},
        {SCMP_SYS(tgkill), {0, SCMP_CMP_EQ, (scmp_datum_t)getpid(), 0}},
        {SCMP_SYS(prlimit64), {0, SCMP_CMP_EQ, 0, 0}},
    };
    int result = seccomp_rule_add(filter, SCMP_ACT_ERRNO(ENOSYS), SCMP_SYS(clone3), 0);
    for (size_t k = 0; k < sizeof rules / sizeof *rules && result == 0; k++)
        result =
            seccomp_rule_add_array(filter, SCMP_ACT_ALLOW, rules[k].call, 1, &rules[k].condition);
    return result;
}

static int describe(scmp_filter_ctx filter) {
    if (IS_SANITIZED)
        return add_rules(filter, SCMP_ACT_ERRNO(EPERM), DENIED_TO_SANITIZERS);
    int result = add_rules(filter, SCMP_ACT_ALLOW, ALLOWED);
    return result ? result : allow_own_affairs(filter);
}

int sandbox_enter(void) {
    scmp_filter_ctx filter = seccomp_init(IS_SANITIZED ? SCMP_ACT_ALLOW : SCMP_ACT_ERRNO(EPERM));
    if (!filter)
        return ENOSYS;
    seccomp_attr_set(filter, SCMP_FLTATR_API_SYSRAWRC, 1);
    /* Older kernels would otherwise turn speculative stores off, and slow the numerics down. */
    seccomp_attr_set(filter, SCMP_FLTATR_CTL_SSB, 1);
    int result = describe(filter);
    if (result == 0)
        result = seccomp_load(filter);
    seccomp_release(filter);
    return -result;
}
